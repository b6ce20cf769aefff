package session

import (
	"bytes"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/security/pkidh"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// The classes of the messages of a handshake (DDS Security 1.1, section 7.4.3.5). With an authRequest, the
// replier asks the initiator to begin.
const (
	handshakeClass   = "dds.sec.auth"
	authRequestClass = "dds.sec.auth_request"
	authRequestToken = wire.IdentityClass + "+AuthReq"
)

// attempt is the handshake that is under way with one participant.
type attempt struct {
	// handshakes wait for a reply or a final message, and the latest is last. A replier has several, so that a
	// forged request does not spoil the genuine one.
	handshakes []*pkidh.Handshake
	// message is what is repeated until the participant is admitted, or nil.
	message *wire.GenericMessage
	// began is when it did, and answered is set once the participant has sent anything for it.
	began timer.Instant
	// stepped is when it last got further.
	stepped  timer.Instant
	answered bool
	timer    timer.Timer
	tries    int
	// number changes with each attempt, so that the result of a job for an earlier one is known.
	number int
}

// initiates reports whether we begin the handshake, which the lower GUID does (section 8.8.2.2).
func (r *Remote) initiates() bool { return bytes.Compare(r.set.env.Prefix[:], r.prefix[:]) < 0 }

func (r *Remote) endAttempt() {
	a := &r.attempt
	r.set.env.Timers.Stop(&a.timer)
	r.set.jobs.cancel(r)
	*a = attempt{timer: timer.Timer{Fire: a.timer.Fire}, number: a.number + 1}
}

func (r *Remote) restartAttempt() {
	r.endAttempt()
	r.attempt.began = r.set.env.Now
	r.armAttempt()
}

func (r *Remote) armAttempt() {
	env, a := r.set.env, &r.attempt
	env.Timers.Arm(&a.timer, env.Now.Add(timer.BackOff(firstRepeat, a.tries)))
}

func (r *Remote) onAttemptTimer() {
	s, a := r.set, &r.attempt
	if r.lacksFinal() {
		r.beginFarewell()
	}
	age := s.env.Now.Sub(a.began)
	if age >= unansweredAfter && r.state == stranger && !r.refused {
		r.refuse(errUnanswered)
	}
	switch {
	case age < restartAfter:
		r.armAttempt()
		a.tries++
		if s.greetings.take(s.env.Now, 1) {
			r.greet()
		}
	case r.state == admitted:
		r.endAttempt()
	case r.heard <= a.began:
		r.suspend() // Its next announcement brings it back.
	default:
		if !r.route.Peer.Quirks.Reauthenticates {
			s.discovery.MakeForget(r.route, r.session != nil)
		}
		tries := a.tries
		r.endAttempt()
		a.began = s.env.Now
		a.tries = tries // That also gives the peer time to act on the goodbye.
		r.armAttempt()
	}
}

// greet sends the participant all that it may be waiting for.
func (r *Remote) greet() {
	s, a := r.set, &r.attempt
	if r.state == stranger {
		if a.tries > preferredTries {
			r.route.Peer.UseAllAddresses()
		}
		if r.farewell != nil {
			r.sendFarewell()
		}
		if !a.answered {
			s.discovery.Announce(r.route)
		}
	}
	switch {
	case a.message != nil:
		r.send(a.message)
	case r.session != nil && a.answered:
	case r.initiates():
		s.jobs.add(r, nil, 0)
	case r.route.Peer.Quirks.Reauthenticates:
		// Other vendors would hold us to a challenge that this names in advance.
		r.send(r.newMessage(authRequestClass, &wire.Token{Class: authRequestToken}, nil))
	}
	if r.state == stranger && r.session != nil {
		r.session.exchange.sendHeartbeat()
	}
}

func (r *Remote) newMessage(class string, token *wire.Token, answers *wire.GenericMessage) *wire.GenericMessage {
	m := &wire.GenericMessage{
		ID:          dds.SampleID{GUID: r.set.env.GUID(wire.HandshakeWriter), Seq: r.set.lastHandshake + 1},
		Participant: dds.GUID{Prefix: r.prefix, Entity: wire.EntityParticipant}, Class: class, Tokens: []wire.Token{*token},
	}
	if answers != nil {
		m.Related = answers.ID
	}
	return m
}

// send sends a message under a new sequence number, since its reader would drop a repetition.
func (r *Remote) send(m *wire.GenericMessage) {
	s := r.set
	s.lastHandshake++
	data := wire.Data{Reader: wire.HandshakeReader, Writer: wire.HandshakeWriter, Seq: s.lastHandshake, Payload: m.Append(nil)}
	s.env.Packer.AddSample(&r.route.Route, &data, s.env.Wall)
}

// OnHandshake takes a handshake message, of which it keeps no part.
func (s *Set) OnHandshake(source *peer.Source, payload []byte) {
	if !s.TakesHandshake(source, int64(len(payload))) {
		return
	}
	r, m := s.remotes[source.Prefix], new(wire.GenericMessage)
	switch err := m.Parse(bytes.Clone(payload)); {
	case err != nil:
		r.fail("", pkidh.Malformed("it cannot be read (%v)", err))
	case m.Participant.Prefix != s.env.Prefix || len(m.Tokens) != 1:
		s.env.Note("not-for-me")
	case m.Class == authRequestClass:
		r.onAuthRequest()
	case m.Class == handshakeClass && r.wants(&m.Tokens[0]):
		r.heard = s.env.Now
		r.attempt.answered = true
		s.jobs.add(r, m, len(payload))
	}
}

// TakesHandshake reports whether a handshake message of a size from a source would be looked at.
func (s *Set) TakesHandshake(source *peer.Source, size int64) bool {
	switch r := s.remotes[source.Prefix]; {
	case r == nil || r.state == suspended:
		s.env.Note("? unknown-participant")
	case size > maxHandshakeSize:
		r.fail("", errHandshakeSize)
	default:
		return true
	}
	return false
}

// onAuthRequest begins a handshake for a replier that has none. One that has been admitted may have forgotten us.
func (r *Remote) onAuthRequest() {
	switch a := &r.attempt; {
	case !r.initiates() || len(a.handshakes) > 0:
	case r.state == admitted:
		r.Doubt(r.restartAttempt)
	case a.message == nil:
		a.answered = true
		r.set.jobs.add(r, nil, 0)
	}
}

// find returns the index of the handshake that a token belongs to, or -1.
func (a *attempt) find(t *wire.Token) int {
	for i, h := range slices.Backward(a.handshakes) {
		if h.Concerns(t) {
			return i
		}
	}
	return -1
}

// wants reports whether a token takes the handshake further, or starts a new one.
func (r *Remote) wants(t *wire.Token) bool {
	i := r.attempt.find(t)
	concerned := i >= 0
	switch t.Class {
	case pkidh.RequestClass:
		repeated := concerned && i == len(r.attempt.handshakes)-1 // Its reply is being repeated too.
		return !r.initiates() && !repeated && (r.session == nil || !bytes.Equal(t.Get("challenge1"), r.session.challenge))
	case pkidh.ReplyClass:
		return r.initiates() && concerned
	case pkidh.FinalClass:
		return !r.initiates() && concerned
	}
	return false
}

// outcome is what a step of a handshake comes to. Each part may be nil.
type outcome struct {
	handshake *pkidh.Handshake
	token     *wire.Token
	result    *pkidh.Result
	err       error
}

// step returns the job that answers a message, or begins the handshake if that is nil. It reports false if
// there is no need for that any more.
func (r *Remote) step(m *wire.GenericMessage) (local.Job, bool) {
	s, prefix, number := r.set, r.prefix, r.attempt.number
	if m == nil && r.attempt.message != nil || m != nil && !r.wants(&m.Tokens[0]) {
		return local.Job{}, false
	}
	self := &pkidh.Self{Enclave: s.settings.Enclave, Announcement: s.discovery.Self().Signed(), Now: s.wall()}
	var h *pkidh.Handshake
	if m != nil && m.Tokens[0].Class != pkidh.RequestClass {
		h = r.attempt.handshakes[r.attempt.find(&m.Tokens[0])]
	}
	var o outcome
	return local.Job{
		Run: func() {
			switch {
			case m == nil:
				o.handshake, o.token, o.err = pkidh.Begin(self, prefix)
			case m.Tokens[0].Class == pkidh.RequestClass:
				o.handshake, o.token, o.err = pkidh.Reply(self, prefix, &m.Tokens[0])
			case m.Tokens[0].Class == pkidh.ReplyClass:
				o.result, o.token, o.err = h.TakeReply(self, &m.Tokens[0])
			default:
				o.result, o.err = h.TakeFinal(&m.Tokens[0])
			}
		},
		Done: func() {
			if r.attempt.number == number {
				r.onStep(m, &o)
			}
		},
	}, true
}

func (r *Remote) onStep(answered *wire.GenericMessage, o *outcome) {
	a := &r.attempt
	if o.err != nil {
		// Another vendor would take the reply for the start of a session, and ignore later handshakes.
		if o.token != nil && r.route.Peer.Quirks.Reauthenticates {
			r.send(r.newMessage(handshakeClass, o.token, answered))
		}
		r.refuse(o.err)
		return
	}
	if !a.timer.Armed() {
		a.began = r.set.env.Now
	}
	a.stepped = r.set.env.Now
	if o.handshake == nil {
		a.handshakes = nil
	} else {
		a.handshakes = append(a.handshakes[max(len(a.handshakes)+1-maxHandshakes, 0):], o.handshake)
	}
	a.message = nil
	a.tries = min(a.tries, preferredTries)
	r.set.env.Timers.Stop(&a.timer)
	r.armAttempt()
	if o.token != nil {
		r.tracef("sending %s", o.token.Class)
		a.message = r.newMessage(handshakeClass, o.token, answered)
		r.send(a.message)
	}
	if o.result != nil {
		r.establish(o.result)
	}
}

// refuse reports a failed handshake. The attempt goes on, since the message may have been forged.
func (r *Remote) refuse(err error) {
	r.fail("", err)
	if r.state == stranger {
		r.refused = true
		r.set.discovery.OnRefused(r.announced, &r.source)
	}
}
