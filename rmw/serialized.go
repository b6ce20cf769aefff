package rmw

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// encapsulationSize is the length of the header that every serialized message starts with.
const encapsulationSize = 4

// Serialized is a message of any type that is not decoded.
type Serialized struct {
	// Data is CDR, with its four-byte header. In a message received over DDS it is padded to a multiple of four.
	Data []byte
}

// NewSerializedPublisher advertises a topic whose messages are already serialized.
func NewSerializedPublisher(n *Node, topic string, t TypeName, opts ...Option) (*Publisher[Serialized], error) {
	return newPublisher(n, topic, t, appendSerialized, appendSerialized, opts)
}

// SubscribeSerialized is [SubscribeInfo] for messages that stay serialized.
func SubscribeSerialized(n *Node, topic string, t TypeName, f func(*Serialized, MessageInfo), opts ...Option) (*Subscription, error) {
	return subscribe(n, topic, t, serializedDecoder, f, opts)
}

// NewSerializedService is [NewService] for requests and responses that stay serialized. t is the type of the
// service, such as "std_srvs/srv/SetBool", and its hash that of the service as a whole.
//
// The messages are the same whatever the client's middleware, since they are without its headers. They must be
// little-endian XCDR1, as ROS 2 sends them. Others fail with [cdr.ErrEncoding].
func NewSerializedService(n *Node, name string, t TypeName,
	handle func(context.Context, *Serialized) (*Serialized, error), opts ...Option,
) (*Service, error) {
	return newService(n, name, serializedService(t), handle, opts)
}

// NewSerializedClient is [NewClient] for requests and responses like those of [NewSerializedService].
func NewSerializedClient(n *Node, name string, t TypeName, opts ...Option) (*Client[Serialized, Serialized], error) {
	return newClient(n, name, serializedService(t), opts)
}

func serializedService(t TypeName) serviceType[Serialized, Serialized] {
	names := serviceNames{service: t, request: TypeName{Name: t.Name + requestSuffix}, response: TypeName{Name: t.Name + responseSuffix}}
	if t.Description != nil {
		names.request = TypeName{Description: t.Description.Part("request_message")}
		names.response = TypeName{Description: t.Description.Part("response_message")}
	}
	return serviceType[Serialized, Serialized]{
		serviceNames:  names,
		encodeRequest: encodeSerialized, encodeResponse: encodeSerialized,
		decodeRequest: decodeSerialized, decodeResponse: decodeSerialized,
		embedRequest: embedSerialized(names.request.Description), embedResponse: embedSerialized(names.response.Description),
	}
}

// encodeSerialized copies a message's body. Its alignment holds, because a middleware's header inside the
// CDR is a multiple of eight bytes long.
func encodeSerialized(e *cdr.Encoder, msg *Serialized) error {
	if err := checkHeader(msg); err != nil {
		return err
	}
	if err := checkEncoding(cdr.Encoding(binary.BigEndian.Uint16(msg.Data))); err != nil {
		return err
	}
	cdr.PutArray(e, msg.Data[encapsulationSize:])
	return e.Err()
}

func decodeSerialized(d *cdr.Decoder, msg *Serialized) error {
	if err := checkEncoding(d.Encoding()); err != nil {
		return err
	}
	msg.Data = make([]byte, encapsulationSize+d.Remaining())
	binary.BigEndian.PutUint16(msg.Data, uint16(cdr.XCDR1))
	cdr.GetArray(d, msg.Data[encapsulationSize:])
	return d.Err()
}

func checkEncoding(encoding cdr.Encoding) error {
	if encoding != cdr.XCDR1 {
		return fmt.Errorf("%w 0x%04x: a serialized request or response must be little-endian XCDR1", cdr.ErrEncoding, uint16(encoding))
	}
	return nil
}

func checkHeader(msg *Serialized) error {
	if len(msg.Data) < encapsulationSize {
		return fmt.Errorf("%w: %d bytes cannot hold the header of a serialized message", cdr.ErrTruncated, len(msg.Data))
	}
	return nil
}

func appendSerialized(buf []byte, msg *Serialized) ([]byte, error) {
	if err := checkHeader(msg); err != nil {
		return buf, err
	}
	return append(buf, msg.Data...), nil
}

func serializedDecoder(borrow bool) decodeFunc[Serialized] {
	var joined []byte
	return func(_ *dds.EndpointInfo, payload [][]byte, msg *Serialized) error {
		switch {
		case !borrow:
			msg.Data = bytes.Join(payload, nil)
		case len(payload) == 1:
			msg.Data = payload[0]
		default:
			joined = joined[:0]
			for _, piece := range payload {
				joined = append(joined, piece...)
			}
			msg.Data = joined
		}
		return nil
	}
}
