package discovery

import (
	"bytes"
	"net/netip"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/congestion"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/session"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// Participant is a remote participant with its endpoints.
type Participant struct {
	*peer.Peer
	discovery *Discovery
	// announcement is its last one, by which a change is told from a repetition.
	announcement    []byte
	announcementSeq int64
	// told are the addresses that we announced to it when it was found.
	told []netip.AddrPort
	// found is when we found it, and rediscovered when it last found us again.
	found, rediscovered timer.Instant

	leaseTimer, announceTimer, restartTimer timer.Timer
	// announcements counts those that it has been sent alone.
	announcements int
	// pinger is the built-in topic whose heartbeats it answers.
	pinger *builtinTopic
	// vouchedFor is set while a discovery server keeps its lease in our place.
	vouchedFor bool
	// inDoubt is set for a discovery server that may have been restarted, whose writers are then ignored.
	inDoubt bool
	// builtin says which built-in endpoints it has.
	builtin uint32
	// session is nil unless DDS Security has authenticated it.
	session *session.Remote
	// doubted are its readers that are being asked whether they are still there.
	doubted map[*writer.RemoteReader]bool

	writers map[dds.EntityID]*reader.WriterProxy
	readers map[dds.EntityID]*writer.RemoteReader
	// recent is the writer that it last spoke for.
	recent *reader.WriterProxy
}

// addParticipant adds a participant. The caller matches its built-in endpoints.
func (d *Discovery) addParticipant(source *peer.Source, data *wire.ParticipantData, announcement *wire.Data) *Participant {
	p := d.newParticipant(source, data)
	d.add(p, source, data, announcement)
	return p
}

func (d *Discovery) newParticipant(source *peer.Source, data *wire.ParticipantData) *Participant {
	p := &Participant{
		Peer: d.network.New(data, source), discovery: d, found: d.env.Now, pinger: d.builtin.publications,
		told:    d.selfOn(d.interfaceTo(packer.Address{To: source.From})).Meta.Unicast,
		writers: map[dds.EntityID]*reader.WriterProxy{}, readers: map[dds.EntityID]*writer.RemoteReader{},
	}
	p.OnReroute = p.chooseDestinations
	p.Ping = p.ping
	p.leaseTimer.Fire = p.checkLease
	p.announceTimer.Fire = p.announceTo
	return p
}

func (d *Discovery) add(p *Participant, source *peer.Source, data *wire.ParticipantData, announcement *wire.Data) {
	d.participants[data.GUID.Prefix] = p
	p.update(source, data, announcement)
	d.env.Stats.ParticipantsFound++
	d.traceParticipant(p, data)
	d.report(dds.ParticipantFound, p, nil, false)
}

func (p *Participant) update(source *peer.Source, data *wire.ParticipantData, announcement *wire.Data) {
	p.announcement = bytes.Clone(announcement.Payload)
	p.announcementSeq = announcement.Seq
	p.Update(data, source.From.Addr())
	p.discovery.env.Timers.Stop(&p.leaseTimer)
	p.checkLease()
}

// remove forgets the participant and its endpoints.
func (p *Participant) remove() {
	d := p.discovery
	for _, w := range local.InOrder(p.writers) {
		p.removeWriter(w)
	}
	for _, r := range local.InOrder(p.readers) {
		p.removeReader(r)
	}
	d.env.Timers.Stop(&p.leaseTimer)
	d.env.Timers.Stop(&p.announceTimer)
	d.env.Timers.Stop(&p.restartTimer)
	p.Close()
	delete(d.participants, p.Info.GUID.Prefix)
	d.report(dds.ParticipantLost, p, nil, true)
	d.protocol.onLost(p)
	d.noteProgress()
}

// Writer returns one of the participant's writers, or nil if it is unknown.
func (p *Participant) Writer(id dds.EntityID) *reader.WriterProxy {
	if w := p.recent; w == nil || w.Info.GUID.Entity != id {
		if p.inDoubt {
			return nil
		}
		p.recent = p.writers[id]
	}
	return p.recent
}

// chooseDestinations has each writer that serves the participant choose its destinations again.
func (p *Participant) chooseDestinations() {
	for _, r := range local.InOrder(p.readers) {
		for _, proxy := range r.Proxies {
			proxy.Writer().ChooseDestinations()
		}
	}
}

func (p *Participant) ping(to *peer.Route) bool {
	proxy := p.pinger.proxyAt(p.Info.GUID.Prefix)
	if proxy == nil || proxy.AwaitsAck() {
		return false
	}
	proxy.SendHeartbeatOn(to)
	return true
}

// announceTo sends our announcement to a new participant, until it shows that it knows us.
func (p *Participant) announceTo() {
	d, follows := p.discovery, p.Quirks.FollowsAddresses
	if p.Info.Answered {
		return
	}
	if !follows && d.env.Now < d.spdp.pausedUntil {
		d.env.Timers.Arm(&p.announceTimer, d.spdp.pausedUntil)
		return
	}
	p.announcements++
	if p.announcements > preferredAnnouncements {
		p.UseAllAddresses()
	}
	if p.announcements == announcementsBeforeSecurePeer {
		p.reportSecurePeer()
	}
	if d.spdp.moved && !follows && p.announcements == announcementsBeforeGoodbye {
		d.protocol.makeForget(p)
	}
	d.sendAnnouncement(p.DiscoveryRoute)
	if p.announcements < maxDirectAnnouncements {
		d.env.Timers.Arm(&p.announceTimer, d.env.Now.Add(timer.BackOff(4*congestion.AssumedRoundTrip, p.announcements)))
	}
}

// checkLease removes the participant when its lease has run out (RTPS 2.5, section 8.5.5). In the last three
// tenths it sends heartbeats, which any live participant answers, so that a few lost announcements do not cost a peer.
func (p *Participant) checkLease() {
	env, lease := p.discovery.env, p.Info.Lease
	if lease == 0 || p.vouchedFor {
		return
	}
	end, nearEnd := p.Heard.Add(lease), p.Heard.Add(lease/10*7)
	if p.session != nil {
		nearEnd = p.Heard.Add(lease / 3) // Its announcements renew nothing.
	}
	switch {
	case env.Now >= end:
		env.Tracef(trace.Discovery, "lease expired: guid %s tend %d < now %d", p.Info.GUID, end.Sub(timer.Start), env.Now.Sub(timer.Start))
		env.Stats.LeasesExpired++
		p.LeaseExpired = true
		p.remove()
	case env.Now >= nearEnd:
		if p.session != nil {
			p.session.Ping()
		} else if proxy := p.pinger.proxyAt(p.Info.GUID.Prefix); proxy != nil && p.Info.Answered {
			proxy.SendHeartbeat()
		}
		env.Timers.Arm(&p.leaseTimer, min(env.Now.Add(max(lease/32, timer.Resolution)), end))
	default:
		env.Timers.Arm(&p.leaseTimer, nearEnd)
	}
}

// onRediscovered is called when the participant seems to have forgotten us and found us again. Its readers
// then no longer know our writers.
func (p *Participant) onRediscovered() {
	d := p.discovery
	if d.env.Now.Sub(max(p.found, p.rediscovered)) <= d.settings.LeaseDuration {
		return // That is too soon for our lease to have run out, so the datagram was merely delayed.
	}
	p.rediscovered = d.env.Now
	p.Info.Rediscoveries++
	d.env.Tracef(trace.Discovery, "%s had forgotten us", p.Info.GUID)
	for _, r := range local.InOrder(p.readers) {
		for _, proxy := range r.Proxies {
			if !proxy.Writer().Builtin {
				proxy.Reset()
			}
		}
	}
	d.report(dds.ParticipantFound, p, nil, true)
}

// onCountWrap makes a peer start over if it would ignore one of our endpoints from now on.
func (d *Discovery) onCountWrap(remote *peer.Peer) {
	p := d.participants[remote.Info.GUID.Prefix]
	if p == nil || p.Quirks.AcceptsWrappedCounts {
		return
	}
	// The endpoint is in the middle of sending, so this waits for a timer.
	p.restartTimer.Fire = func() {
		d.pauseAnnouncements()
		p.restart("ignores counts that have wrapped")
	}
	d.env.Timers.Arm(&p.restartTimer, d.env.Now)
}

// restart makes the participant and us forget each other. The next announcements bring both together again.
func (p *Participant) restart(reason string) {
	d := p.discovery
	d.env.Tracef(trace.Discovery, "%s %s: starting over", p.Info.GUID, reason)
	d.env.Stats.ParticipantsLeft++
	p.LeaseExpired = true // Its writers will be back, and our readers go on where they were.
	d.protocol.makeForget(p)
	p.remove()
	d.hurryAnnouncements(firstInterval)
}
