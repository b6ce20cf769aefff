// Package peer holds what writers and readers know of a remote participant: the habits of its
// implementation ([Quirks]), the addresses that reach it ([Route]), and how much may be sent to it ([Link]).
// It knows nothing of the participant's endpoints.
package peer

import (
	"net/netip"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// retryPreferredAfter is how long all of a peer's addresses are used before the preferred one, which
	// had failed, is tried alone again.
	retryPreferredAfter = 30 * time.Second
	// followAfter is how long a peer's preferred address must be silent before another replaces it.
	followAfter = 200 * time.Millisecond
	// maxRoutes bounds the routes to those of a peer's endpoints that have addresses of their own.
	maxRoutes = 64
)

// Peer is a remote participant.
type Peer struct {
	Info   dds.ParticipantInfo
	Quirks Quirks
	// DiscoveryRoute and DataRoute lead to its built-in endpoints and, by default, to the others.
	DiscoveryRoute, DataRoute *Route
	Link                      Link

	// Heard is when anything last came from it, and Asserted when its application last showed a sign of life.
	Heard, Asserted timer.Instant
	// NotAlive are its writers whose liveliness has run out. The next sign of life may bring them back.
	NotAlive []LeaseChecker
	// LeaseExpired is set if it is being removed although it may come back, and Removed once it has been.
	LeaseExpired, Removed bool

	// FirstAnswerWait is the least time that one of its endpoints gets to answer a new match, before it is asked again.
	FirstAnswerWait time.Duration

	// OnReroute is called when the best way to its readers may have changed.
	OnReroute func()
	// Ping sends it a heartbeat of discovery on a route, unless one is unanswered anyway, and reports
	// whether it did.
	Ping func(*Route) bool

	env     *local.Env
	network *Network
	// address is where its announcements come from. Of its addresses, this is the preferred one.
	address netip.Addr
	// addressHeard is when a unicast datagram last came from address.
	addressHeard timer.Instant
	// addressFailed is when address last failed to answer. While it is set, all addresses are used.
	addressFailed timer.Instant
	// multicast is set once it has been heard by multicast.
	multicast bool
	routes    []*Route
	process   process
	// received is the cost of the datagrams that have come from it. It wraps.
	received uint32
	shared   sharedMemory
}

// LeaseChecker is a remote writer whose liveliness depends on its participant's.
type LeaseChecker interface{ CheckLease() }

// process is what tells a process from others, for an implementation whose participants share their sockets.
type process struct {
	address netip.AddrPort
	id      string
}

// New returns the peer that has announced itself in the datagram from source. The caller sets its
// callbacks, and then calls [Peer.Update].
func (n *Network) New(data *wire.ParticipantData, source *Source) *Peer {
	p := &Peer{
		Quirks: ImplementationOf(data).Quirks, Heard: n.env.Now,
		env: n.env, network: n, address: source.From.Addr(), multicast: source.Multicast,
		shared: sharedMemory{locator: data.ShmLocator},
	}
	p.Info.GUID = data.GUID
	p.DiscoveryRoute = p.newRoute(wire.Locators{})
	p.DataRoute = p.newRoute(wire.Locators{})
	p.Link.init(p, data.ReceiveBuffer)
	return p
}

// Update takes a new announcement that came from an address.
func (p *Peer) Update(data *wire.ParticipantData, from netip.Addr) {
	p.Info = dds.ParticipantInfo{
		GUID: data.GUID, Vendor: data.Vendor, Gyre: data.Gyre, Name: data.Name, UserData: data.UserData, Lease: data.Lease,
		Addresses: data.UnicastAddresses(), Answered: p.Info.Answered, Rediscoveries: p.Info.Rediscoveries,
		Subject: p.Info.Subject,
	}
	p.DiscoveryRoute.announced = data.Meta
	p.DataRoute.announced = data.Default
	if len(data.Default.Unicast) == 0 {
		p.DataRoute.announced.Unicast = data.Meta.Unicast
	}
	if !p.announces(p.address) {
		p.address = from
	}
	if p.Quirks.SharedAcrossParticipants && len(p.Info.Addresses) > 0 {
		p.process = process{address: p.Info.Addresses[0], id: data.ProcessID}
	}
	p.Reroute()
}

// Close ends the peer's timers, and lets the writers that wait for it go on.
func (p *Peer) Close() {
	p.Removed = true
	p.Link.wakeWaiters(false)
	p.detach()
}

// SiblingOf reports whether two peers are the same, or are participants of one process that keeps one
// position in a writer's sequence for all of them. Such participants announce equal locators. The process
// id tells them from an earlier process that had the same ports.
func (p *Peer) SiblingOf(other *Peer) bool {
	return p == other || p.process.address.IsValid() && p.process == other.process
}

// Address returns the peer's preferred address.
func (p *Peer) Address() netip.Addr { return p.address }

// OnThisHost reports whether the peer runs on this host.
func (p *Peer) OnThisHost() bool { return p.network.IsLocal(p.address) }

// HearsMulticast reports whether the peer has been heard by multicast, and so is taken to hear ours.
func (p *Peer) HearsMulticast() bool { return p.multicast }

// NoteMulticast notes that an announcement of the peer came by multicast.
func (p *Peer) NoteMulticast() {
	if !p.multicast {
		p.multicast = true
		p.Reroute()
	}
}

// CountDatagram counts a datagram from the peer for the next echo.
func (p *Peer) CountDatagram(size int) { p.received += uint32(size + packer.DatagramCost) }

// OnHeard notes that a message has come from the peer, which renews its lease.
func (p *Peer) OnHeard(source *Source) {
	p.Heard = p.env.Now
	p.checkLeases()
	switch from := source.From.Addr(); {
	case source.Multicast:
	case from == p.address:
		p.addressHeard = p.Heard
	case p.Quirks.FollowsAddresses && p.Heard.Sub(p.addressHeard) > followAfter && p.announces(from):
		// A reader gets no answers, so nothing else would tell it that its ACKNACKs go down a dead link.
		p.address = from
		p.addressHeard = p.Heard
		p.Reroute()
	}
}

// AssertLiveliness notes a sign of life of the peer's application.
func (p *Peer) AssertLiveliness() {
	p.Asserted = p.env.Now
	p.checkLeases()
}

func (p *Peer) checkLeases() {
	for _, writer := range p.NotAlive {
		writer.CheckLease()
	}
}

func (p *Peer) announces(address netip.Addr) bool {
	return slices.ContainsFunc(p.DiscoveryRoute.announced.Unicast, func(a netip.AddrPort) bool { return a.Addr() == address })
}

func (p *Peer) newRoute(announced wire.Locators) *Route {
	r := &Route{Route: packer.Route{Prefix: p.Info.GUID.Prefix}, Peer: p, announced: announced}
	p.routes = append(p.routes, r)
	return r
}

// RouteFor returns the route to an endpoint, which is its participant's unless it announces another.
func (p *Peer) RouteFor(announced wire.Locators) *Route {
	if len(announced.Unicast) == 0 {
		return p.DataRoute
	}
	for _, r := range p.routes[1:] {
		if slices.Equal(r.announced.Unicast, announced.Unicast) && slices.Equal(r.announced.Multicast, announced.Multicast) {
			return r
		}
	}
	if len(p.routes) == maxRoutes {
		return p.DataRoute
	}
	r := p.newRoute(announced)
	p.network.chooseAddresses(r)
	return r
}

// Reroute chooses the peer's addresses again.
func (p *Peer) Reroute() {
	for _, r := range p.routes {
		r.EndDatagram()
		p.network.chooseAddresses(r)
	}
	p.env.Tracef(trace.Discovery, "addresses of %s: data %s meta %s (announced %v, heard from %s)",
		p.Info.GUID, p.DataRoute, p.DiscoveryRoute, p.Info.Addresses, p.address)
	p.OnReroute()
}

// UseAllAddresses makes the peer's other addresses be tried too, because the preferred one gets no answer.
func (p *Peer) UseAllAddresses() {
	already := p.addressFailed != 0
	p.addressFailed = p.env.Now
	if !already {
		p.Reroute()
	}
}

// usePreferredAddress goes back to the preferred address, which has answered again.
func (p *Peer) usePreferredAddress() {
	p.addressFailed = 0
	p.Reroute()
}

// RetryPreferredAddress pings the preferred address alone if that failed long enough ago.
func (p *Peer) RetryPreferredAddress() {
	usual := p.DiscoveryRoute
	if p.addressFailed != 0 && p.env.Now.Sub(p.addressFailed) > retryPreferredAfter && len(usual.preferred) > 0 {
		p.Link.sendPing(&Route{Route: packer.Route{Prefix: usual.Prefix, Addresses: usual.preferred, MaxSize: usual.MaxSize}, Peer: p})
	}
}
