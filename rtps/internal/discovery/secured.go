package discovery

import (
	"bytes"
	"slices"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/session"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// secured is the simple protocol under DDS Security 1.1. A participant becomes known when package session admits
// it, with the announcement that it has signed. From then on its plain announcements, which anyone can send, count
// for nothing. Its changes and its goodbye come through the secure built-in endpoints (section 7.4.1).
type secured struct {
	simple
	sessions *session.Set
	// These are the secure twins of the built-in topics.
	participantTopic, publications, subscriptions, liveliness *builtinTopic
}

func newSecured(d *Discovery) *secured {
	s := &secured{simple: simple{d}}
	s.sessions = session.NewSet(d.env, d.network, d.settings.Session, s)
	d.secured = s
	d.env.Packer.Protect(s.sessions.Keys)
	for _, t := range d.builtin.topics {
		s.addKeys(t, ddspolicy.None)
	}
	d.builtin.liveliness.handle = (*Participant).onUncertainLiveliness
	governance := s.sessions.Governance
	s.participantTopic = s.open(governance.Discovery, &builtinTopic{
		name: "DCPSParticipantsSecure", writerID: wire.SecureParticipantWriter, readerID: wire.SecureParticipantReader,
		hasWriter: wire.HasSecureParticipantWriter, hasReader: wire.HasSecureParticipantReader, handle: (*Participant).onSecureSPDP,
	})
	s.publications = s.open(governance.Discovery, &builtinTopic{
		name: "DCPSPublicationsSecure", writerID: wire.SecurePublicationsWriter, readerID: wire.SecurePublicationsReader,
		hasWriter: wire.HasSecurePublicationsWriter, hasReader: wire.HasSecurePublicationsReader, handle: (*Participant).onSEDP,
	})
	s.subscriptions = s.open(governance.Discovery, &builtinTopic{
		name: "DCPSSubscriptionsSecure", writerID: wire.SecureSubscriptionsWriter, readerID: wire.SecureSubscriptionsReader,
		hasWriter: wire.HasSecureSubscriptionsWriter, hasReader: wire.HasSecureSubscriptionsReader, handle: (*Participant).onSEDP,
	})
	s.liveliness = s.open(governance.Liveliness, &builtinTopic{
		name: "DCPSParticipantMessageSecure", writerID: wire.SecureLivelinessWriter, readerID: wire.SecureLivelinessReader,
		hasWriter: wire.HasSecureLivelinessWriter, hasReader: wire.HasSecureLivelinessReader, handle: (*Participant).onUncertainLiveliness,
	})
	return s
}

func (s *secured) open(protection ddspolicy.Protection, t *builtinTopic) *builtinTopic {
	s.addKeys(t, protection)
	s.builtin.topics = append(s.builtin.topics, t)
	s.openBuiltin(t)
	return t
}

func (s *secured) addKeys(t *builtinTopic, protection ddspolicy.Protection) {
	s.sessions.Keys.AddEndpoint(t.writerID, security.Protection{Submessages: protection})
	s.sessions.Keys.AddEndpoint(t.readerID, security.Protection{Submessages: protection})
}

// Sessions returns the sessions of a secured participant, or nil.
func (d *Discovery) Sessions() *session.Set {
	if d.secured == nil {
		return nil
	}
	return d.secured.sessions
}

func (s *secured) describe(self *wire.ParticipantData) {
	self.Authenticates = true
	self.Security = security.ParticipantInfo(s.sessions.Governance)
	self.Builtin |= wire.HasSecureEndpoints
	if !bytes.Equal(self.Append(nil), s.spdp.payload) {
		s.writeSelf()
	}
}

func (s *secured) writeSelf() {
	s.participantTopic.writer.WriteBuiltin(s.spdp.self.GUID.Bytes(), 0, s.spdp.self.Append)
}

func (s *secured) sayGoodbye() {
	for _, p := range s.sortedParticipants() {
		if p.session != nil {
			s.SendSecureGoodbye(p.DiscoveryRoute)
		}
	}
	s.simple.sayGoodbye()
}

// SendSecureGoodbye sends one participant a goodbye with the next number of the secure participant writer.
func (s *secured) SendSecureGoodbye(to *peer.Route) {
	goodbye := s.goodbye()
	goodbye.Reader, goodbye.Writer = wire.SecureParticipantReader, wire.SecureParticipantWriter
	goodbye.Seq = s.participantTopic.writer.Last() + 1
	goodbye.QoS.HasKey = true
	goodbye.QoS.Key = s.spdp.self.GUID.Bytes()
	for range goodbyeCopies {
		to.EndDatagram()
		s.env.Packer.AddGap(&to.Route, &wire.Gap{Reader: goodbye.Reader, Writer: goodbye.Writer, Start: 1, Set: wire.Set{Base: goodbye.Seq}})
		s.env.Packer.AddData(&to.Route, goodbye, s.env.Wall)
	}
}

func (s *secured) makeForget(p *Participant) { s.MakeForget(p.DiscoveryRoute, p.session != nil) }

// MakeForget implements [session.Discovery].
func (s *secured) MakeForget(to *peer.Route, hasSession bool) {
	if hasSession {
		s.SendSecureGoodbye(to)
		s.writeSelf() // That takes the goodbye's number, so it cannot be replayed.
	} else if s.participants[to.Prefix] != nil && s.participants[to.Prefix].DiscoveryRoute != to {
		return // It takes part without a handshake meanwhile.
	}
	s.sendGoodbye(to)
	s.spdp.skipGoodbye()
}

func (s *secured) onAnnouncement(source *peer.Source, data *wire.Data) {
	switch p := s.participants[source.Prefix]; {
	case p == nil || p.session == nil:
		s.onSPDP(source, data)
	case data.QoS.Status != 0 && !p.saysGoodbyeSecurely():
		p.onUncertainGoodbye()
	case p.hasStaleAddresses():
		p.restart("knows none of our addresses")
	default:
		s.env.Note("not-verified")
	}
}

// takesPlain reports whether the announcement of a participant that has not been admitted counts as it is.
func (s *secured) takesPlain(announced *wire.ParticipantData, source *peer.Source) bool {
	return s == nil || s.sessions.OnAnnouncement(announced, source)
}

// verifiesDiscovery reports whether a key vouches for what the secure built-in endpoints of discovery say.
func (s *secured) verifiesDiscovery() bool {
	return s.sessions.Governance.Discovery.Protected() || s.sessions.Governance.RTPS.Protected()
}

// saysGoodbyeSecurely reports whether the participant's goodbye will come in a form that can be verified. That
// of Fast DDS before 2.10 does not.
func (p *Participant) saysGoodbyeSecurely() bool {
	return p.discovery.secured.verifiesDiscovery() && p.writers[wire.SecureParticipantWriter] != nil
}

// onUncertainGoodbye believes a goodbye that anyone could have sent once the participant has stopped answering.
func (p *Participant) onUncertainGoodbye() { p.session.Doubt(func() { p.discovery.onGoodbye(p) }) }

// onSecureSPDP takes a change in the participant's announcement, or its goodbye.
func (p *Participant) onSecureSPDP(delivery *reader.Delivery, payload []byte) error {
	d, source := p.discovery, p.session.Source()
	switch verified := d.secured.verifiesDiscovery(); {
	case !delivery.Alive() && verified:
		d.onGoodbye(p)
	case !delivery.Alive():
		p.onUncertainGoodbye()
	case verified:
		before := p.Info
		if announced := d.parseAnnouncement(source, payload); announced != nil && announced.GUID == p.Info.GUID {
			p.update(source, announced, &wire.Data{})
		}
		if !bytes.Equal(before.UserData, p.Info.UserData) || !slices.Equal(before.Addresses, p.Info.Addresses) {
			d.report(dds.ParticipantFound, p, nil, true)
		}
	}
	return nil
}

// onUncertainLiveliness takes a ParticipantMessageData that no key may have vouched for, as none does for Cyclone
// DDS's. The participant is then asked for a sign of life that one does vouch for.
func (p *Participant) onUncertainLiveliness(delivery *reader.Delivery, payload []byte) error {
	s := p.discovery.secured
	if p.session != nil && p.Heard < s.env.Now {
		p.session.Ping()
	}
	if delivery.Reader() != s.liveliness.reader && s.sessions.Governance.Liveliness.Protected() {
		for _, w := range p.writers {
			if w.Info.QoS.Liveliness == dds.ManualByParticipant && s.sessions.Rule(w.Info.Topic).LivelinessProtected {
				return nil
			}
		}
	}
	return p.onLiveliness(delivery, payload)
}

func (s *secured) onAcked(t *builtinTopic, proxy *writer.ReaderProxy, ackedBefore int64, preemptive bool) {
	// One that has been admitted and has forgotten us needs a new handshake.
	if s.participants[proxy.Peer().Info.GUID.Prefix].session == nil {
		s.simple.onAcked(t, proxy, ackedBefore, preemptive)
	}
}

func (s *secured) onLost(p *Participant) {
	switch {
	case p.session == nil:
	case p.LeaseExpired:
		p.session.OnLost()
	default:
		p.session.Remove()
	}
}

func (s *secured) trim() { s.sessions.Trim() }

func (s *secured) completeAt() timer.Instant {
	due := max(s.simple.completeAt(), s.caughtUpAt(s.publications, s.subscriptions))
	if began := s.sessions.Authenticating(); began != 0 {
		due = max(due, min(began, timer.Start.Add(giveUpTime)).Add(giveUpTime))
	}
	for _, p := range s.participants {
		if end := p.found.Add(giveUpTime); end > max(due, s.env.Now) && p.session != nil && p.awaitsKeys() {
			due = end
		}
	}
	return due
}

// Self implements [session.Discovery].
func (s *secured) Self() *wire.ParticipantData {
	self := s.selfOn(nil)
	return &self
}

// Announce implements [session.Discovery].
func (s *secured) Announce(to *peer.Route) {
	if s.env.Now >= s.spdp.pausedUntil || to.Peer.Quirks.FollowsAddresses {
		s.sendAnnouncement(to)
	}
}

// Admit implements [session.Discovery].
func (s *secured) Admit(r *session.Remote, announced *wire.ParticipantData, source *peer.Source) *peer.Route {
	s.Dismiss(source.Prefix) // It may have taken part without a handshake so far.
	if !s.makeRoomForParticipant() {
		return nil
	}
	restoreLocators(announced)
	s.spdp.lastFound = s.env.Now
	p := s.newParticipant(source, announced)
	p.session = r
	p.pinger = s.publications
	p.Info.Subject = r.Subject()
	p.Info.Answered = true
	s.add(p, source, announced, &wire.Data{})
	p.matchBuiltin(announced.Builtin)
	s.widenSearch(p)
	return p.DiscoveryRoute
}

// Dismiss implements [session.Discovery].
func (s *secured) Dismiss(prefix dds.Prefix) {
	if p := s.participants[prefix]; p != nil {
		s.env.Stats.ParticipantsLeft++
		p.LeaseExpired = true // If its writers come back, our readers go on where they were.
		p.remove()
	}
}

// OnRefused implements [session.Discovery]. Governance may let the participant take part like one without security.
func (s *secured) OnRefused(announced *wire.ParticipantData, source *peer.Source) {
	if s.sessions.AllowsUnauthenticated() && s.participants[source.Prefix] == nil && s.makeRoomForParticipant() {
		p := s.addParticipant(source, announced, &wire.Data{})
		p.announceTo()
		p.matchBuiltin(announced.Builtin)
	}
	s.noteProgress()
}

// reportSecurePeer tells a participant without security why a peer with it does not answer.
func (p *Participant) reportSecurePeer() {
	if d := p.discovery; d.secured == nil && p.builtin&wire.HasHandshakeReader != 0 {
		d.env.Fail(dds.SecurityFailure{Cause: dds.SecurePeer, Peer: p.Info.GUID, Address: p.Address(), Err: ddspolicy.ErrProtectedPeer})
	}
}
