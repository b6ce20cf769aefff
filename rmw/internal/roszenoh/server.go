package roszenoh

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

var errOverloaded = fmt.Errorf("the server has %d requests that it has not answered", maxRequests)

// server is a complete queryable.
type server struct {
	*endpoint
	spec    middleware.ServerSpec
	key     []byte
	gidText string
	goodbye sync.Once

	// turn is held while a request is handed on. It guards the rest of its group.
	turn    sync.Mutex
	decoder cdr.Decoder
	lent    held

	mu      sync.Mutex
	stopped bool
	// requests holds each from when it arrives until it has been answered or given up.
	requests map[dds.SampleID]request
}

// request is what a server remembers of a request in order to answer it.
type request struct {
	attachment
	// One of these is set.
	remote zenoh.Answer
	local  *call
}

func (n *node) NewServer(_ context.Context, spec middleware.ServerSpec) (middleware.Server, error) {
	e, err := n.newServiceEndpoint(graph.Server, &spec.ServiceSpec)
	if err != nil {
		return nil, err
	}
	s := &server{endpoint: e, spec: spec, key: []byte(e.entity.key()), gidText: e.entity.gidText(), requests: map[dds.SampleID]request{}}
	e.server = s
	return s, e.open(func() []zenoh.Declaration {
		return []zenoh.Declaration{e.session.Serve(e.entity.key(), true, s.onQuery)}
	})
}

func (s *server) onQuery(q *zenoh.Query) {
	if meant, found := q.Parameter(serverParameter); found && string(meant) != s.gidText {
		return
	}
	a, ok := parseAttachment(q.Attachment)
	if !ok {
		s.observer.Warn("attachment", "a request "+badAttachment)
		return
	}
	s.receive(request{attachment: a, remote: q.Keep()}, s.participant.describeSender(a.gid), q.Payload)
}

func (p *participant) describeSender(g gid) *dds.EndpointInfo {
	p.mu.Lock()
	defer p.mu.Unlock()
	if e := p.entities[g]; e != nil {
		return &e.info
	}
	return unknownSender(g)
}

func (s *server) receive(r request, client *dds.EndpointInfo, payload []byte) {
	id := dds.SampleID{GUID: client.GUID, Seq: r.seq}
	s.mu.Lock()
	_, isRepeat := s.requests[id]
	isFull := len(s.requests) >= maxRequests
	isTaken := !s.stopped && !isRepeat && !isFull
	if isTaken {
		s.requests[id] = r
	}
	s.mu.Unlock()
	if isFull {
		s.observer.Warn("overload", "requests are refused, because "+errOverloaded.Error())
	}
	if !isTaken {
		r.giveUp()
		return
	}
	s.turn.Lock()
	defer s.turn.Unlock()
	s.lent.set(&dds.Sample{ID: id, SourceTime: r.time, ReceiveTime: time.Now().UnixNano(), Writer: client}, payload)
	_ = s.decoder.Reset(s.lent.sample.Payload) // the decoder keeps the error
	s.spec.OnRequest(s, &s.lent.sample, &s.decoder)
}

// giveUp ends a request without an answer.
func (r *request) giveUp() {
	if r.local != nil {
		r.local.End(nil)
	} else {
		r.remote.Finish()
	}
}

func (s *server) Reply(id dds.SampleID, response any) error {
	buffer := zenoh.GetBuffer()
	defer buffer.Release()
	if err := encodeCall(buffer, s.spec.Encode, response); err != nil {
		return err
	}
	return s.answer(id, wire.Put, buffer)
}

func (s *server) CallID(id dds.SampleID) middleware.CallID {
	s.mu.Lock()
	defer s.mu.Unlock()
	return middleware.CallID{Client: s.requests[id].gid, Seq: id.Seq}
}

// Fail sends the text as an error of Zenoh's, which a client of rmw_zenoh logs.
func (s *server) Fail(id dds.SampleID, failure error) {
	buffer, text := zenoh.GetBuffer(), failure.Error()
	defer buffer.Release()
	buffer.Set([]byte(strings.ToValidUTF8(text[:min(len(text), maxFailureText)], "")))
	_ = s.answer(id, wire.Error, buffer) // the call then ends without the text
}

func (s *server) answer(id dds.SampleID, kind wire.SampleKind, buffer *zenoh.Buffer) error {
	s.mu.Lock()
	r, ok := s.requests[id]
	delete(s.requests, id)
	s.mu.Unlock()
	switch {
	case !ok:
		return nil
	case r.local != nil:
		r.local.complete(kind, buffer.Payload())
		return nil
	}
	r.time = time.Now().UnixNano()
	var room [attachmentSize]byte
	return r.remote.ReplyAndFinish(s.ctx, s.key, &wire.Sample{Body: kind, Attachment: r.put(&room)}, buffer)
}

func (s *server) StopRequests() error {
	s.mu.Lock()
	s.stopped = true
	s.mu.Unlock()
	s.goodbye.Do(func() { s.session.Announce(s.entity.key() + goodbyeInfix + s.gidText) })
	s.withdraw()
	return nil
}

func (s *server) Close() error {
	err := s.StopRequests()
	s.cancel(rtps.ErrClosed)
	s.mu.Lock()
	requests := s.requests
	s.requests = nil
	s.mu.Unlock()
	for _, r := range requests {
		r.giveUp()
	}
	return err
}
