package zenoh

import (
	"bytes"
	"context"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/zenoh/routing"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// Query is a query that is lent to a queryable's handler. It is finished when the handlers have returned, unless
// one has called [Query.Keep].
type Query struct {
	// Request and Payload are valid until the handler returns.
	Request
	Payload []byte

	link *link
	id   uint32
	// unfinished counts the answers that have been kept, and one more while handlers run.
	unfinished atomic.Int32
}

// Parameter returns the value of a parameter, in a list like "a=1;b".
func (r *Request) Parameter(name string) (value []byte, found bool) {
	for pair := range bytes.SplitSeq(r.Parameters, []byte(";")) {
		if key, value, _ := bytes.Cut(pair, []byte("=")); string(key) == name {
			return value, true
		}
	}
	return nil, false
}

func (l *link) onRequest(m *wire.Message) {
	q := &Query{Request: Request{m.Target, m.Parameters, m.Attachment}, Payload: m.Payload, link: l, id: m.ID}
	defer q.Keep().Finish()
	_, _, queryables := l.session.route(&m.Key)
	for _, queryable := range queryables {
		if m.Target != wire.AllComplete || queryable.Role == routing.CompleteQueryable {
			queryable.Handler.onQuery(q)
		}
	}
	q.Request = Request{}
	q.Payload = nil
}

// Answer is a queryable's way of answering a query, at any time. It must be finished once. If the connection
// has been lost meanwhile, it sends nothing.
type Answer struct{ query *Query }

// Keep keeps the query open until the answer is finished.
func (q *Query) Keep() Answer {
	q.unfinished.Add(1)
	return Answer{q}
}

// Reply sends a sample with the payload that is in a buffer, and waits only while the connection is congested.
// The key goes in full, because a router passes it on as it is.
func (a Answer) Reply(ctx context.Context, key []byte, sample *wire.Sample, payload *Buffer) error {
	m := a.response(key, sample)
	return a.query.link.send(ctx, &m, payload)
}

// ReplyAndFinish is Reply and then Finish, in one write if no other queryable is still answering.
func (a Answer) ReplyAndFinish(ctx context.Context, key []byte, sample *wire.Sample, payload *Buffer) error {
	q, m := a.query, a.response(key, sample)
	if q.unfinished.Load() > 1 {
		defer a.Finish()
		return q.link.send(ctx, &m, payload)
	}
	final := q.final()
	err := q.link.send(ctx, &m, payload, &final)
	if err != nil {
		a.Finish()
	}
	return err
}

func (a Answer) response(key []byte, sample *wire.Sample) wire.Message {
	q := a.query
	return wire.Message{
		Kind: wire.Response, ID: q.id, Key: wire.Key{Suffix: key}, QoS: callQoS,
		Responder: wire.Entity{Session: q.link.session.config.ID}, Sample: *sample,
	}
}

// Finish ends the answer. It never blocks.
func (a Answer) Finish() {
	if q := a.query; q.unfinished.Add(-1) == 0 {
		final := q.final()
		q.link.session.sender.queue(q.link, &q.link.data, final.Append(nil))
	}
}

func (q *Query) final() wire.Message {
	return wire.Message{Kind: wire.ResponseFinal, ID: q.id, QoS: callQoS}
}
