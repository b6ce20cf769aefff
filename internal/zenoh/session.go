// Package zenoh is a client of a Zenoh router. It knows nothing of ROS 2.
//
// A [Session] keeps one connection, over TCP or TLS. It starts without a router, dials until it has one, and
// declares everything again after each loss. This package has the sockets, goroutines and timers. The protocol
// is in the packages below it: wire encodes messages, transport packs them into a stream, and routing keeps
// the declarations.
//
// A connection has three goroutines. One reads, and runs every handler, so handlers must not block. One writes
// what a sender could not write at once. One probes the router, and dials again when that is gone. A router does
// not return a session's own messages, so delivery within a session is left to the caller.
//
// Session.mu guards the declarations and the open requests. It may be held when sender.mu, which guards the
// outbox, is taken. No handler runs under either.
package zenoh

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/zenoh/routing"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// ErrDisconnected reports that there is no connection to a router, or that it was lost meanwhile.
var ErrDisconnected = errors.New("there is no connection to a Zenoh router")

// Config describes a session.
type Config struct {
	ID wire.ID
	// Endpoints are tried in turn, until one has a router.
	Endpoints []Endpoint
	// TLS may be nil, for the system's roots and no certificate of our own.
	TLS *tls.Config
	// Lease is how long either side may be silent.
	Lease time.Duration
	// Dial may be nil, for a [net.Dialer].
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
	// Tokens is the key expression of the tokens that the observer is told of.
	Tokens   string
	Observer Observer
}

// Observer is told what happens to a session, one call at a time and in order. Its methods must not block.
type Observer interface {
	// Connected says that a router has been reached, and that all its tokens have been reported.
	Connected(Endpoint)
	// Disconnected says that a connection was lost, with all its tokens, or that no endpoint has answered.
	Disconnected(cause error)
	// Token reports a token of another session's that has come or gone.
	Token(key string, alive bool)
	// Warn reports something that the router sent and that was dropped.
	Warn(problem error)
}

// Stats are a session's counters.
type Stats struct {
	Reads, BytesReceived, Writes, BytesSent atomic.Uint64
	// Malformed counts the connections that were ended for a message that could not be read.
	Malformed atomic.Uint64
	// Oversized counts the messages, and ExcessTokens the tokens, that a limit kept out.
	Oversized, ExcessTokens atomic.Uint64
}

// Session is a client's place in a Zenoh system. Its methods are safe for concurrent use.
type Session struct {
	Stats Stats

	config Config
	sender sender
	stop   context.CancelFunc
	done   chan struct{}
	// clock is the last time that a sample was stamped with.
	clock atomic.Uint64

	mu     sync.Mutex
	table  *routing.Table[handler]
	tokens *entity
	// link is nil while there is no connection. What waits for an answer ends with it.
	link    *link
	scratch []byte
}

// handler is what a subscriber or a queryable does with its messages.
type handler struct {
	onSample func(key string, s *wire.Sample)
	onQuery  func(*Query)
}

type entity = routing.Entity[handler]

// NewSession returns a session that dials once it has been started.
func NewSession(config Config) (*Session, error) {
	switch {
	case len(config.Endpoints) == 0:
		return nil, errors.New("a Zenoh session needs an endpoint")
	case config.Lease < MinLease:
		return nil, fmt.Errorf("a lease of %s is too short: the least is %s", config.Lease, MinLease)
	}
	if config.Dial == nil {
		config.Dial = new(net.Dialer).DialContext
	}
	s := &Session{config: config, table: routing.NewTable[handler](), done: make(chan struct{})}
	s.tokens = s.table.Declare(routing.TokenWatch, config.Tokens, handler{})
	s.sender.stats = &s.Stats
	return s, nil
}

// Start starts dialling. A session that has been started must be closed.
func (s *Session) Start() {
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	go s.run(ctx)
}

// Close sends what is queued, says goodbye and ends the session's goroutines. It waits for the router, or for a
// handler that is running, for a second at most. So a handler may call it.
func (s *Session) Close() {
	s.stop()
	select {
	case <-s.done:
	case <-time.After(linger + joinWait):
	}
}

// Timestamp returns a time for a sample, which is later than all that it has returned before.
func (s *Session) Timestamp(now time.Time) wire.Time {
	for {
		last := s.clock.Load()
		next := max(last+1, uint64(wire.TimeOf(now)))
		if s.clock.CompareAndSwap(last, next) {
			return wire.Time(next)
		}
	}
}

// Declaration is a token, a subscriber, a queryable or a publisher.
type Declaration struct {
	session *Session
	entity  *entity
}

func (s *Session) declare(role routing.Role, key string, h handler) Declaration {
	s.mu.Lock()
	defer s.mu.Unlock()
	return Declaration{s, s.table.Declare(role, key, h)}
}

// Close takes the declaration back. A handler that is running goes on, and may be called once more.
func (d Declaration) Close() {
	d.session.mu.Lock()
	defer d.session.mu.Unlock()
	d.session.table.Undeclare(d.entity)
}

// DeclareToken shows a key to the sessions that watch it, for as long as this one is connected. Like every key
// that a session is given, it must pass [routing.CheckKey].
func (s *Session) DeclareToken(key string) Declaration {
	return s.declare(routing.Token, key, handler{})
}

// Subscribe lends f each sample whose key matches.
func (s *Session) Subscribe(key string, f func(key string, s *wire.Sample)) Declaration {
	return s.declare(routing.Subscriber, key, handler{onSample: f})
}

// Serve gives f each query whose key matches. A complete queryable can answer for all of its key.
func (s *Session) Serve(key string, complete bool, f func(*Query)) Declaration {
	role := routing.Queryable
	if complete {
		role = routing.CompleteQueryable
	}
	return s.declare(role, key, handler{onQuery: f})
}

// Announce sends an empty sample that keeps its place among the declarations.
func (s *Session) Announce(key string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sendControl(&wire.Message{Kind: wire.Push, Key: wire.Key{Suffix: []byte(key)}, QoS: wire.QoS{Priority: wire.Control, Block: true}})
}

// sendControl queues a message on the channel of declarations. It needs s.mu.
func (s *Session) sendControl(m *wire.Message) {
	if s.link != nil {
		s.scratch = s.sender.queue(s.link, &s.link.control, m.Append(s.scratch[:0]))
	}
}

// Sync waits until the router has read all declarations so far, and all that the flows of a priority have begun
// to send.
func (s *Session) Sync(ctx context.Context, priority wire.Priority) error {
	answered := make(chan error, 1)
	s.mu.Lock()
	l := s.link
	if l == nil {
		s.mu.Unlock()
		return ErrDisconnected
	}
	id := s.probe(priority)
	l.probes[id] = answered
	s.mu.Unlock()
	select {
	case err := <-answered:
		return err
	case <-ctx.Done():
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(l.probes, id)
		return context.Cause(ctx)
	}
}

// probe makes the router answer. The protocol has no ping, so it is an interest in nothing, which is ended at
// once. One only in what is declared now would be simpler, but Zenoh 1.9 allows that for tokens alone. It needs s.mu.
func (s *Session) probe(priority wire.Priority) (id uint32) {
	m := wire.Message{
		Kind: wire.Interest, ID: s.table.NextNumber(), Key: wire.Key{Suffix: []byte("@gyre/probe")},
		Mode: wire.Current | wire.Future, Wants: wire.WantAliases, QoS: wire.QoS{Priority: priority, Block: true},
	}
	flow := s.link.flowOf(priority)
	s.scratch = s.sender.queue(s.link, flow, m.Append(s.scratch[:0]))
	m.Mode = 0
	s.scratch = s.sender.queue(s.link, flow, m.Append(s.scratch[:0]))
	return m.ID
}
