package zenoh

import (
	"errors"
	"fmt"

	"github.com/gyre-ros/gyre/internal/zenoh/transport"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

var errOversized = fmt.Errorf("a message of more than %d MiB was dropped", transport.MaxPayloadSize>>20)

// receiveAll is the goroutine that reads a link and runs the handlers.
func (l *link) receiveAll() {
	defer func() {
		if l.ctx.Err() == nil { // a handler has called runtime.Goexit
			l.goroutines.Go(l.receiveAll)
		}
	}()
	for {
		ok, err := l.inbox.Next(&l.message)
		switch {
		case ok:
			l.dispatch(&l.message)
		case err == nil:
			l.noteOversized()
			err = l.read()
		case !errors.As(err, new(transport.ClosedError)):
			l.session.Stats.Malformed.Add(1)
		}
		if err != nil {
			l.fail(err)
			return
		}
	}
}

func (l *link) read() error {
	l.reads.Add(1)
	n, err := l.stream.Read(l.inbox.Room())
	l.reads.Add(1)
	if n == 0 {
		return err // after some bytes, the next read repeats it
	}
	l.inbox.Received(n)
	l.session.Stats.Reads.Add(1)
	l.session.Stats.BytesReceived.Add(uint64(n))
	return nil
}

func (l *link) noteOversized() {
	if l.inbox.Oversized > 0 {
		l.session.Stats.Oversized.Add(l.inbox.Oversized)
		l.inbox.Oversized = 0
		l.session.config.Observer.Warn(errOversized)
	}
}

// dispatch ignores an interest, which only a peer has, and what is for operations and maintenance.
func (l *link) dispatch(m *wire.Message) {
	switch m.Kind {
	case wire.Push:
		l.onPush(m)
	case wire.Request:
		l.onRequest(m)
	case wire.Response, wire.ResponseFinal:
		l.onResponse(m)
	case wire.Declare:
		l.onDeclare(m)
	}
}

// route returns a message's key in full, and the entities that match it.
func (s *Session) route(key *wire.Key) (name string, subscribers, queryables []*entity) {
	s.mu.Lock()
	defer s.mu.Unlock()
	k := s.table.Route(key)
	if k == nil {
		return "", nil, nil
	}
	return k.Name, k.Subscribers(), k.Queryables()
}

func (l *link) onPush(m *wire.Message) {
	if m.Body != wire.Put {
		return
	}
	key, subscribers, _ := l.session.route(&m.Key)
	for _, subscriber := range subscribers {
		subscriber.Handler.onSample(key, &m.Sample)
	}
}

func (l *link) onDeclare(m *wire.Message) {
	s, observer := l.session, l.session.config.Observer
	s.mu.Lock()
	token, err := s.table.Learn(m)
	if answered := l.probes[m.ID]; answered != nil && m.Declared == wire.DeclareFinal {
		delete(l.probes, m.ID)
		answered <- nil
	}
	s.mu.Unlock()
	switch {
	case err != nil:
		s.Stats.ExcessTokens.Add(1)
		observer.Warn(err)
	case token != "":
		observer.Token(token, m.Declared == wire.DeclareToken)
	case m.Declared == wire.DeclareFinal && m.ID == s.tokens.Number:
		observer.Connected(l.endpoint)
	}
}
