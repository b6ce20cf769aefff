package rosdds

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

var errOverloaded = fmt.Errorf("it is still handling %d requests", maxRequests)

// server is a reader of requests and a writer of replies.
type server struct {
	*endpoint
	// ctx ends when replies may no longer wait long for their readers.
	ctx       context.Context
	reader    *rtps.Reader
	writer    *rtps.Writer
	encode    encodeFunc
	onRequest func(middleware.Server, *dds.Sample, *cdr.Decoder)
	decoder   cdr.Decoder
	queries   notify.Queue

	requestsMu sync.Mutex
	// requests holds each from when it arrives until its reply has been written or given up.
	requests map[dds.SampleID]request
}

// request is what a server remembers of a request in order to answer it.
type request struct {
	// client is the request's writer.
	client *dds.EndpointInfo
	header callHeader
	// related goes out with the reply. It names the client's reader if the request did, else its writer.
	related dds.SampleID
}

func newRequest(sample *dds.Sample, header callHeader) request {
	r := request{client: sample.Writer, header: header, related: sample.ID}
	if !sample.Related.GUID.IsZero() {
		r.related.GUID = sample.Related.GUID
	}
	return r
}

func (n *node) NewServer(ctx context.Context, spec middleware.ServerSpec) (middleware.Server, error) {
	e := n.newPair(spec.Spec, mangle.ServiceID)
	s := &server{endpoint: e, ctx: ctx, encode: spec.Encode, onRequest: spec.OnRequest, requests: map[dds.SampleID]request{}}
	var err error
	s.writer, err = e.newWriter(e.writerConfig(mangle.Replies, spec.Response))
	if err != nil {
		return nil, err
	}
	cfg := e.readerConfig(mangle.Requests, spec.Request)
	cfg.QoS.UserData = mangle.Queries.Append(cfg.QoS.UserData, "1")
	cfg.OnSample = s.receive
	s.reader, err = e.newReader(cfg)
	if err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return s, nil
}

func (s *server) StopRequests() error { return s.remove(s.reader) }

func (s *server) Continue(request *dds.Sample, f func(context.Context)) bool {
	return s.participant.Continue(request, f)
}

func (s *server) receive(sample *dds.Sample) {
	if sample.State != dds.Alive {
		return
	}
	if hasHeader(sample, queryHeader) {
		query := newRequest(sample, callHeader{})
		if s.queries.Len() < maxQueries {
			s.queries.Go(func() { s.answerQuery(query) })
		}
		return
	}
	r := newRequest(sample, openCall(&s.decoder, sample))
	s.requestsMu.Lock()
	_, isRepeat := s.requests[sample.ID]
	isFull := len(s.requests) >= maxRequests
	if !isRepeat && !isFull {
		s.requests[sample.ID] = r
	}
	s.requestsMu.Unlock()
	switch {
	case isRepeat: // its client was lost and found, and the reply that is being made will do
	case isFull:
		s.spec.Observer.Warn("overload", "requests are refused, because "+errOverloaded.Error())
		s.tellGyreClient(r, appendFailure(nil, errOverloaded))
	default:
		s.onRequest(s, sample, &s.decoder)
	}
}

// answerQuery tells a client which of its requests are still to be answered.
func (s *server) answerQuery(query request) {
	var seqs []int64
	s.requestsMu.Lock()
	for id := range s.requests {
		if id.GUID == query.client.GUID {
			seqs = append(seqs, id.Seq)
		}
	}
	s.requestsMu.Unlock()
	s.tellGyreClient(query, appendQueryAnswer(nil, runsOf(seqs)))
}

// tellGyreClient sends one of Gyre's own payloads, without waiting for the client's reader.
func (s *server) tellGyreClient(r request, payload []byte) {
	if r.client.Gyre && r.related.GUID != r.client.GUID {
		// A client that this does not reach sends another query.
		_, _ = s.writer.WriteFunc(context.Background(), dds.WriteOptions{To: r.related.GUID, Related: r.related},
			func(buf []byte) ([]byte, error) { return append(buf, payload...), nil })
	}
}

func (s *server) Reply(id dds.SampleID, response any) error {
	r, ok := s.find(id)
	if !ok {
		return nil
	}
	err := s.write(r, func(buf []byte) ([]byte, error) { return appendCall(buf, r.client, r.header, s.encode, response) })
	if err == nil {
		s.forget(id)
	}
	return err
}

func (s *server) Fail(id dds.SampleID, failure error) {
	defer s.forget(id)
	if r, ok := s.find(id); ok && r.client.Gyre {
		// If this fails too, the client's next query ends the call.
		_ = s.write(r, func(buf []byte) ([]byte, error) { return appendFailure(buf, failure), nil })
	}
}

// CallID names the client as the reply does, and has the number by which the client knows the call.
func (s *server) CallID(id dds.SampleID) middleware.CallID {
	r, ok := s.find(id)
	if ok && usesCallHeader(r.client) {
		r.related.Seq = r.header.seq
	}
	return middleware.CallID{Client: r.related.GUID.Bytes(), Seq: r.related.Seq}
}

func (s *server) find(id dds.SampleID) (request, bool) {
	s.requestsMu.Lock()
	defer s.requestsMu.Unlock()
	r, ok := s.requests[id]
	return r, ok
}

func (s *server) forget(id dds.SampleID) {
	s.requestsMu.Lock()
	defer s.requestsMu.Unlock()
	delete(s.requests, id)
}

// write sends a reply to the client's reader as soon as that is known. A client that is gone is no error.
func (s *server) write(r request, encode func([]byte) ([]byte, error)) error {
	want := r.replyReader()
	reader, ok := s.awaitReader(r, want.accept)
	if !ok {
		return nil
	}
	readers := []dds.EndpointInfo{reader}
	if !want.isUnique() {
		readers = slices.DeleteFunc(s.writer.Matched(), func(reader dds.EndpointInfo) bool { return !want.accept(&reader) })
	}
	for i := range readers {
		opts := dds.WriteOptions{To: readers[i].GUID}
		if !usesCallHeader(&readers[i]) {
			opts.Related = r.related
		}
		_, err := s.writer.WriteFunc(context.Background(), opts, encode)
		if err != nil && !errors.Is(err, rtps.ErrNoReader) && !errors.Is(err, rtps.ErrClosed) {
			return err
		}
	}
	return nil
}

func (s *server) awaitReader(r request, accept acceptFunc) (dds.EndpointInfo, bool) {
	if reader, ready := s.writer.ReadyReader(accept); ready {
		return reader, true
	}
	ctx, cancel := context.WithTimeout(context.Background(), replyReaderWait)
	defer cancel()
	stop := context.AfterFunc(s.ctx, func() { time.AfterFunc(closingReplyWait, cancel) })
	defer stop()
	reader, err := s.writer.WaitReader(ctx, accept)
	if err == nil || errors.Is(err, rtps.ErrClosed) {
		return reader, err == nil
	}
	// A reader that is matched but has not yet answered is on a bad link. The history keeps the reply for it.
	for _, reader := range s.writer.Matched() {
		if accept(&reader) {
			return reader, true
		}
	}
	s.spec.Observer.Warn("no reader", fmt.Sprintf("a reply was dropped, because its client %s has left or is unreachable", r.client.GUID))
	return dds.EndpointInfo{}, false
}

// replyReader says which of a client's readers gets a reply.
type replyReader struct {
	// guid has no entity if the request did not name the reader, which then is the one with clientID.
	guid     dds.GUID
	clientID string
}

func (r request) replyReader() replyReader {
	if r.related.GUID != r.client.GUID {
		return replyReader{guid: r.related.GUID}
	}
	return replyReader{guid: dds.GUID{Prefix: r.client.GUID.Prefix}, clientID: mangle.ClientID.In(r.client.QoS.UserData)}
}

func (want replyReader) accept(reader *dds.EndpointInfo) bool {
	if want.guid.Entity != 0 {
		return reader.GUID == want.guid
	}
	return reader.GUID.Prefix == want.guid.Prefix && mangle.ClientID.In(reader.QoS.UserData) == want.clientID
}

// isUnique reports whether only one reader can be accepted.
func (want replyReader) isUnique() bool { return want.guid.Entity != 0 || want.clientID != "" }
