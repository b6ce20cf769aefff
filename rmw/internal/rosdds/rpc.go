package rosdds

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// ROS 2 has two ways to tie a reply to its request, and they do not mix. With Cyclone DDS a header
// precedes both messages. With Fast DDS the messages are bare, and the related sample identity travels
// beside them. Gyre addresses each request and reply to one reader, in the way of that reader's vendor,
// and between its own nodes uses the second.
//
// Gyre's nodes also send each other the payloads below. They start with an encapsulation id whose highest
// bit is set, which marks it as a vendor's own.
const (
	// failureHeader starts a reply that carries an error's text.
	failureHeader = "\x80\x00\x00\x00"
	// queryHeader alone, as a request, asks a server which of the client's requests it still has. It also
	// starts the answer, in which the first and last sequence number of each run of them follow.
	//
	// Requests and replies each arrive in order. So when the answer comes, an earlier call that is neither in
	// it nor answered has lost its request or its reply, whatever the cause.
	queryHeader = "\x80\x01\x00\x00"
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

// encodeFunc writes a request or a response.
type encodeFunc = func(e *cdr.Encoder, msg any) error

// appendCall serializes a request or a reply for peer.
func appendCall(buf []byte, peer *dds.EndpointInfo, h callHeader, encode encodeFunc, msg any) ([]byte, error) {
	e := encoders.Get().(*cdr.Encoder)
	defer encoders.Put(e)
	e.Reset(buf, cdr.XCDR1)
	if usesCallHeader(peer) {
		e.Uint64(h.client)
		e.Int64(h.seq)
	}
	encodeErr := encode(e, msg)
	buf, err := e.Finish()
	if encodeErr != nil {
		err = encodeErr
	}
	return buf, err
}

// openCall leaves d at the message in a request or a reply. If that fails, d has the error.
func openCall(d *cdr.Decoder, sample *dds.Sample) callHeader {
	if d.Reset(sample.Payload) != nil || !usesCallHeader(sample.Writer) {
		return callHeader{}
	}
	return callHeader{d.Uint64(), d.Int64()}
}

// hasHeader reports whether a sample is one of Gyre's own payloads, of the kind that header starts. The
// last two bytes of an encapsulation header are options, which count the padding.
func hasHeader(sample *dds.Sample, header string) bool {
	return sample.Writer.Gyre && len(sample.Payload) > 0 && len(sample.Payload[0]) >= 2 && string(sample.Payload[0][:2]) == header[:2]
}

// bodyOf returns a copy of what follows a sample's encapsulation header.
func bodyOf(sample *dds.Sample) []byte {
	payload := bytes.Join(sample.Payload, nil)
	return payload[min(len(payload), len(failureHeader)):]
}

func appendFailure(buf []byte, failure error) []byte {
	text := failure.Error()
	return append(buf, failureHeader+text[:min(len(text), maxFailureText)]...)
}

// parseFailure returns the error in a reply that has the failureHeader.
func parseFailure(sample *dds.Sample) error {
	text := bodyOf(sample)
	text = text[:min(len(text), maxFailureText)]
	return fmt.Errorf("%w: %s", middleware.ErrHandlerFailed, strings.TrimRight(string(text), "\x00"))
}

// seqRun is the sequence numbers from first to last.
type seqRun struct{ first, last int64 }

// seqRuns are sorted, and do not overlap.
type seqRuns []seqRun

const seqRunSize = 16

// runsOf sorts sequence numbers and joins them into runs.
func runsOf(seqs []int64) (runs seqRuns) {
	slices.Sort(seqs)
	for _, seq := range seqs {
		if last := len(runs) - 1; last >= 0 && runs[last].last == seq-1 {
			runs[last].last = seq
		} else {
			runs = append(runs, seqRun{seq, seq})
		}
	}
	return runs
}

func (runs seqRuns) contains(seq int64) bool {
	_, found := slices.BinarySearchFunc(runs, seq, func(run seqRun, seq int64) int {
		switch {
		case run.last < seq:
			return -1
		case run.first > seq:
			return 1
		}
		return 0
	})
	return found
}

func appendQueryAnswer(buf []byte, runs seqRuns) []byte {
	buf = append(buf, queryHeader...)
	for _, run := range runs {
		buf = binary.LittleEndian.AppendUint64(buf, uint64(run.first))
		buf = binary.LittleEndian.AppendUint64(buf, uint64(run.last))
	}
	return buf
}

// parseQueryAnswer reads a reply that has the queryHeader. It reports false if that is malformed.
func parseQueryAnswer(sample *dds.Sample) (runs seqRuns, ok bool) {
	body := bodyOf(sample)
	if len(body)%seqRunSize != 0 {
		return nil, false
	}
	var previous int64
	for b := range slices.Chunk(body, seqRunSize) {
		run := seqRun{int64(binary.LittleEndian.Uint64(b)), int64(binary.LittleEndian.Uint64(b[8:]))}
		if run.first <= previous || run.last < run.first {
			return nil, false
		}
		runs = append(runs, run)
		previous = run.last
	}
	return runs, true
}

// newPair returns the endpoint of a client or a server. It has the id by which peers tell that its reader
// and its writer belong together, and a history so deep that concurrent calls do not push each other out.
func (n *node) newPair(spec middleware.Spec, key mangle.Key) *endpoint {
	id := dds.GUID{Prefix: n.participant.GUID().Prefix, Entity: dds.EntityID(pairIDs.Add(1))}
	spec.QoS.UserData = key.Append(spec.QoS.UserData, id.String())
	spec.QoS.History = dds.KeepLast
	spec.QoS.Depth = max(spec.QoS.Depth, maxRequests)
	return &endpoint{node: n, spec: spec}
}

// pairedWith returns a test for the other half of peer: an endpoint of its participant with the same id.
func pairedWith(peer *dds.EndpointInfo, key mangle.Key) acceptFunc {
	id := key.In(peer.QoS.UserData)
	return func(other *dds.EndpointInfo) bool {
		return other.GUID.Prefix == peer.GUID.Prefix && key.In(other.QoS.UserData) == id
	}
}
