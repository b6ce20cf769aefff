package discovery

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Under DDS Security, a remote endpoint becomes known only if its participant's permissions allow it, and it
// matches a local one only once the two have exchanged keys.

// protect makes the keys of a new local endpoint, completes its announcement, and returns the topic for that.
func (s *secured) protect(plain *builtinTopic, data *wire.EndpointData) *builtinTopic {
	if s == nil {
		return plain
	}
	rule := s.sessions.Rule(data.Topic)
	data.Security = security.EndpointInfo(&rule)
	s.sessions.Keys.AddEndpoint(data.GUID.Entity, security.Protection{Submessages: rule.Metadata, Payloads: rule.Data})
	switch {
	case !rule.DiscoveryProtected:
		return plain
	case data.IsWriter:
		return s.publications
	}
	return s.subscriptions
}

// onClosed forgets the keys of a local endpoint.
func (s *secured) onClosed(e *local.Endpoint) {
	if s != nil {
		s.sessions.Keys.RemoveEndpoint(e.ID())
	}
}

func isSecure(delivery *reader.Delivery) bool {
	return wire.IsSecureBuiltin(delivery.Writer().GUID.Entity)
}

// mayChange reports whether a sample of SEDP has the protection that it takes to change what is known of an endpoint.
func (p *Participant) mayChange(delivery *reader.Delivery, id dds.EntityID) bool {
	if p.session == nil || isSecure(delivery) {
		return true
	}
	sessions := p.discovery.secured.sessions
	switch known, _ := p.endpoint(id); {
	case known == nil || !sessions.Rule(known.Topic).DiscoveryProtected:
		return true
	case !delivery.Alive() && !known.IsWriter && p.Quirks.DisposesReadersPlainly:
		p.doubtReader(p.readers[id])
	default:
		sessions.OnDropped(p.session.Source(), security.ErrUnprotected)
	}
	return false
}

// mayPut reports whether the participant may have an endpoint. A known one that has changed to what it may not is removed.
func (p *Participant) mayPut(delivery *reader.Delivery, data *wire.EndpointData) bool {
	s := p.discovery.secured
	switch {
	case s == nil || !p.owns(data.GUID):
		return true
	case !p.mayChange(delivery, data.GUID.Entity):
		return false
	case s.sessions.AllowRemote(p.Peer, p.session, data, isSecure(delivery)):
		return true
	}
	p.removeEndpoint(data.GUID.Entity)
	return false
}

// forgetKeys forgets those of an endpoint that is disposed. An unknown one may be about to be announced securely.
func (p *Participant) forgetKeys(delivery *reader.Delivery, id dds.EntityID) {
	if known, _ := p.endpoint(id); p.session != nil && (known != nil || isSecure(delivery)) {
		p.session.Forget(id)
	}
}

// pair sends the keys of a local endpoint to a remote one that is compatible, and reports whether they can match.
func (s *secured) pair(e *local.Endpoint, remote *dds.EndpointInfo, compatible bool) bool {
	if s == nil {
		return compatible
	}
	p := s.participants[remote.GUID.Prefix]
	if p.session != nil && !compatible {
		p.session.Unpair(e.ID(), remote.GUID.Entity)
	}
	return compatible && p.pair(e.ID(), remote.GUID.Entity)
}

// pair reports whether a local endpoint can match one of the participant's, as far as keys are concerned.
func (p *Participant) pair(local, remote dds.EntityID) bool {
	if p.session == nil {
		return !wire.IsSecureBuiltin(local)
	}
	return p.session.Pair(local, remote)
}

// OnKeys implements [session.Discovery].
func (s *secured) OnKeys(prefix dds.Prefix, local, remote dds.EntityID) {
	p := s.participants[prefix]
	if wire.IsBuiltin(remote) {
		p.matchBuiltin(p.builtin)
	} else if w := p.writers[remote]; w != nil {
		t := s.topic(w.Info.Topic)
		if i := slices.IndexFunc(t.readers, func(r *reader.Reader) bool { return r.ID() == local }); i >= 0 {
			t.pairRemoteWriter(w, t.readers[i])
		}
	} else if r, w := p.readers[remote], s.writers.Get(local); r != nil && w != nil && w.Topic.Name == r.Info.Topic {
		s.topic(r.Info.Topic).pairRemoteReader(w, r)
	}
	s.noteProgress()
}

// awaitsKeys reports whether one of the participant's writers has yet to send keys to one of our readers.
func (p *Participant) awaitsKeys() bool {
	s := p.discovery.secured
	for _, t := range []*builtinTopic{s.publications, s.subscriptions} {
		if p.builtin&t.hasWriter != 0 && p.writers[t.writerID] == nil {
			return true
		}
	}
	for _, w := range p.writers {
		if p.owns(w.Info.GUID) && slices.ContainsFunc(s.topic(w.Info.Topic).readers, func(r *reader.Reader) bool { return awaitsKeys(r, w) }) {
			return true
		}
	}
	return false
}

// awaitsKeys reports whether a reader would match one of the topic's remote writers, if only it had its keys.
func (t *topic) awaitsKeys(r *reader.Reader) bool {
	for _, w := range t.remoteWriters {
		if awaitsKeys(r, w) {
			return true
		}
	}
	return false
}

func awaitsKeys(r *reader.Reader, w *reader.WriterProxy) bool {
	return w.MatchOf(r) == nil && checkMatch(w.Info, r.Info).matches
}
