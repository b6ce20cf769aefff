package zenoh

import (
	"context"
	"time"

	"github.com/gyre-ros/gyre/internal/zenoh/routing"
	"github.com/gyre-ros/gyre/internal/zenoh/transport"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// PublisherOptions say how a publisher's samples travel.
type PublisherOptions struct {
	// Reliable keeps them off links that may lose them.
	Reliable bool
	// Depth is how many may wait for a congested connection before the oldest is dropped. With zero none is
	// dropped, here or by a router, and the caller is to use [Publisher.WaitRoom].
	Depth int
	// Low starts it at the priority of large samples.
	Low bool
}

// Publisher sends the samples of one key, in order.
//
// With its first large sample it moves to a lower priority for good, so that small samples of others do not
// wait behind its own, here or in a router.
type Publisher struct {
	Declaration
	flow transport.Flow // guarded by sender.mu
}

// NewPublisher declares a publisher.
func (s *Session) NewPublisher(key string, o PublisherOptions) *Publisher {
	p := &Publisher{
		Declaration: s.declare(routing.Publisher, key, handler{}),
		flow:        transport.Flow{Priority: wire.Data, Reliable: o.Reliable, Depth: o.Depth},
	}
	if o.Low {
		p.flow.Priority = wire.DataLow
	}
	return p
}

// IsUnheard reports whether the router has said that nobody subscribes.
func (p *Publisher) IsUnheard() bool { return p.entity.IsUnheard() }

// Put sends a sample with the payload that is in a buffer. It never blocks. Without a connection it sends nothing.
// It reports whether the sample has pushed an older one out.
func (p *Publisher) Put(sample *wire.Sample, payload *Buffer, now time.Time) (pushedOut bool) {
	s, f := &p.session.sender, &p.flow
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.link
	if l == nil {
		return false
	}
	if len(payload.Payload()) >= transport.LargeSize {
		f.Priority = wire.DataLow
	}
	m := wire.Message{Kind: wire.Push, Key: p.entity.Key.Wire, QoS: wire.QoS{Priority: f.Priority, Block: f.Depth == 0}, Sample: *sample}
	l.sentBlocking = l.sentBlocking || m.QoS.Block
	dropped := f.Dropped
	payload.bytes = l.add(f, payload.message(&m))
	s.flush(l, f, now)
	return f.Dropped != dropped
}

// Backlog returns the number and the size of the samples that wait for the connection.
func (p *Publisher) Backlog() (samples, bytes int) {
	p.session.sender.mu.Lock()
	defer p.session.sender.mu.Unlock()
	return p.flow.Backlog()
}

// WaitRoom waits until no sample waits for the connection.
func (p *Publisher) WaitRoom(ctx context.Context) error {
	s := &p.session.sender
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.await(ctx, &p.flow)
}

// Sync waits until the router has read all that was put.
func (p *Publisher) Sync(ctx context.Context) error {
	if err := p.WaitRoom(ctx); err != nil {
		return err
	}
	p.session.sender.mu.Lock()
	priority := p.flow.Priority
	p.session.sender.mu.Unlock()
	return p.session.Sync(ctx, priority)
}
