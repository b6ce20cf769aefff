package peer

import (
	"net/netip"
	"slices"

	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// maxAddresses bounds the addresses of one peer that are tried at once.
const maxAddresses = 4

// Route is the way to one participant, or to a multicast group.
type Route struct {
	packer.Route
	// Peer is nil for a group.
	Peer *Peer
	// Group is the multicast route that also reaches the peer, if there is one.
	Group *Route

	// announced is what the addresses were chosen from.
	announced wire.Locators
	// preferred are the addresses that are enough while the peer answers on them.
	preferred []packer.Address
}

// chooseAddresses chooses a route's addresses from those that were announced. The one that the peer sends
// from is enough, for as long as it answers.
func (n *Network) chooseAddresses(r *Route) {
	source, announced := r.Peer.address, r.announced.Unicast
	var usable []packer.Address
	r.preferred = nil
	for _, to := range announced {
		address := packer.Address{To: to}
		if !n.usable(to, source) || slices.Contains(usable, address) {
			continue
		}
		usable = append(usable, address)
		if to.Addr() == source || r.preferred == nil && n.IsLocal(to.Addr()) {
			r.preferred = append(r.preferred, address)
		}
	}
	switch {
	case len(r.preferred) > 0 && r.Peer.addressFailed == 0:
		usable = r.preferred
	case len(usable) == 0 && len(announced) > 0 && announced[0].Port() != 0:
		usable = []packer.Address{{To: netip.AddrPortFrom(source, announced[0].Port())}}
	}
	slices.SortStableFunc(usable, func(a, b packer.Address) int {
		return n.distance(a.To.Addr(), source) - n.distance(b.To.Addr(), source)
	})
	r.Addresses = usable[:min(len(usable), maxAddresses)]
	r.MaxSize = n.datagramSize(loopbackMTU)
	for _, a := range r.Addresses {
		r.MaxSize = min(r.MaxSize, n.datagramSizeTo(a.To.Addr()))
	}
	r.Group = n.groupFor(r)
}

// usable reports whether a locator can lead to a peer that sends from source.
func (n *Network) usable(to netip.AddrPort, source netip.Addr) bool {
	a := to.Addr()
	// An address of this host that another host announces, such as a container bridge's, leads back here.
	leadsBack := n.IsLocal(a) && !n.IsLocal(source)
	return to.Port() != 0 && a.Is6() == source.Is6() && !a.IsMulticast() && !a.IsUnspecified() && n.Admits(a) && !leadsBack
}

// distance ranks an address: the one that the peer sends from, then those on our subnets, then the rest.
func (n *Network) distance(a, source netip.Addr) int {
	switch {
	case a == source:
		return 0
	case n.InterfaceFor(a) != nil:
		return 1
	}
	return 2
}

// groupFor returns the route to our multicast group if the peer announces that too, and has been heard by
// multicast on an interface that may carry data that way.
func (n *Network) groupFor(r *Route) *Route {
	via := n.InterfaceFor(r.Peer.address)
	if !r.Peer.multicast || via == nil || !n.MulticastsData(via) {
		return nil
	}
	domain := n.settings.Domain
	for _, to := range r.announced.Multicast {
		ourPort := to.Port() == transport.MetaMulticastPort(domain) || to.Port() == transport.DataMulticastPort(domain)
		if to.Addr() != n.Host.Group || !ourPort {
			continue
		}
		address := packer.Address{To: to, Via: via.Index}
		if n.groups[address] == nil {
			n.groups[address] = &Route{Route: packer.Route{Addresses: []packer.Address{address}, MaxSize: n.datagramSize(via.MTU)}}
		}
		return n.groups[address]
	}
	return nil
}
