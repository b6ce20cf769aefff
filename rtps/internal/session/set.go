// Package session stands between strangers and discovery when DDS Security 1.1 is on. It authenticates each
// participant that announces itself, exchanges keys with it, and says what it may do.
//
// A [Remote] participant is in one of three states:
//
//	stranger    it has announced itself, and a handshake is tried; discovery does not know it
//	admitted    the handshake has succeeded, and it has used the key that came of it; discovery knows it
//	suspended   its lease has run out, and only its keys are kept
//
// # After a lease has run out
//
// It may have run out on one side only. Gyre then takes a new handshake, and ends the old session once that
// has succeeded. Cyclone DDS and Fast DDS ignore a handshake from a participant that they have authenticated.
// So their keys are kept, and when they return both ways are tried: a heartbeat under the old key, and a new
// handshake. Whichever is answered decides.
//
// # Strangers
//
// Anyone can announce participants and send handshakes. The number of strangers, the bytes of their messages,
// the time spent on them and what is sent to them each have a cap in tuning.go. Certificates and signatures
// are checked by one job at a time, on a goroutine that receives nothing.
package session

import (
	"net/netip"
	"strconv"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Settings are what a secured participant is made with.
type Settings struct {
	// Enclave is nil where security is off.
	Enclave *ddspolicy.Enclave
	// StartJob runs a job on a goroutine of its own. It is called with the lock held.
	StartJob func(local.Job)
}

// Discovery is what sessions need of discovery, and tell it.
type Discovery interface {
	// Self returns our announcement.
	Self() *wire.ParticipantData
	Announce(to *peer.Route)
	// MakeForget says goodbye to one participant.
	MakeForget(to *peer.Route, hasSession bool)
	// SendSecureGoodbye sends only the form of the goodbye that keys protect.
	SendSecureGoodbye(to *peer.Route)
	// Admit adds a participant that was heard from a source, and returns the route to it. That is nil if there
	// is no room.
	Admit(r *Remote, announcement *wire.ParticipantData, source *peer.Source) *peer.Route
	// Dismiss removes a participant whose session has ended.
	Dismiss(dds.Prefix)
	// OnKeys says that two endpoints may have become ready to match.
	OnKeys(prefix dds.Prefix, local, remote dds.EntityID)
	// OnRefused says that a stranger could not be authenticated.
	OnRefused(announcement *wire.ParticipantData, source *peer.Source)
}

// Set is the remote participants of a secured one.
type Set struct {
	Keys       *security.Keyring
	Governance *ddspolicy.Governance

	env       *local.Env
	network   *peer.Network
	settings  Settings
	discovery Discovery

	remotes map[dds.Prefix]*Remote
	// strangers and suspended are the remotes in those states, the oldest first.
	strangers, suspended []*Remote
	jobs                 jobs
	// greetings limits what is sent to strangers unasked.
	greetings budget
	// answered are the refused participants that have been sent one of late. The greetings bound their number.
	answered map[dds.Prefix]bool
	// lastHandshake is the sequence number of the latest handshake message.
	lastHandshake int64
	// expired is set once our own credentials have.
	expired bool
}

// NewSet returns a set without remote participants.
func NewSet(env *local.Env, network *peer.Network, settings Settings, discovery Discovery) *Set {
	governance := settings.Enclave.Governance
	s := &Set{
		Keys: security.NewKeyring(governance.RTPS), Governance: governance,
		env: env, network: network, settings: settings, discovery: discovery, remotes: map[dds.Prefix]*Remote{},
		greetings: budget{interval: greetingInterval, burst: greetingBurst}, answered: map[dds.Prefix]bool{},
	}
	s.jobs.init(s)
	return s
}

// Remote returns the participant with a prefix, or nil.
func (s *Set) Remote(prefix dds.Prefix) *Remote { return s.remotes[prefix] }

func (s *Set) wall() time.Time { return time.Unix(0, s.env.Wall) }

// AllowsUnauthenticated reports whether participants may take part without a handshake. They could not read
// protected messages, whatever governance says.
func (s *Set) AllowsUnauthenticated() bool {
	return s.Governance.AllowUnauthenticated && !s.Governance.RTPS.Protected()
}

// OnAnnouncement takes the announcement of a participant that is not admitted. It reports whether discovery
// may take it as it is, for a participant without a handshake.
func (s *Set) OnAnnouncement(announced *wire.ParticipantData, source *peer.Source) bool {
	err := ddspolicy.ErrUnprotectedPeer
	if announced.Authenticates {
		err = security.CheckParticipant(s.Governance, announced.Security)
	} else if s.AllowsUnauthenticated() {
		return true
	}
	if err != nil {
		s.fail(source.Prefix, source.From.Addr(), "", err)
		s.answerRefused(announced, source)
		return false
	}
	r := s.remotes[source.Prefix]
	if r == nil {
		r = s.newRemote(source.Prefix)
	}
	r.onAnnouncement(announced, source)
	return false
}

// answerRefused sends our announcement to a participant with which there can be no handshake, so that it can tell
// its user why. It does so once between two calls of Trim, since the other may answer in turn.
func (s *Set) answerRefused(announced *wire.ParticipantData, source *peer.Source) {
	if !s.answered[source.Prefix] && s.greetings.take(s.env.Now, 1) {
		s.answered[source.Prefix] = true
		s.discovery.Announce(s.routeTo(announced, source))
	}
}

// Authenticating returns when the latest handshake that may still succeed began, or zero if there is none.
func (s *Set) Authenticating() (latest timer.Instant) {
	for _, r := range s.strangers {
		if !r.refused {
			latest = max(latest, r.found)
		}
	}
	return latest
}

// Trim forgets the strangers that have fallen silent, and ends the sessions whose credentials have expired.
func (s *Set) Trim() {
	clear(s.answered)
	if enclave := s.settings.Enclave; !s.expired && s.wall().After(enclave.Expires()) {
		s.expired = true
		s.fail(s.env.Prefix, s.network.Loopback(), "", expiryError("this participant's enclave "+strconv.Quote(enclave.Identity.Subject), enclave.Expires()))
	}
	for _, r := range s.strangers {
		if s.env.Now.Sub(r.heard) > strangerTimeout {
			r.suspend()
		}
	}
	for _, r := range s.sorted() {
		if r.session != nil && s.wall().After(r.session.Expires()) {
			r.onExpired()
		}
	}
}

func (s *Set) sorted() []*Remote {
	return local.InOrderFunc(s.remotes, func(a, b dds.Prefix) int { return dds.GUID{Prefix: a}.Compare(dds.GUID{Prefix: b}) })
}

// Close forgets every participant.
func (s *Set) Close() {
	for _, r := range s.sorted() {
		r.Remove()
	}
}

// fail reports a failure under the cause of its error.
func (s *Set) fail(prefix dds.Prefix, address netip.Addr, topic string, err error) {
	s.env.Fail(dds.SecurityFailure{
		Cause: causeOf(err, topic), Peer: dds.GUID{Prefix: prefix, Entity: wire.EntityParticipant}, Address: address, Topic: topic, Err: err,
	})
}
