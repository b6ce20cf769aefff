package security

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Check says whether a submessage that was opened with the peer's keys has all the protection that governance
// asks for. It also says whether the submessage shows that the peer is alive: a key vouches for all of it, and
// it is later than any other of its endpoint, which a replayed one is not.
func (p *Peer) Check(s *Submessage) (alive bool, err error) {
	sender := s.Sender()
	if sender == 0 {
		// Probes and echoes are in a protected message, or else under the key of the exchange.
		return false, errUnless(s.inMessage || s.inExchange)
	}
	e := p.endpoints[sender]
	switch {
	case sender == wire.KeyExchangeWriter || sender == wire.KeyExchangeReader:
		return s.inExchange && e.latest.advance(s), errUnless(s.inExchange)
	case p.keyring.messageKey != nil && !s.inMessage && !p.maySendBare(sender):
		return false, ErrUnprotected
	case e == nil:
		return false, ErrUnknownKey
	case e.required.Submessages.Protected() && s.sealedBy != sender:
		return false, ErrUnprotected
	case e.required.Payloads.Protected() && !s.payloadOpened && s.hasPayload():
		return false, ErrUnknownKey // The key came after the datagram was opened.
	}
	return (s.inMessage || s.sealedBy == sender) && e.latest.advance(s), nil
}

// maySendBare reports whether an endpoint is one whose messages the peer never protects. What such an endpoint
// says counts only for the topics whose discovery or liveliness governance leaves unprotected.
func (p *Peer) maySendBare(sender dds.EntityID) bool {
	return !p.habits.ProtectsPlainDiscovery && wire.IsBuiltin(sender) && !wire.IsSecureBuiltin(sender)
}

func errUnless(protected bool) error {
	if protected {
		return nil
	}
	return ErrUnprotected
}

func (s *Submessage) hasPayload() bool {
	payload, _ := s.Payload() // If it is malformed, so is the submessage.
	return len(payload) > 0
}

// PayloadOpened reports whether the submessage's payload was protected.
func (s *Submessage) PayloadOpened() bool { return s.payloadOpened }

// latest is the highest sequence number and the latest count that an endpoint has sent.
type latest struct {
	seq     int64
	count   int32
	counted bool
}

// advance reports whether a submessage is later than all before it.
func (l *latest) advance(s *Submessage) bool {
	if seq := s.Seq(); seq > l.seq {
		l.seq = seq
		return true
	}
	if s.CarriesData() {
		return false
	}
	count, ok := s.Count()
	if !ok || l.counted && count-l.count <= 0 {
		return false
	}
	l.count = count
	l.counted = true
	return true
}
