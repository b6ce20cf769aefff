package rmw

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// ROS 2 has two ways to tie a reply to its request, and they do not mix. With Cyclone DDS a header
// precedes both messages. With Fast DDS the messages are bare, and the related sample identity
// travels beside them. Gyre addresses each request and reply to one reader, in the way of that
// reader's vendor, and between its own nodes uses the second.

const (
	// serviceDepth is the history of request and reply writers, which only holds what is unacknowledged.
	serviceDepth = 4096
	// maxFailureText bounds the error text that a server sends.
	maxFailureText = 4096
	// failureHeader starts a reply that carries an error's text. It is an encapsulation id from the
	// range that RTPS leaves to vendors, and only Gyre's clients are sent it.
	failureHeader = "\x80\x00\x00\x00"
)

// callHeader is what rmw_cyclonedds puts before a request, and repeats before the reply.
type callHeader struct {
	client uint64
	seq    int64
}

func usesCallHeader(peer *dds.EndpointInfo) bool { return peer.Vendor == dds.VendorCycloneDDS }

var (
	encoders = sync.Pool{New: func() any { return new(cdr.Encoder) }}
	pairIDs  atomic.Uint32
)

// appendCall serializes a request or a reply for peer.
func appendCall[T any](buf []byte, peer *dds.EndpointInfo, h callHeader, codec typesupport.Codec[T], msg *T) ([]byte, error) {
	e := encoders.Get().(*cdr.Encoder)
	defer encoders.Put(e)
	e.Reset(buf, cdr.XCDR1)
	if usesCallHeader(peer) {
		e.Uint64(h.client)
		e.Int64(h.seq)
	}
	encodeErr := codec.Encode(e, msg)
	buf, err := e.Finish()
	if encodeErr != nil {
		err = encodeErr
	}
	return buf, err
}

// openCall leaves d at the message in a request or a reply.
func openCall(d *cdr.Decoder, sample *dds.Sample) (h callHeader, err error) {
	if err := d.Reset(sample.Payload); err != nil {
		return h, err
	}
	if usesCallHeader(sample.Writer) {
		h = callHeader{d.Uint64(), d.Int64()}
	}
	return h, d.Err()
}

func appendFailure(buf []byte, failure error) []byte {
	text := failure.Error()
	return append(buf, failureHeader+text[:min(len(text), maxFailureText)]...)
}

// failureIn returns the error that a reply carries in place of a message, or nil.
func failureIn(sample *dds.Sample) error {
	if !sample.Writer.Gyre || len(sample.Payload) == 0 || !bytes.HasPrefix(sample.Payload[0], []byte(failureHeader[:2])) {
		return nil
	}
	text := bytes.Join(sample.Payload, nil)
	text = text[min(len(text), len(failureHeader)):min(len(text), len(failureHeader)+maxFailureText)]
	return fmt.Errorf("%w: %s", ErrHandlerFailed, strings.TrimRight(string(text), "\x00"))
}

// preparePair checks a service's type, and gives the endpoint the id by which peers tell that its
// reader and its writer belong together.
func preparePair[Req, Res any](e *endpoint, key mangle.Key, t typesupport.Service[Req, Res]) (request, response TypeName, err error) {
	request, requestErr := e.node.types.add(TypeName{Description: t.Request.Type})
	response, responseErr := e.node.types.add(TypeName{Description: t.Response.Type})
	e.node.types.addService(request.Hash, t.Type)
	id := dds.GUID{Prefix: e.node.GUID().Prefix, Entity: dds.EntityID(pairIDs.Add(1))}
	e.qos.UserData = key.Append(e.qos.UserData, id.String())
	return request, response, errors.Join(requestErr, responseErr)
}

// pairedWith returns a test for the other half of peer: an endpoint of its participant with the same id.
func pairedWith(peer *dds.EndpointInfo, key mangle.Key) func(*dds.EndpointInfo) bool {
	id := key.In(peer.QoS.UserData)
	return func(other *dds.EndpointInfo) bool {
		return other.GUID.Prefix == peer.GUID.Prefix && key.In(other.QoS.UserData) == id
	}
}
