package session

import (
	"errors"
	"fmt"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/security/pkidh"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// keyMessage returns a message of the key exchange.
func (r *Remote) keyMessage(seq int64, class string, p pair, tokens []wire.Token) []byte {
	env := r.set.env
	m := wire.GenericMessage{
		ID:          dds.SampleID{GUID: env.GUID(wire.KeyExchangeWriter), Seq: seq},
		Participant: dds.GUID{Prefix: r.prefix, Entity: wire.EntityParticipant}, Class: class, Tokens: tokens,
	}
	if p != (pair{}) {
		m.Source = env.GUID(p.local)
		m.Destination = dds.GUID{Prefix: r.prefix, Entity: p.remote}
	}
	return m.Append(nil)
}

// takeKeys takes a message of the key exchange. Fast DDS before 2.10 also sends us those for its other peers.
func (r *Remote) takeKeys(payload []byte) {
	var m wire.GenericMessage
	keys, err := r.session.keys, m.Parse(payload)
	p := pair{local: m.Destination.Entity, remote: m.Source.Entity}
	switch {
	case err != nil:
	case m.Participant.Prefix != r.set.env.Prefix:
		return
	case m.Class == participantKeysClass:
		err = keys.TakeParticipantTokens(m.Tokens)
	case m.Class == writerKeysClass || m.Class == readerKeysClass:
		err = keys.TakeTokens(p.local, p.remote, m.Tokens)
	}
	switch {
	case errors.Is(err, ddspolicy.ErrGovernanceDiffers):
		r.fail("", fmt.Errorf("its keys give another kind of protection, so %w", err))
	case err != nil:
		r.fail("", pkidh.Malformed("its keys cannot be used (%v)", err))
	default:
		r.onKeys(p)
	}
}

func (r *Remote) onKeys(p pair) {
	if r.state == admitted && p != (pair{}) {
		r.set.discovery.OnKeys(r.prefix, p.local, p.remote)
	}
}

// Pair sends the keys of a local endpoint to a remote one that it is to match, unless that has been done. It
// reports whether they can match now. A writer waits until its keys have arrived, so that no sample overtakes them.
func (r *Remote) Pair(local, remote dds.EntityID) bool {
	keys, e := r.session.keys, &r.session.exchange
	class := readerKeysClass
	if wire.IsWriter(local) {
		class = writerKeysClass
	}
	number := keys.Pair(local, remote, func(tokens []wire.Token) int64 { return e.send(class, pair{local, remote}, tokens) })
	return keys.HasKeys(local, remote) && (!wire.IsWriter(local) || number <= e.acked)
}

// Unpair notes that two endpoints do not match, which they may have done before and may do again.
func (r *Remote) Unpair(local, remote dds.EntityID) { r.session.keys.Withdraw(local, remote) }

// Forget forgets the keys of an endpoint that the participant has closed.
func (r *Remote) Forget(remote dds.EntityID) { r.session.keys.Forget(remote) }
