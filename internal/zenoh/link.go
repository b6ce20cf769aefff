package zenoh

import (
	"context"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/zenoh/transport"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// link is one connection to a router.
type link struct {
	session  *Session
	endpoint Endpoint
	// stream is the socket, or TLS on top of it.
	socket, stream net.Conn
	lease          transport.Lease
	goroutines     sync.WaitGroup

	// ctx ends with the link, and its cause says why.
	ctx  context.Context
	fail context.CancelCauseFunc

	// What only the reading goroutine uses.
	inbox   transport.Inbox
	message wire.Message
	// reads counts up before and after each read, so it is odd while the goroutine waits for the router.
	reads atomic.Uint64

	// What Session.mu guards.
	requests    map[uint32]Replies
	lastRequest uint32
	probes      map[uint32]chan<- error

	// What sender.mu guards.
	output
	// control carries the declarations. data and bulk carry the requests and replies of their priorities.
	control, data, bulk transport.Flow
}

func newLink(s *Session, endpoint Endpoint, socket net.Conn) *link {
	return &link{
		session: s, endpoint: endpoint, socket: socket, stream: socket,
		requests: map[uint32]Replies{}, probes: map[uint32]chan<- error{},
		control: transport.Flow{Priority: wire.Control, Reliable: true},
		data:    transport.Flow{Priority: wire.Data, Reliable: true},
		bulk:    transport.Flow{Priority: wire.DataLow, Reliable: true},
	}
}

// agree completes a link whose handshake has ended.
func (l *link) agree(terms transport.Terms) {
	l.ctx, l.fail = context.WithCancelCause(context.Background())
	l.lease = transport.Lease{Own: l.session.config.Lease, Router: terms.RouterLease}
	l.inbox.SequenceMask = terms.SequenceMask
	l.output = output{outbox: transport.NewOutbox(terms), direct: newDirectWriter(l.stream), wake: make(chan struct{}, 1)}
}

func (l *link) flowOf(priority wire.Priority) *transport.Flow {
	switch priority {
	case wire.Control:
		return &l.control
	case wire.DataLow:
		return &l.bulk
	}
	return &l.data
}

// serve runs the link until it fails or ctx ends, and returns the cause.
func (l *link) serve(ctx context.Context) error {
	s := l.session
	s.attach(l)
	l.goroutines.Go(func() { s.sender.writeAll(l) })
	l.goroutines.Go(l.receiveAll)
	l.watch(ctx)
	if l.ctx.Err() == nil {
		l.sayGoodbye()
	}
	_ = l.socket.Close() // nothing more can be sent, whatever it says
	s.sender.detach(l)
	l.goroutines.Wait()
	s.detach(l)
	return fmt.Errorf("%s: %w", l.endpoint, explain(context.Cause(l.ctx)))
}

// attach makes a link the session's, and queues all declarations before any sample can be.
func (s *Session) attach(l *link) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.link = l
	s.table.Connect(s.sendControl)
	s.sender.attach(l)
}

// detach ends all that waits for an answer from a link whose goroutines have ended.
func (s *Session) detach(l *link) {
	s.mu.Lock()
	s.link = nil
	s.table.Disconnect()
	for _, answered := range l.probes {
		answered <- ErrDisconnected
	}
	requests := l.requests
	l.requests = nil
	s.mu.Unlock()
	for _, replies := range requests {
		replies.End(ErrDisconnected)
	}
}

// watch probes the router until the link fails or ctx ends.
func (l *link) watch(ctx context.Context) {
	s := l.session
	ticker := time.NewTicker(l.lease.Interval())
	defer ticker.Stop()
	for reads := l.reads.Load(); ; {
		select {
		case <-ctx.Done():
			return
		case <-l.ctx.Done():
			return
		case <-ticker.C:
		}
		before := reads
		reads = l.reads.Load()
		heard := reads != before || reads%2 == 0 // a handler that takes long is not the router's silence
		if silence := l.lease.Tick(heard, s.sender.takeSentBlocking(l)); silence > 0 {
			l.fail(fmt.Errorf("the router has been silent for %s", silence))
			return
		}
		s.mu.Lock()
		s.probe(wire.Control)
		s.mu.Unlock()
	}
}

// sayGoodbye has Close written after all else, and waits for the router to end the connection. If this side
// closed it with bytes unread, the kernel would reset it, and the router might lose what it has not yet read.
func (l *link) sayGoodbye() {
	l.session.sender.finish(l)
	select {
	case <-l.ctx.Done():
	case <-time.After(linger):
		l.fail(net.ErrClosed)
	}
}
