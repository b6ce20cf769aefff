package engine

import (
	"net/netip"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Other vendors trust a participant's addresses blindly, in two ways that this file makes up for.
// Cyclone DDS sends to any one of them, reachable or not, so each link is told only its own. And neither
// it nor Fast DDS follows a change, so a peer that knows none of the present ones is made to start over.

// linkTo returns the interface through which a destination is reached directly, or nil if it is this
// host or lies beyond a router.
func (n *network) linkTo(a address) *transport.Interface {
	if a.via == 0 {
		if n.isLocal(a.to.Addr()) {
			return nil
		}
		return n.link(a.to.Addr())
	}
	for i := range n.host.Interfaces {
		if link := &n.host.Interfaces[i]; link.Index == a.via && !link.Loopback {
			return link
		}
	}
	return nil
}

// selfOn returns the announcement for a link, or for anywhere if that is nil.
func (e *Engine) selfOn(link *transport.Interface) wire.ParticipantData {
	self := e.spdp.self
	foreign := func(a netip.AddrPort) bool {
		return link != nil && !slices.ContainsFunc(link.Prefixes, func(p netip.Prefix) bool { return p.Addr() == a.Addr() })
	}
	meta := slices.DeleteFunc(slices.Clone(self.Meta.Unicast), foreign)
	if len(meta) == 0 {
		return self
	}
	for _, a := range self.Default.Unicast {
		if foreign(a) {
			self.Elsewhere = append(self.Elsewhere, a.Addr())
		}
	}
	self.Meta.Unicast, self.Default.Unicast = meta, slices.DeleteFunc(slices.Clone(self.Default.Unicast), foreign)
	return self
}

func (e *Engine) sendAnnouncement(to *route) {
	s := &e.spdp
	if len(s.self.Default.Unicast) == 1 || to.peer != nil && to.peer.info.Gyre {
		e.sendSPDP(to, &wire.Data{Seq: s.seq, Payload: s.payload})
		return
	}
	parts := map[*transport.Interface]*route{}
	for _, a := range to.addresses {
		link := e.network.linkTo(a)
		if parts[link] == nil {
			self := e.selfOn(link)
			parts[link] = &route{peer: to.peer, limit: to.limit}
			e.sendSPDP(parts[link], &wire.Data{Seq: s.seq, Payload: self.Append(nil)})
		}
		parts[link].addresses = append(parts[link].addresses, a)
	}
}

// withDataPorts returns the discovery locators to announce. Fast DDS 2.9 aborts when it first sends to the data
// port of a reader that shares a multicast group with another, unless it has met that port among these.
func withDataPorts(meta, data wire.Locators) wire.Locators {
	if len(data.Multicast) > 0 && !slices.Equal(meta.Unicast, data.Unicast) {
		all := slices.Concat(meta.Unicast, data.Unicast)
		meta.Unicast = all[:min(len(all), wire.MaxLocators)]
	}
	return meta
}

// restoreLocators takes out of a Gyre peer's announcement what was done to it for other vendors.
func restoreLocators(announced *wire.ParticipantData) {
	meta, data := &announced.Meta.Unicast, &announced.Default.Unicast
	if !announced.Gyre || len(*meta) == 0 || len(*data) == 0 {
		return
	}
	metaPort, dataPort := (*meta)[0].Port(), (*data)[0].Port()
	if metaPort != dataPort {
		*meta = slices.DeleteFunc(*meta, func(a netip.AddrPort) bool { return a.Port() == dataPort })
	}
	for _, a := range announced.Elsewhere {
		*meta, *data = append(*meta, netip.AddrPortFrom(a, metaPort)), append(*data, netip.AddrPortFrom(a, dataPort))
	}
}

// stranded reports whether all the addresses that the peer has for us are gone, and it will learn no others.
func (p *peer) stranded() bool {
	n := &p.engine.network
	stands := func(a netip.AddrPort) bool {
		if a.Addr().IsLoopback() && !n.isLocal(p.source) {
			return slices.Contains(p.engine.spdp.self.Meta.Unicast, a) // until there is a better one to tell it
		}
		return n.isLocal(a.Addr())
	}
	return !p.info.Gyre && len(p.told) > 0 && !slices.ContainsFunc(p.told, stands)
}

// restart makes the peer and us forget each other. The next announcements bring both together again.
func (p *peer) restart() {
	e := p.engine
	e.log(trace.Discovery, "%s knows none of our addresses: starting over", p.info.GUID)
	p.expired = true // its writers will be back, and our readers go on where they were
	e.stats.ParticipantsLeft++
	p.makeForget()
	e.removePeer(p)
	e.hurryAnnouncements(firstInterval)
}

// holdAnnouncements gives peers time to act on a goodbye. Fast DDS takes multicast on another thread, and
// never matches a participant whose announcement it meets while it is still removing it.
func (e *Engine) holdAnnouncements() {
	const timeToForget = 500 * time.Millisecond
	e.spdp.quietUntil = e.now + min(timeToForget, e.settings.LeaseDuration/4)
}

// makeForget says goodbye to this peer alone.
func (p *peer) makeForget() {
	p.engine.sendGoodbye(p.meta)
	p.engine.spdp.seq += 2 // past the goodbye's
}
