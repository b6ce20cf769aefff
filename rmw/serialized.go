package rmw

import (
	"bytes"
	"fmt"

	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// encapsulationSize is the length of the header that every serialized message starts with.
const encapsulationSize = 4

// Serialized is a message of any type that is not decoded.
type Serialized struct {
	// Data is CDR, with its four-byte header. In a received message it is padded to a multiple of four.
	Data []byte
}

// NewSerializedPublisher advertises a topic whose messages are already serialized.
func NewSerializedPublisher(n *Node, topic string, t TypeName, opts ...Option) (*Publisher[Serialized], error) {
	return newPublisher(n, topic, t, appendSerialized, opts)
}

// SubscribeSerialized is [SubscribeInfo] for messages that stay serialized.
func SubscribeSerialized(n *Node, topic string, t TypeName, f func(*Serialized, MessageInfo), opts ...Option) (*Subscription, error) {
	return subscribe(n, topic, t, serializedDecoder, f, opts)
}

func appendSerialized(buf []byte, msg *Serialized) ([]byte, error) {
	if len(msg.Data) < encapsulationSize {
		return buf, fmt.Errorf("%w: %d bytes cannot hold the header of a serialized message", cdr.ErrTruncated, len(msg.Data))
	}
	return append(buf, msg.Data...), nil
}

func serializedDecoder(borrow bool) decodeFunc[Serialized] {
	var joined []byte
	return func(payload [][]byte, msg *Serialized) error {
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
