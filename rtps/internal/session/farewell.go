package session

import (
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// farewell makes an initiator start over whose final message is lost for good. It takes the handshake to have
// succeeded, so it believes only a protected goodbye. We have the secret for that, but no proof of who shares it.
// So the goodbye is under keys that serve nothing else, and nothing that comes back is looked at.
type farewell struct {
	keys *security.Peer
	// messages are the first two of the key exchange.
	messages [][]byte
}

// lacksFinal reports that the final message of a stranger's handshake will not come any more.
func (r *Remote) lacksFinal() bool {
	a := &r.attempt
	return r.state == stranger && r.route.Peer.Quirks.SendsFinalOnce && !r.initiates() && len(a.handshakes) > 0 &&
		r.set.env.Now.Sub(a.stepped) >= finalTimeout
}

func (r *Remote) beginFarewell() {
	r.tracef("lacks its final message: starting over")
	handshakes := r.attempt.handshakes
	r.restartAttempt()
	r.endSession()
	keys, participant, writer := r.set.Keys.NewFarewell(r.prefix, handshakes[len(handshakes)-1].Secret())
	r.farewell = &farewell{keys: keys}
	add := func(class string, p pair, tokens []wire.Token) {
		if tokens != nil {
			r.farewell.messages = append(r.farewell.messages, r.keyMessage(int64(len(r.farewell.messages)+1), class, p, tokens))
		}
	}
	add(participantKeysClass, pair{}, participant)
	add(writerKeysClass, pair{wire.SecureParticipantWriter, wire.SecureParticipantReader}, writer)
}

// sendFarewell sends the keys and the goodbye. The peer needs a moment for the keys, so it is a repetition that works.
func (r *Remote) sendFarewell() {
	env, to, messages := r.set.env, &r.route.Route, r.farewell.messages
	heartbeat := wire.Heartbeat{Reader: wire.KeyExchangeReader, Writer: wire.KeyExchangeWriter, First: 1, Last: int64(len(messages)), Count: 1}
	env.Packer.AddHeartbeat(to, &heartbeat)
	for i, payload := range messages {
		env.Packer.AddSample(to, &wire.Data{Reader: heartbeat.Reader, Writer: heartbeat.Writer, Seq: int64(i + 1), Payload: payload}, env.Wall)
	}
	r.set.discovery.SendSecureGoodbye(r.route)
}

func (r *Remote) endFarewell() {
	if r.farewell != nil {
		r.farewell.keys.Close()
		r.farewell = nil
	}
}
