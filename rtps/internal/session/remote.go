package session

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/security/pkidh"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

type state uint8

const (
	removed state = iota
	stranger
	admitted
	suspended
)

// Remote is a participant that uses DDS Security.
type Remote struct {
	set    *Set
	prefix dds.Prefix
	state  state
	// route is nil while it is suspended. A stranger's follows announced, which anyone could have sent.
	route     *peer.Route
	announced *wire.ParticipantData
	// source is where it was last heard from. Once it is admitted, only what shows it to be alive counts.
	source peer.Source
	// found is when it became a stranger, and heard is when anything last came in its name since.
	found, heard timer.Instant
	// refused is set once its credentials have been, or it has been reported for not answering.
	refused bool

	attempt attempt
	// session is that of the latest handshake that succeeded, or nil.
	session *session
	// farewell, if set, stands in its place.
	farewell *farewell
	doubt    doubt
}

// session is what follows from a handshake.
type session struct {
	pkidh.Peer
	quirks peer.Quirks
	keys   *security.Peer
	// challenge is the initiator's, by which late copies of the handshake's messages are known.
	challenge []byte
	exchange  exchange
	// confirmed is set once the peer has used the key of the exchange, since it last became a stranger.
	confirmed bool
}

// doubt asks a peer whether it is still there.
type doubt struct {
	timer     timer.Timer
	pings     int
	onSilence func()
}

func (s *Set) newRemote(prefix dds.Prefix) *Remote {
	r := &Remote{set: s, prefix: prefix}
	r.attempt.timer.Fire = r.onAttemptTimer
	r.doubt.timer.Fire = r.onDoubtTimer
	s.remotes[prefix] = r
	return r
}

// Subject returns the name in the certificate of a participant that has been admitted.
func (r *Remote) Subject() string { return r.session.Identity.Subject }

// Source returns where a participant that has been admitted was last heard from.
func (r *Remote) Source() *peer.Source { return &r.source }

func (r *Remote) fail(topic string, err error) {
	r.set.fail(r.prefix, r.source.From.Addr(), topic, err)
}

func (r *Remote) tracef(format string, args ...any) {
	if env := r.set.env; env.Tracing(trace.Discovery) {
		env.Tracef(trace.Discovery, "handshake (rguid=%s) %s", r.prefix, fmt.Sprintf(format, args...))
	}
}

// setState keeps the set's lists in step with the state.
func (r *Remote) setState(to state) {
	s := r.set
	s.strangers = local.Without(s.strangers, r)
	s.suspended = local.Without(s.suspended, r)
	s.env.Timers.Stop(&r.doubt.timer)
	r.state = to
	switch to {
	case stranger:
		s.makeRoomForStranger()
		s.strangers = local.With(s.strangers, r)
		r.found, r.heard = s.env.Now, s.env.Now
		r.refused = false
	case suspended:
		if len(s.suspended) == maxSuspended {
			s.suspended[0].Remove()
		}
		s.suspended = local.With(s.suspended, r)
	}
}

// makeRoomForStranger keeps to the cap by forgetting the oldest stranger, if possible one that has never answered.
func (s *Set) makeRoomForStranger() {
	if len(s.strangers) == maxStrangers {
		oldest := s.strangers[max(slices.IndexFunc(s.strangers, func(r *Remote) bool { return !r.attempt.answered }), 0)]
		oldest.fail("", errTooManyStrangers)
		oldest.suspend()
	}
}

func (r *Remote) onAnnouncement(announced *wire.ParticipantData, source *peer.Source) {
	isNew := r.state != stranger
	if isNew {
		r.setState(stranger)
	}
	r.heard = r.set.env.Now
	multicast := source.Multicast || r.source.Multicast
	if isNew || !slices.Equal(announced.Meta.Unicast, r.announced.Meta.Unicast) || announced.Gyre != r.announced.Gyre {
		r.source = peer.Source{From: source.From, Prefix: r.prefix, Vendor: source.Vendor}
		r.announced = announced
		r.route = r.set.routeTo(announced, &r.source)
	}
	r.source.Multicast = multicast
	if isNew {
		r.restartAttempt()
		r.onAttemptTimer()
	}
}

// routeTo returns the route to a stranger.
func (s *Set) routeTo(announced *wire.ParticipantData, source *peer.Source) *peer.Route {
	p := s.network.New(announced, source)
	p.OnReroute = func() {}
	p.Update(announced, source.From.Addr())
	return p.DiscoveryRoute
}

// establish starts a session, in place of any earlier one.
func (r *Remote) establish(result *pkidh.Result) {
	s := r.set
	if r.state == admitted {
		r.announced = &r.session.Announcement
		r.setState(stranger)
		s.discovery.Dismiss(r.prefix)
	}
	r.endSession()
	quirks := peer.ImplementationOf(&result.Announcement).Quirks
	r.session = &session{
		Peer: result.Peer, quirks: quirks, challenge: result.Secret.Challenge1,
		keys: s.Keys.NewPeer(r.prefix, &result.Secret, security.Habits{
			SharesReceiverKeys: quirks.SharesReceiverKeys, ProtectsPlainDiscovery: quirks.ProtectsPlainDiscovery,
		}),
	}
	s.env.Stats.Security.Handshakes++
	r.tracef("processed: it is %q", result.Identity.Subject)
	r.session.exchange.start(r)
	if tokens := r.session.keys.ParticipantTokens(); tokens != nil {
		r.session.exchange.send(participantKeysClass, pair{}, tokens)
	}
}

// admitIfReady tells discovery of a stranger that has shown that it has the session's key, and has sent its own.
func (r *Remote) admitIfReady() {
	if r.state != stranger || !r.session.confirmed || !r.session.keys.HasParticipantKey() {
		return
	}
	announcement := r.session.Announcement
	r.endAttempt()
	r.setState(admitted)
	r.announced = nil
	r.tracef("succeeded")
	r.route = r.set.discovery.Admit(r, &announcement, &r.source)
	if r.route == nil {
		r.Remove()
	}
}

// OnLost is called when discovery has removed the participant, which may come back.
func (r *Remote) OnLost() {
	switch {
	case r.state != admitted:
	case len(r.attempt.handshakes) > 0:
		r.announced = &r.session.Announcement
		r.session.confirmed = false
		r.setState(stranger)
	default:
		r.suspend()
	}
}

// suspend forgets all but the keys, and those too if a new handshake can replace them.
func (r *Remote) suspend() {
	if r.session == nil || r.session.quirks.Reauthenticates {
		r.Remove()
		return
	}
	r.endAttempt()
	r.session.exchange.stop()
	r.session.confirmed = false
	r.route = nil
	r.announced = nil
	r.setState(suspended)
}

// Remove forgets the participant and its keys.
func (r *Remote) Remove() {
	if r.state == removed {
		return
	}
	r.endAttempt()
	r.endSession()
	r.setState(removed)
	delete(r.set.remotes, r.prefix)
}

func (r *Remote) endSession() {
	r.endFarewell()
	if r.session != nil {
		r.session.exchange.stop()
		r.session.keys.Close()
		r.session = nil
	}
}

func (r *Remote) onExpired() {
	if r.state == admitted {
		r.fail("", expiryError(strconv.Quote(r.Subject()), r.session.Expires()))
	}
	r.dismiss()
}

// dismiss ends the session from our side.
func (r *Remote) dismiss() {
	wasAdmitted := r.state == admitted
	r.Remove()
	if wasAdmitted {
		r.set.discovery.Dismiss(r.prefix)
	}
}

// Ping makes a participant that has been admitted show that it is alive.
func (r *Remote) Ping() {
	if e := &r.session.exchange; r.set.env.Now.Sub(e.lastHeartbeat) >= pingInterval {
		e.sendHeartbeat()
	}
}

// Doubt calls onSilence unless a participant that has been admitted soon shows that it is alive. It is for
// news that anyone could have sent.
func (r *Remote) Doubt(onSilence func()) {
	if !r.doubt.timer.Armed() {
		r.doubt.pings = 0
		r.doubt.onSilence = onSilence
		r.onDoubtTimer()
	}
}

func (r *Remote) onDoubtTimer() {
	env, d := r.set.env, &r.doubt
	if d.pings == doubtPings {
		d.onSilence()
		return
	}
	d.pings++
	r.Ping()
	env.Timers.Arm(&d.timer, env.Now.Add(doubtTime/doubtPings))
}
