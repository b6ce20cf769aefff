package discovery

import (
	"net/netip"
	"slices"

	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Other vendors take a participant's addresses as they are announced, in two ways that this file makes up
// for. Cyclone DDS sends to any one of them, reachable or not, so each interface is told only its own. And
// neither it nor Fast DDS follows a change, so a peer that knows none of the present ones is made to start over.

// ownLocators returns all the addresses that may be announced for a pair of ports. Loopback is announced only
// when there is nothing else, since to a peer on another host it would name that host.
func (d *Discovery) ownLocators(unicast, multicast uint16) wire.Locators {
	var own wire.Locators
	host := &d.network.Host
	for i := range host.Interfaces {
		via := &host.Interfaces[i]
		for _, prefix := range via.Prefixes {
			if a := prefix.Addr(); !via.Loopback && (a.Is4() || !a.IsLinkLocalUnicast()) {
				own.Unicast = append(own.Unicast, netip.AddrPortFrom(a, unicast))
			}
		}
		if own.Multicast == nil && host.Group.IsValid() && d.network.MulticastsData(via) {
			own.Multicast = []netip.AddrPort{netip.AddrPortFrom(host.Group, multicast)}
		}
	}
	if own.Unicast == nil {
		own.Unicast = []netip.AddrPort{netip.AddrPortFrom(d.network.Loopback(), unicast)}
	}
	return own
}

// interfaceTo returns the interface through which an address is reached, or nil if that is not known. This host
// is reached through none, except under LocalOnly: Cyclone DDS may then be confined to loopback, and takes no
// other address.
func (d *Discovery) interfaceTo(a packer.Address) *transport.Interface {
	n, to, index := d.network, a.To.Addr(), a.Via
	switch direct := n.InterfaceFor(to); {
	case index != 0:
	case n.IsLocal(to) && !to.IsLoopback():
		return nil
	case direct != nil:
		index = direct.Index
	case !to.IsLoopback():
		index = n.Host.RouteTo(to)
	}
	for i := range n.Host.Interfaces {
		if via := &n.Host.Interfaces[i]; via.Index == index && (!via.Loopback || d.settings.LocalOnly) {
			return via
		}
	}
	return nil
}

// selfOn returns the announcement for an interface, or for anywhere if that is nil. Its lists are cut to what a
// peer keeps only after the interface's addresses have been picked, so each is told its own however late it comes.
func (d *Discovery) selfOn(via *transport.Interface) wire.ParticipantData {
	self := d.spdp.self
	if via != nil {
		keepAddressesOf(&self, via)
	}
	self.Meta.Unicast = firstLocators(self.Meta.Unicast)
	self.Default.Unicast = firstLocators(self.Default.Unicast)
	self.OtherAddresses = firstLocators(self.OtherAddresses)
	return self
}

func firstLocators[T netip.Addr | netip.AddrPort](all []T) []T {
	return all[:min(len(all), wire.MaxLocators)]
}

// keepAddressesOf leaves an announcement with only an interface's addresses as its locators.
func keepAddressesOf(self *wire.ParticipantData, via *transport.Interface) {
	if via.Loopback {
		loopback := via.Prefixes[0].Addr()
		self.Meta.Unicast = []netip.AddrPort{netip.AddrPortFrom(loopback, self.Meta.Unicast[0].Port())}
		self.Default.Unicast = []netip.AddrPort{netip.AddrPortFrom(loopback, self.Default.Unicast[0].Port())}
		return
	}
	other := func(a netip.AddrPort) bool {
		return !slices.ContainsFunc(via.Prefixes, func(p netip.Prefix) bool { return p.Addr() == a.Addr() })
	}
	meta := slices.DeleteFunc(slices.Clone(self.Meta.Unicast), other)
	if len(meta) == 0 {
		return
	}
	for _, a := range self.Default.Unicast {
		if other(a) {
			self.OtherAddresses = append(self.OtherAddresses, a.Addr())
		}
	}
	self.Meta.Unicast = meta
	self.Default.Unicast = slices.DeleteFunc(slices.Clone(self.Default.Unicast), other)
}

// sendAnnouncement sends each of a route's addresses the form of our announcement that suits its interface.
func (d *Discovery) sendAnnouncement(to *peer.Route) {
	s := &d.spdp
	own := s.self.Default.Unicast
	sameEverywhere := len(own) == 1 && (!d.settings.LocalOnly || own[0].Addr().IsLoopback())
	allFit := len(s.self.Meta.Unicast) <= wire.MaxLocators
	if sameEverywhere || allFit && to.Peer != nil && to.Peer.Quirks.FollowsAddresses {
		d.sendSPDP(&to.Route, &wire.Data{Seq: s.seq, Payload: s.payload})
		return
	}
	parts := map[*transport.Interface]*packer.Route{}
	for _, a := range to.Addresses {
		via := d.interfaceTo(a)
		if parts[via] == nil {
			self := d.selfOn(via)
			parts[via] = &packer.Route{Prefix: to.Prefix, MaxSize: to.MaxSize}
			d.sendSPDP(parts[via], &wire.Data{Seq: s.seq, Payload: self.Append(nil)})
		}
		parts[via].Addresses = append(parts[via].Addresses, a)
	}
}

// withDataPorts returns the discovery locators to announce. Fast DDS 2.9 aborts when it first sends to the data
// port of a reader that shares a multicast group with another, unless it has met that port among these.
func withDataPorts(meta, data wire.Locators) wire.Locators {
	if len(data.Multicast) > 0 && !slices.Equal(meta.Unicast, data.Unicast) {
		meta.Unicast = slices.Concat(meta.Unicast, data.Unicast)
	}
	return meta
}

// restoreLocators takes out of a Gyre peer's announcement what was done to it for other vendors.
func restoreLocators(announced *wire.ParticipantData) {
	meta, data := &announced.Meta.Unicast, &announced.Default.Unicast
	if !peer.ImplementationOf(announced).Quirks.FollowsAddresses || len(*meta) == 0 || len(*data) == 0 {
		return
	}
	metaPort, dataPort := (*meta)[0].Port(), (*data)[0].Port()
	if metaPort != dataPort {
		*meta = slices.DeleteFunc(*meta, func(a netip.AddrPort) bool { return a.Port() == dataPort })
	}
	for _, a := range announced.OtherAddresses {
		*meta = append(*meta, netip.AddrPortFrom(a, metaPort))
		*data = append(*data, netip.AddrPortFrom(a, dataPort))
	}
}

// hasStaleAddresses reports whether all the addresses that the participant has for us are gone, and it will learn no others.
func (p *Participant) hasStaleAddresses() bool {
	d := p.discovery
	valid := func(a netip.AddrPort) bool {
		if a.Addr().IsLoopback() && !p.OnThisHost() {
			return slices.Contains(d.spdp.self.Meta.Unicast, a) // It stands until there is a better one to tell.
		}
		return d.network.IsLocal(a.Addr())
	}
	return !p.Quirks.FollowsAddresses && len(p.told) > 0 && !slices.ContainsFunc(p.told, valid)
}
