package engine

import (
	"bytes"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// The first announcements follow each other after firstInterval, which then trebles up to the usual one.
	firstInterval = 30 * time.Millisecond
	// mournFor is how long a participant that said goodbye is not brought back by a delayed announcement.
	mournFor = 2 * time.Second
	// Local participants are looked for indexMargin beyond the highest index in use, up to highestIndex.
	indexMargin  = 8
	highestIndex = 255
)

// spdp is the state of participant discovery.
type spdp struct {
	self    wire.ParticipantData
	payload []byte
	seq     int64
	// everyone leads to wherever unknown participants may be. The local ports among that reach to reach.
	everyone route
	reach    int
	timer    timer
	interval time.Duration
	// moved is set once an address that was announced is so no longer.
	moved bool
	// quietUntil is when the peers that were made to start over have had time to forget us.
	quietUntil instant

	departed map[dds.Prefix]instant
	// lastFound is when the latest peer appeared, and settle fires when discovery may be complete.
	lastFound instant
	settle    timer
}

func (e *Engine) startAnnouncing() {
	s := &e.spdp
	s.departed, s.reach = map[dds.Prefix]instant{}, max(e.settings.MaxPeerIndex, e.network.host.Index)
	s.timer.fire, s.settle.fire = e.announce, e.maybeSettled
	e.describeSelf()
	e.traceSelf()
}

// describeSelf works out what is announced and where, and starts a new run of announcements.
func (e *Engine) describeSelf() {
	s, n, domain := &e.spdp, &e.network, e.settings.Domain
	if e.builtin.mute {
		return
	}
	earlier := s.self.Meta.Unicast
	s.self = wire.ParticipantData{
		GUID: e.GUID(), Domain: domain, DomainTag: e.settings.DomainTag, UserData: e.settings.UserData,
		Lease: e.settings.LeaseDuration, Builtin: builtinEndpoints, Gyre: true, ReceiveBuffer: n.host.ReceiveBuffer,
		Meta:    n.locators(n.host.MetaPort, transport.MetaMulticastPort(domain)),
		Default: n.locators(n.host.DataPort, transport.DataMulticastPort(domain)),
	}
	s.self.Meta = withDataPorts(s.self.Meta, s.self.Default)
	s.moved = s.moved || slices.ContainsFunc(earlier, func(a netip.AddrPort) bool { return !slices.Contains(s.self.Meta.Unicast, a) })
	if e.settings.Arena != nil {
		s.self.Beacon = e.settings.Arena.Beacon()
	}
	if payload := s.self.Append(nil); !bytes.Equal(payload, s.payload) {
		s.payload = payload
		s.seq++
	}
	s.everyone = route{addresses: e.searchAddresses(), limit: n.smallest}
	e.hurryAnnouncements(0)
}

// hurryAnnouncements starts a new run of announcements after a delay.
func (e *Engine) hurryAnnouncements(delay time.Duration) {
	e.spdp.interval = firstInterval
	e.timers.arm(&e.spdp.timer, e.now+delay)
}

// searchAddresses returns the group on each interface and the static peers. This host is searched by
// unicast where there is no multicast to find its participants with.
func (e *Engine) searchAddresses() []address {
	n, domain := &e.network, e.settings.Domain
	if e.settings.Silent {
		return nil
	}
	var found []address
	heard := false
	for _, link := range n.host.Interfaces {
		if link.Multicast && n.host.Group.IsValid() {
			found = append(found, address{netip.AddrPortFrom(n.host.Group, transport.MetaMulticastPort(domain)), link.Index})
			heard = heard || !link.Unflagged
		}
	}
	hosts := n.static
	if !heard {
		hosts = with(hosts, netip.AddrPortFrom(n.loopback(), 0))
	}
	for _, host := range hosts {
		if host.Port() != 0 {
			found = append(found, address{to: host})
			continue
		}
		last := e.settings.MaxPeerIndex
		if n.isLocal(host.Addr()) {
			last = e.spdp.reach
		}
		for index := 0; index <= last && transport.MetaPort(domain, index) != 0; index++ {
			if a := (address{to: netip.AddrPortFrom(host.Addr(), transport.MetaPort(domain, index))}); !slices.Contains(found, a) {
				found = append(found, a)
			}
		}
	}
	return found
}

// announce is the announcement timer, and with it comes the housekeeping.
func (e *Engine) announce() {
	s := &e.spdp
	if e.now < s.quietUntil {
		e.timers.arm(&s.timer, s.quietUntil)
		return
	}
	usual := e.settings.AnnounceInterval
	if usual == 0 {
		usual = e.settings.LeaseDuration / 3
	}
	s.interval = min(s.interval, usual)
	e.log(trace.Trace, "xmit spdp %s (resched %s)", e.GUID(), s.interval)
	e.toEveryone(e.sendAnnouncement)
	e.timers.arm(&s.timer, e.now+s.interval)
	if s.interval < usual {
		s.interval *= 3
		return
	}
	e.trim()
	maps.DeleteFunc(s.departed, func(_ dds.Prefix, at instant) bool { return e.now-at > mournFor })
}

// toEveryone calls send for the search addresses, and for each peer that those may not reach.
func (e *Engine) toEveryone(send func(*route)) {
	everyone := &e.spdp.everyone
	send(everyone)
	for _, p := range e.sortedPeers() {
		if p.doubted != 0 && e.now-p.doubted > doubtFor && len(p.meta.preferred) > 0 {
			p.path.sendPing(&route{peer: p, addresses: p.meta.preferred, limit: p.meta.limit})
		}
		reached := p.multicast ||
			slices.ContainsFunc(p.meta.addresses, func(a address) bool { return slices.Contains(everyone.addresses, a) })
		if !reached {
			send(p.meta)
		}
	}
}

// sayGoodbye spares the peers the wait for our lease.
func (e *Engine) sayGoodbye() {
	e.log(trace.Discovery, "delete_participant(%s)", e.GUID())
	e.toEveryone(e.sendGoodbye)
	e.builtin.mute = true
}

// sendGoodbye sends it twice, since it is not repeated if lost.
func (e *Engine) sendGoodbye(to *route) {
	goodbye := wire.Data{Seq: e.spdp.seq + 1, KeyOnly: true, Payload: wire.AppendKey(nil, e.GUID())}
	goodbye.QoS.Status = wire.StatusDisposed | wire.StatusUnregistered
	for range 2 {
		to.open = nil
		e.sendSPDP(to, &goodbye)
	}
}

func (e *Engine) sendSPDP(to *route, data *wire.Data) {
	data.Reader, data.Writer = wire.SPDPReader, wire.SPDPWriter
	data.QoS.HasKey, data.QoS.Key = true, e.GUID().Bytes()
	d := e.out.reserveStamped(to, data.Len(), e.wall)
	d.head = data.Append(d.head)
}

// onAnnouncement takes a participant's announcement or goodbye. Only Gyre's sequence numbers are of interest:
// they tell a change from the different forms in which one announcement arrives over several links.
func (e *Engine) onAnnouncement(data *wire.Data) {
	in := &e.in
	if data.QoS.Status != 0 {
		e.onGoodbye()
		return
	}
	if p := in.peer; p != nil && p.stranded() {
		p.restart()
		return
	}
	if p := in.peer; p != nil && (bytes.Equal(p.announcement, data.Payload) || p.info.Gyre && data.Seq <= p.announcementSeq) {
		if in.multicast && !p.multicast {
			p.multicast = true
			p.reroute()
		}
		return
	}
	var announced wire.ParticipantData
	if err := announced.Parse(data.Payload); err != nil {
		e.rejectAnnouncement("SPDP", err)
		return
	}
	if announced.Vendor == dds.VendorUnknown {
		announced.Vendor = in.vendor
	}
	mourned := e.now-e.spdp.departed[in.source] <= mournFor
	restoreLocators(&announced)
	switch {
	case announced.Domain >= 0 && announced.Domain != e.settings.Domain, announced.DomainTag != e.settings.DomainTag,
		announced.GUID.Prefix != in.source, in.source == e.settings.Prefix, mourned:
	case in.peer != nil:
		if !slices.ContainsFunc(announced.Meta.Unicast, func(a netip.AddrPort) bool { return a.Addr() == in.peer.source }) {
			in.peer.source = in.from.Addr()
		}
		in.peer.update(&announced, data)
		e.discovered(dds.ParticipantFound, in.peer, nil)
	case e.makeRoomForPeer():
		in.peer, e.spdp.lastFound = e.addPeer(&announced, data), e.now
		e.searchBeyond(in.peer)
	}
}

func (e *Engine) onGoodbye() {
	p := e.in.peer
	if p == nil {
		return
	}
	e.log(trace.Discovery, "SPDP ST3 %s delete_proxy_participant", p.info.GUID)
	e.stats.ParticipantsLeft++
	if len(e.spdp.departed) < e.settings.MaxParticipants {
		e.spdp.departed[p.info.GUID.Prefix] = e.now
	}
	e.removePeer(p)
}

// makeRoomForPeer keeps to the cap by forgetting the oldest peer that has never answered, so that invented
// participants neither push real ones out nor keep them from coming.
func (e *Engine) makeRoomForPeer() bool {
	if len(e.peers) < e.settings.MaxParticipants {
		return true
	}
	e.stats.Refused++
	e.warn("too many participants; raise MaxParticipants if this is no flood", slog.Int("limit", e.settings.MaxParticipants))
	var oldest *peer
	for _, p := range e.peers {
		if !p.info.Answered && (oldest == nil || p.found < oldest.found) {
			oldest = p
		}
	}
	if oldest != nil {
		e.removePeer(oldest)
	}
	return oldest != nil
}

// searchBeyond widens the search of this host if a peer has one of the last indexes that it covers.
func (e *Engine) searchBeyond(p *peer) {
	s := &e.spdp
	if len(p.meta.addresses) == 0 || !e.network.isLocal(p.source) {
		return
	}
	index := (int(p.meta.addresses[0].to.Port()) - int(transport.MetaPort(e.settings.Domain, 0))) / 2
	if index > 0 && index <= highestIndex && index > max(s.reach-indexMargin, s.reach/2) && s.reach < highestIndex {
		known := s.everyone.addresses
		s.reach = min(index+4*indexMargin, highestIndex)
		s.everyone = route{addresses: e.searchAddresses(), limit: e.network.smallest}
		added := slices.DeleteFunc(slices.Clone(s.everyone.addresses), func(a address) bool { return slices.Contains(known, a) })
		e.sendAnnouncement(&route{addresses: added, limit: e.network.smallest})
	}
}
