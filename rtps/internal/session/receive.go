package session

import (
	"errors"

	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Admitted reports whether discovery knows the participant by its session. The participant may be nil.
func (r *Remote) Admitted() bool { return r != nil && r.state == admitted }

// Verify reports whether a submessage in the name of the participant, which may be nil, is protected as
// governance asks. Only then may it be acted on. If it shows that the participant is alive, it renews the lease.
func (r *Remote) Verify(d *security.Datagram, s *security.Submessage, source *peer.Source) bool {
	if r == nil || r.session == nil || r.session.keys != d.Peer || r.state == suspended {
		return false
	}
	if r.state != admitted && !IsKeyExchange(&s.Submessage) {
		return false
	}
	alive, err := r.session.keys.Check(s)
	if err != nil {
		r.set.OnDropped(source, err)
		return false
	}
	if alive {
		r.onAlive(source)
	}
	return true
}

func (r *Remote) onAlive(source *peer.Source) {
	r.session.confirmed = true
	if !source.Multicast {
		r.source.From = source.From
	}
	if r.state == admitted {
		r.set.env.Timers.Stop(&r.doubt.timer)
		r.route.Peer.OnHeard(source)
	}
}

// OnDropped counts what could not be opened or verified. It reports false for an error of another kind.
func (s *Set) OnDropped(source *peer.Source, err error) bool {
	switch {
	case errors.Is(err, security.ErrUnknownKey):
		s.env.Stats.Security.UnknownKeys++
		s.env.Note("? unknown-key")
	case errors.Is(err, security.ErrTampered), errors.Is(err, security.ErrUnprotected):
		s.fail(source.Prefix, source.From.Addr(), "", err)
	default:
		return false
	}
	return true
}

// IsKeyExchange reports whether a submessage is for [Remote.OnKeyExchange].
func IsKeyExchange(s *wire.Submessage) bool {
	sender := s.Sender()
	return sender == wire.KeyExchangeWriter || sender == wire.KeyExchangeReader
}

// OnKeyExchange takes a submessage of the key exchange that has been verified.
func (r *Remote) OnKeyExchange(s *wire.Submessage) error {
	err := r.session.exchange.receive(s)
	r.admitIfReady()
	return err
}

// OnKeyMessage takes a sample of the key exchange that came in fragments which have been verified.
func (r *Remote) OnKeyMessage(seq int64, payload []byte) {
	r.session.exchange.onData(seq, payload)
	r.admitIfReady()
}
