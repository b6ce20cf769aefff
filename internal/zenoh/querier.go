package zenoh

import (
	"context"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/zenoh/routing"
	"github.com/gyre-ros/gyre/internal/zenoh/transport"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// Request is what a query asks.
type Request struct {
	Target                 wire.Target
	Parameters, Attachment []byte
}

// Replies gets the answers to a query, like a handler.
type Replies interface {
	// Reply is lent a reply or an error.
	Reply(from wire.Entity, s *wire.Sample)
	// End comes last, with nil if every queryable has finished or is gone, and otherwise with [ErrDisconnected].
	End(error)
}

// Querier sends the queries of one key.
type Querier struct {
	session *Session
	key     *routing.Key[handler]
	closing sync.Once
}

// NewQuerier returns a querier, which is to be closed.
func (s *Session) NewQuerier(key string) *Querier {
	s.mu.Lock()
	defer s.mu.Unlock()
	return &Querier{session: s, key: s.table.Acquire(key)}
}

// Close releases the key. Queries that are open go on.
func (q *Querier) Close() {
	q.closing.Do(func() {
		q.session.mu.Lock()
		defer q.session.mu.Unlock()
		q.session.table.Release(q.key)
	})
}

// Pending is a query that has been sent. The zero value is none.
type Pending struct {
	link *link
	id   uint32
}

// Forget drops the answers that are still to come. One that is being handled goes on.
func (p Pending) Forget() {
	if p.link != nil {
		p.link.session.mu.Lock()
		defer p.link.session.mu.Unlock()
		delete(p.link.requests, p.id)
	}
}

// Get sends a query with a payload, and waits only while the connection is congested. The query has no time-out.
func (q *Querier) Get(ctx context.Context, r Request, payload *Buffer, replies Replies) (Pending, error) {
	s := q.session
	s.mu.Lock()
	p := s.expect(replies)
	s.mu.Unlock()
	if p.link == nil {
		return p, ErrDisconnected
	}
	m := r.message(p.id, q.key.Wire)
	if len(payload.Payload()) >= transport.LargeSize {
		m.QoS.Priority = wire.DataLow
	}
	err := p.link.send(ctx, &m, payload)
	if err != nil {
		p.Forget()
	}
	return p, err
}

// Get sends a query that has no payload. It never blocks, and reports false if there is no connection.
func (s *Session) Get(key string, r Request, replies Replies) (Pending, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := s.expect(replies)
	if p.link != nil {
		m := r.message(p.id, wire.Key{Suffix: []byte(key)})
		s.scratch = s.sender.queue(p.link, &p.link.data, m.Append(s.scratch[:0]))
	}
	return p, p.link != nil
}

func (r *Request) message(id uint32, key wire.Key) wire.Message {
	return wire.Message{
		Kind: wire.Request, ID: id, Key: key, QoS: callQoS,
		Target: r.Target, Parameters: r.Parameters, Sample: wire.Sample{Attachment: r.Attachment},
	}
}

// callQoS is that of requests and replies. A large reply cannot have a lower priority, because a router ends
// each query at this one, and its end would overtake the reply.
var callQoS = wire.QoS{Priority: wire.Data, Block: true}

// expect numbers a query. It needs s.mu.
func (s *Session) expect(replies Replies) Pending {
	l := s.link
	if l == nil {
		return Pending{}
	}
	l.lastRequest++
	for l.requests[l.lastRequest] != nil {
		l.lastRequest++
	}
	l.requests[l.lastRequest] = replies
	return Pending{l, l.lastRequest}
}

// send waits for room, and sends a request or a reply. Each of after follows it in the same write.
func (l *link) send(ctx context.Context, m *wire.Message, payload *Buffer, after ...*wire.Message) error {
	s, f := &l.session.sender, l.flowOf(m.QoS.Priority)
	message := payload.message(m)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.await(ctx, f); err != nil {
		return err
	}
	payload.bytes = l.add(f, message)
	for _, m := range after {
		payload.head = l.add(f, transport.Message{Buffer: m.Append(payload.head[:0])})
	}
	s.flush(l, f, time.Now())
	return nil
}

func (l *link) onResponse(m *wire.Message) {
	s := l.session
	s.mu.Lock()
	replies := l.requests[m.ID]
	if m.Kind == wire.ResponseFinal {
		delete(l.requests, m.ID)
	}
	s.mu.Unlock()
	switch {
	case replies == nil:
	case m.Kind == wire.ResponseFinal:
		replies.End(nil)
	case m.Body != wire.Delete:
		replies.Reply(m.Responder, &m.Sample)
	}
}
