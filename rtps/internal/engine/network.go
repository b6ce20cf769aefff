package engine

import (
	"net/netip"
	"slices"

	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// maxAddresses bounds the addresses of one peer that are tried at once.
	maxAddresses = 4
	loopbackMTU  = 65536
	// routedMTU is assumed beyond a router, where the interface's own says nothing.
	routedMTU = 1500
)

// network is what the engine knows of its host, and chooses addresses by.
type network struct {
	settings *Settings
	host     transport.Host
	// static are the configured peers. Port 0 stands for the ports of the first participant indexes.
	static []netip.AddrPort
	ipv6   bool
	// smallest is the largest datagram that every route can carry.
	smallest int
	groups   map[address]*route
}

// address is a destination, with the interface to send from if it is a multicast group.
type address struct {
	to  netip.AddrPort
	via int
}

// route is the way to one participant, or to a multicast group.
type route struct {
	// peer is nil for a group.
	peer *peer
	// announced is what addresses were chosen from.
	announced wire.Locators
	addresses []address
	// preferred are the addresses that are enough while the peer is not doubted.
	preferred []address
	// group is the multicast route that also reaches the peer, if there is one.
	group *route
	// limit is the size of the largest datagram.
	limit int

	// open is the datagram that the outbox is filling, and cost the sum of all that it has charged.
	open *datagram
	cost int64
}

func (n *network) setHost(host transport.Host) {
	n.host, n.groups = host, map[address]*route{}
	for _, i := range host.Interfaces {
		n.ipv6 = i.Prefixes[0].Addr().Is6()
	}
	n.smallest = n.payload(routedMTU)
	for _, i := range host.Interfaces {
		n.smallest = min(n.smallest, n.payload(i.MTU))
	}
}

// payload returns the largest datagram that a frame of the given size carries.
func (n *network) payload(mtu int) int {
	const udpHeader, ipv4Header, ipv6Header, leastMTU = 8, 20, 40, 576
	header := udpHeader + ipv4Header
	if n.ipv6 {
		header = udpHeader + ipv6Header
	}
	return min(max(mtu, leastMTU)-header, n.settings.MaxMessageSize) &^ 3
}

func (n *network) loopback() netip.Addr {
	if n.ipv6 {
		return netip.IPv6Loopback()
	}
	return netip.AddrFrom4([4]byte{127, 0, 0, 1})
}

func (n *network) isLocal(a netip.Addr) bool {
	return a.IsLoopback() || slices.Contains(n.host.Local, a)
}

// admits reports whether the discovery range includes a host.
func (n *network) admits(a netip.Addr) bool {
	if n.settings.Silent {
		return false
	}
	return !n.settings.LocalOnly || n.isLocal(a) ||
		slices.ContainsFunc(n.static, func(peer netip.AddrPort) bool { return peer.Addr() == a })
}

// link returns the interface on whose network an address lies, or nil.
func (n *network) link(a netip.Addr) *transport.Interface {
	for i := range n.host.Interfaces {
		link := &n.host.Interfaces[i]
		if slices.ContainsFunc(link.Prefixes, func(p netip.Prefix) bool { return p.Contains(a) }) {
			return link
		}
	}
	return nil
}

func (n *network) limit(a netip.Addr) int {
	if n.isLocal(a) {
		a = n.loopback()
	}
	switch link := n.link(a); {
	case link != nil:
		return n.payload(link.MTU)
	case a.IsLoopback():
		return n.payload(loopbackMTU)
	}
	return n.smallest
}

// carriesData reports whether an interface is used for multicast beyond announcements.
func (n *network) carriesData(link *transport.Interface) bool {
	return n.settings.MulticastData && link.Multicast && (!link.Wireless || n.settings.MulticastWireless)
}

// locators returns the addresses to announce for a pair of ports. Loopback is announced only when there
// is nothing else, since to a peer on another host it would name that host.
func (n *network) locators(unicast, multicast uint16) wire.Locators {
	var own wire.Locators
	for i := range n.host.Interfaces {
		link := &n.host.Interfaces[i]
		for _, prefix := range link.Prefixes {
			if a := prefix.Addr(); !link.Loopback && (a.Is4() || !a.IsLinkLocalUnicast()) {
				own.Unicast = append(own.Unicast, netip.AddrPortFrom(a, unicast))
			}
		}
		if own.Multicast == nil && n.host.Group.IsValid() && n.carriesData(link) {
			own.Multicast = []netip.AddrPort{netip.AddrPortFrom(n.host.Group, multicast)}
		}
	}
	if own.Unicast == nil {
		own.Unicast = []netip.AddrPort{netip.AddrPortFrom(n.loopback(), unicast)}
	}
	own.Unicast = own.Unicast[:min(len(own.Unicast), wire.MaxLocators)]
	return own
}

// resolve chooses a route's addresses from those that were announced. The one that the peer sends from
// is enough, for as long as it answers.
func (n *network) resolve(r *route) {
	source := r.peer.source
	var usable, seen []address
	for _, to := range r.announced.Unicast {
		a := to.Addr()
		// An address of this host that another host announces, such as a container bridge's, leads back here.
		if to.Port() == 0 || a.Is6() != source.Is6() || a.IsMulticast() || a.IsUnspecified() || !n.admits(a) ||
			n.isLocal(a) && !n.isLocal(source) || slices.Contains(usable, address{to: to}) {
			continue
		}
		usable = append(usable, address{to: to})
		if a == source || seen == nil && n.isLocal(a) {
			seen = append(seen, address{to: to})
		}
	}
	switch r.preferred = seen; {
	case len(seen) > 0 && r.peer.doubted == 0:
		usable = seen
	case len(usable) == 0 && len(r.announced.Unicast) > 0 && r.announced.Unicast[0].Port() != 0:
		usable = []address{{to: netip.AddrPortFrom(source, r.announced.Unicast[0].Port())}}
	}
	distance := func(a address) int {
		switch {
		case a.to.Addr() == source:
			return 0
		case n.link(a.to.Addr()) != nil:
			return 1
		}
		return 2
	}
	slices.SortStableFunc(usable, func(a, b address) int { return distance(a) - distance(b) })
	r.addresses, r.limit = usable[:min(len(usable), maxAddresses)], n.payload(loopbackMTU)
	for _, a := range r.addresses {
		r.limit = min(r.limit, n.limit(a.to.Addr()))
	}
	r.group = n.groupOf(r)
}

// groupOf returns the route to our group if the peer announces it too, and has been heard on a link that carries it.
func (n *network) groupOf(r *route) *route {
	link := n.link(r.peer.source)
	if !r.peer.multicast || link == nil || !n.carriesData(link) {
		return nil
	}
	domain := n.settings.Domain
	for _, to := range r.announced.Multicast {
		if to.Addr() != n.host.Group || to.Port() != transport.MetaMulticastPort(domain) && to.Port() != transport.DataMulticastPort(domain) {
			continue
		}
		a := address{to, link.Index}
		if n.groups[a] == nil {
			n.groups[a] = &route{addresses: []address{a}, limit: n.payload(link.MTU)}
		}
		return n.groups[a]
	}
	return nil
}

// SetHost tells the engine that interfaces or addresses have changed.
func (e *Engine) SetHost(host transport.Host) {
	e.network.setHost(host)
	e.describeSelf()
	for _, p := range e.sortedPeers() {
		p.reroute()
		if p.stranded() && e.network.link(p.source) != nil {
			e.holdAnnouncements()
			p.restart()
		}
	}
}

// SetStaticPeers sets the hosts that get announcements by unicast. Port 0 stands for the ports of the
// first participant indexes.
func (e *Engine) SetStaticPeers(peers []netip.AddrPort) {
	e.network.static = peers
	e.describeSelf()
}
