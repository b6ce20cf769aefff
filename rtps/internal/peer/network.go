package peer

import (
	"net/netip"
	"slices"

	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

const (
	loopbackMTU = 65536
	// routedMTU is assumed beyond a router, where the interface's own says nothing.
	routedMTU = 1500
)

// Settings are those of rtps.Config that decide how peers are reached.
type Settings struct {
	Domain int
	// LocalOnly admits only this host and the static peers. Silent admits no one.
	LocalOnly, Silent bool
	// MulticastData allows multicast beyond announcements, and MulticastWireless allows it on Wi-Fi too.
	MulticastData, MulticastWireless bool
	MaxMessageSize                   int
	// Attach opens the shared memory of another process. It is nil where shared memory is off.
	Attach func(locator string) (Segment, error)
}

// Network is what is known of this host's interfaces, by which addresses are chosen.
type Network struct {
	Host transport.Host
	// StaticPeers are the configured peers. Port 0 stands for the ports of the first participant indexes.
	StaticPeers []netip.AddrPort

	env      *local.Env
	settings Settings
	ipv6     bool
	// commonSize is the size of the largest datagram that every route can carry.
	commonSize int
	groups     map[packer.Address]*Route
}

// NewNetwork returns the network of a host.
func NewNetwork(env *local.Env, settings Settings, host transport.Host) *Network {
	n := &Network{env: env, settings: settings}
	n.SetHost(host)
	return n
}

// SetHost takes new interfaces or addresses. The caller then reroutes every peer.
func (n *Network) SetHost(host transport.Host) {
	n.Host = host
	n.groups = map[packer.Address]*Route{}
	for _, i := range host.Interfaces {
		n.ipv6 = i.Prefixes[0].Addr().Is6()
	}
	n.commonSize = n.datagramSize(routedMTU)
	for _, i := range host.Interfaces {
		n.commonSize = min(n.commonSize, n.datagramSize(i.MTU))
	}
}

// CommonSize returns the size of the largest datagram that every route can carry.
func (n *Network) CommonSize() int { return n.commonSize }

// datagramSize returns the size of the largest datagram that fits a frame.
func (n *Network) datagramSize(mtu int) int {
	const udpHeader, ipv4Header, ipv6Header, leastMTU = 8, 20, 40, 576
	header := udpHeader + ipv4Header
	if n.ipv6 {
		header = udpHeader + ipv6Header
	}
	return min(max(mtu, leastMTU)-header, n.settings.MaxMessageSize) &^ 3
}

// datagramSizeTo returns the size of the largest datagram that reaches an address unfragmented.
func (n *Network) datagramSizeTo(a netip.Addr) int {
	if n.IsLocal(a) {
		a = n.Loopback()
	}
	switch via := n.InterfaceFor(a); {
	case via != nil:
		return n.datagramSize(via.MTU)
	case a.IsLoopback():
		return n.datagramSize(loopbackMTU)
	}
	return n.commonSize
}

// Loopback returns the loopback address of the IP version in use.
func (n *Network) Loopback() netip.Addr {
	if n.ipv6 {
		return netip.IPv6Loopback()
	}
	return netip.AddrFrom4([4]byte{127, 0, 0, 1})
}

// IsLocal reports whether an address is one of this host's.
func (n *Network) IsLocal(a netip.Addr) bool {
	return a.IsLoopback() || slices.Contains(n.Host.Local, a)
}

// Silent reports whether the participant talks to no one.
func (n *Network) Silent() bool { return n.settings.Silent }

// Silence makes the network admit no one from now on.
func (n *Network) Silence() { n.settings.Silent = true }

// Admits reports whether the discovery range includes a host.
func (n *Network) Admits(a netip.Addr) bool {
	if n.settings.Silent {
		return false
	}
	return !n.settings.LocalOnly || n.IsLocal(a) ||
		slices.ContainsFunc(n.StaticPeers, func(peer netip.AddrPort) bool { return peer.Addr() == a })
}

// InterfaceFor returns the interface on whose subnet an address lies, or nil.
func (n *Network) InterfaceFor(a netip.Addr) *transport.Interface {
	for i := range n.Host.Interfaces {
		via := &n.Host.Interfaces[i]
		if slices.ContainsFunc(via.Prefixes, func(p netip.Prefix) bool { return p.Contains(a) }) {
			return via
		}
	}
	return nil
}

// MulticastsData reports whether an interface is used for multicast beyond announcements.
func (n *Network) MulticastsData(via *transport.Interface) bool {
	return n.settings.MulticastData && via.Multicast && (!via.Wireless || n.settings.MulticastWireless)
}
