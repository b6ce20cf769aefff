package discovery

import (
	"bytes"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// spdp is the state of participant discovery (RTPS 2.5, section 8.5.3).
type spdp struct {
	// self is our announcement, which payload holds encoded and info as users see it.
	self    wire.ParticipantData
	payload []byte
	info    dds.ParticipantInfo
	seq     int64
	// heartbeats is the count of the last heartbeat to a discovery server.
	heartbeats int32
	// search leads to wherever unknown participants may be. On this host that is up to the participant index highestLocal.
	search       *peer.Route
	highestLocal int
	timer        timer.Timer
	interval     time.Duration
	// moved is set once an address that was announced is so no longer.
	moved bool
	// pausedUntil is when the peers that were made to start over have had time to forget us.
	pausedUntil timer.Instant

	// departed says when participants said goodbye.
	departed   map[dds.Prefix]timer.Instant
	fragmented map[dds.GUID]*fragmented
	// lastFound is when the latest peer appeared, and progressTimer fires when discovery may be complete.
	lastFound     timer.Instant
	progressTimer timer.Timer
}

func (d *Discovery) startSPDP() {
	s := &d.spdp
	s.departed = map[dds.Prefix]timer.Instant{}
	s.fragmented = map[dds.GUID]*fragmented{}
	s.highestLocal = max(d.settings.MaxPeerIndex, d.network.Host.Index)
	s.timer.Fire = d.onAnnounceTimer
	s.progressTimer.Fire = d.noteProgress
	d.describeSelf()
	d.env.Tracef(trace.Discovery, "PARTICIPANT %s QOS={user_data=%s,property_list=%s}", s.self.GUID, trace.Octets(s.self.UserData), trace.Process())
}

func (s *spdp) forgetDeparted(now timer.Instant) {
	maps.DeleteFunc(s.departed, func(_ dds.Prefix, at timer.Instant) bool { return now.Sub(at) > ignoreAfterDispose })
}

// describeSelf works out what is announced and where, and starts a new run of announcements.
func (d *Discovery) describeSelf() {
	if d.closed {
		return
	}
	s, host, settings := &d.spdp, &d.network.Host, &d.settings
	earlier := s.self.Meta.Unicast
	s.self = wire.ParticipantData{
		GUID: d.env.GUID(wire.EntityParticipant), Domain: settings.Domain, DomainTag: settings.DomainTag, UserData: settings.UserData,
		Lease: settings.LeaseDuration, Builtin: builtinEndpointSet,
		Gyre: true, ReceiveBuffer: host.ReceiveBuffer, ShmLocator: settings.ShmLocator,
		Meta:    d.ownLocators(host.MetaPort, transport.MetaMulticastPort(settings.Domain)),
		Default: d.ownLocators(host.DataPort, transport.DataMulticastPort(settings.Domain)),
	}
	s.self.Meta = withDataPorts(s.self.Meta, s.self.Default)
	d.protocol.describe(&s.self)
	s.info = dds.ParticipantInfo{
		GUID: s.self.GUID, Gyre: true, Local: true, UserData: s.self.UserData, Lease: s.self.Lease,
		Addresses: s.self.UnicastAddresses(), Answered: true,
	}
	if enclave := settings.Session.Enclave; enclave != nil {
		s.info.Subject = enclave.Identity.Subject
	}
	s.moved = s.moved || slices.ContainsFunc(earlier, func(a netip.AddrPort) bool { return !slices.Contains(s.self.Meta.Unicast, a) })
	if payload := s.self.Append(nil); !bytes.Equal(payload, s.payload) {
		s.payload = payload
		s.seq++
	}
	s.search = d.routeTo(d.searchAddresses())
	d.hurryAnnouncements(0)
}

// routeTo returns a route to whoever listens at some addresses.
func (d *Discovery) routeTo(addresses []packer.Address) *peer.Route {
	return &peer.Route{Route: packer.Route{Addresses: addresses, MaxSize: d.network.CommonSize()}}
}

// hurryAnnouncements starts a new run of announcements after a delay.
func (d *Discovery) hurryAnnouncements(delay time.Duration) {
	d.spdp.interval = firstInterval
	d.env.Timers.Arm(&d.spdp.timer, d.env.Now.Add(delay))
}

// pauseAnnouncements gives peers time to act on a goodbye.
func (d *Discovery) pauseAnnouncements() {
	d.spdp.pausedUntil = d.env.Now.Add(min(timeToForget, d.settings.LeaseDuration/4))
}

// searchAddresses returns the group on each interface, and the static peers. This host is searched by
// unicast where there is no multicast to find its participants with.
func (d *Discovery) searchAddresses() (found []packer.Address) {
	n, domain := d.network, d.settings.Domain
	if n.Silent() {
		return nil
	}
	multicastReachesHost := false
	for _, via := range n.Host.Interfaces {
		if via.Multicast && n.Host.Group.IsValid() {
			found = append(found, packer.Address{To: netip.AddrPortFrom(n.Host.Group, transport.MetaMulticastPort(domain)), Via: via.Index})
			multicastReachesHost = multicastReachesHost || !via.Unflagged
		}
	}
	hosts := n.StaticPeers
	if !multicastReachesHost {
		hosts = local.With(hosts, netip.AddrPortFrom(n.Loopback(), 0))
	}
	for _, host := range hosts {
		if host.Port() != 0 {
			found = append(found, packer.Address{To: host})
			continue
		}
		last := d.settings.MaxPeerIndex
		if n.IsLocal(host.Addr()) {
			last = d.spdp.highestLocal
		}
		for index := 0; index <= last && transport.MetaPort(domain, index) != 0; index++ {
			if a := (packer.Address{To: netip.AddrPortFrom(host.Addr(), transport.MetaPort(domain, index))}); !slices.Contains(found, a) {
				found = append(found, a)
			}
		}
	}
	return found
}

// widenSearch searches more of this host if a new participant has one of the last indexes that are covered.
func (d *Discovery) widenSearch(p *Participant) {
	s, addresses := &d.spdp, p.DiscoveryRoute.Addresses
	if len(addresses) == 0 || !p.OnThisHost() || s.highestLocal >= highestIndex {
		return
	}
	index := (int(addresses[0].To.Port()) - int(transport.MetaPort(d.settings.Domain, 0))) / 2
	if index > highestIndex || index <= max(s.highestLocal-indexMargin, s.highestLocal/2) {
		return
	}
	searched := s.search.Addresses
	s.highestLocal = min(index+4*indexMargin, highestIndex)
	s.search = d.routeTo(d.searchAddresses())
	added := slices.DeleteFunc(slices.Clone(s.search.Addresses), func(a packer.Address) bool { return slices.Contains(searched, a) })
	d.sendAnnouncement(d.routeTo(added))
}

func (d *Discovery) onAnnounceTimer() {
	s, env := &d.spdp, d.env
	if env.Now < s.pausedUntil {
		env.Timers.Arm(&s.timer, s.pausedUntil)
		return
	}
	usual := d.settings.AnnounceInterval
	if usual == 0 {
		usual = d.settings.LeaseDuration / 3
	}
	s.interval = min(s.interval, usual)
	env.Tracef(trace.Trace, "xmit spdp %s (resched %s)", s.self.GUID, s.interval)
	d.protocol.announce()
	for _, p := range d.sortedParticipants() {
		p.RetryPreferredAddress()
	}
	env.Timers.Arm(&s.timer, env.Now.Add(s.interval))
	if s.interval < usual {
		s.interval *= 3
	}
}

// sendToEveryone calls send for the search addresses, and for each peer that those may not reach.
func (d *Discovery) sendToEveryone(send func(*peer.Route)) {
	search := d.spdp.search
	searched := func(a packer.Address) bool { return slices.Contains(search.Addresses, a) }
	send(search)
	for _, p := range d.sortedParticipants() {
		if !p.HearsMulticast() && !slices.ContainsFunc(p.DiscoveryRoute.Addresses, searched) {
			send(p.DiscoveryRoute)
		}
	}
}

func (d *Discovery) goodbye() *wire.Data {
	return &wire.Data{
		Seq: d.spdp.seq + 1, KeyOnly: true, Payload: wire.AppendKey(nil, d.spdp.self.GUID),
		QoS: wire.InlineQoS{Status: wire.StatusDisposed | wire.StatusUnregistered},
	}
}

// skipGoodbye gives our next announcement a number past that of a goodbye.
func (s *spdp) skipGoodbye() { s.seq += 2 }

func (d *Discovery) sendGoodbye(to *peer.Route) {
	for range goodbyeCopies {
		to.EndDatagram()
		d.sendSPDP(&to.Route, d.goodbye())
	}
}

func (d *Discovery) sendSPDP(to *packer.Route, data *wire.Data) {
	data.Reader, data.Writer = wire.SPDPReader, wire.SPDPWriter
	data.QoS.HasKey = true
	data.QoS.Key = d.spdp.self.GUID.Bytes()
	if d.spdp.self.Role != wire.RoleNone {
		data.QoS.Related = dds.SampleID{GUID: d.env.GUID(wire.SPDPWriter), Seq: data.Seq} // A server drops it otherwise.
	}
	d.env.Packer.AddData(to, data, d.env.Wall)
}
