package engine

import (
	"bytes"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/shm"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// maxGreetings bounds the announcements that a new peer is sent until it answers.
	maxGreetings = 12
	// doubtFor is how long all of a peer's addresses are used before the one that failed is tried alone.
	doubtFor = 30 * time.Second
	// followAfter is how long a peer's preferred address must be silent before another replaces it.
	followAfter = 200 * time.Millisecond
	// maxRoutes bounds the routes to a peer's endpoints that have addresses of their own.
	maxRoutes = 64
)

// peer is a remote participant.
type peer struct {
	engine *Engine
	info   dds.ParticipantInfo
	// announcement is its last one, by which a change is told from a repetition.
	announcement    []byte
	announcementSeq int64
	// told are the addresses that we announced to it when it was found.
	told []netip.AddrPort
	// source is the address that its announcements come from, and doubted when that last failed.
	source  netip.Addr
	doubted instant
	// spoke is when a unicast datagram last came from source.
	spoke instant
	// multicast is set once it has been heard by multicast.
	multicast bool
	// meta and data are the routes for discovery and for samples. routes holds these and all others.
	meta, data *route
	routes     []*route
	path       path

	found, heard, asserted instant
	rediscoveredAt         instant
	lease, greeter         timer
	greetings              int
	// expired is set when its lease runs out, as opposed to its saying goodbye.
	expired bool
	// received is the cost of the datagrams that have come from it.
	received uint32

	writers map[dds.EntityID]*remoteWriter
	readers map[dds.EntityID]*remoteReader
	// recent is the writer that it last spoke for, and dormant are those that are not alive.
	recent  *remoteWriter
	dormant []*remoteWriter

	// memory is its shared memory, which is attached when first needed if beacon is not empty.
	memory *shm.Peer
	beacon string
}

// remoteReader is a discovered reader.
type remoteReader struct {
	info    *dds.EndpointInfo
	peer    *peer
	route   *route
	targets []*target
}

func (e *Engine) sortedPeers() []*peer {
	return slices.SortedFunc(maps.Values(e.peers), func(a, b *peer) int { return compareGUIDs(a.info.GUID, b.info.GUID) })
}

func (e *Engine) addPeer(data *wire.ParticipantData, announcement *wire.Data) *peer {
	p := &peer{
		engine: e, source: e.in.from.Addr(), multicast: e.in.multicast, found: e.now, heard: e.now, beacon: data.Beacon,
		writers: map[dds.EntityID]*remoteWriter{}, readers: map[dds.EntityID]*remoteReader{},
	}
	p.meta, p.data = &route{peer: p}, &route{peer: p}
	p.routes = []*route{p.meta, p.data}
	p.lease.fire, p.greeter.fire = p.checkLease, p.greet
	p.told = e.selfOn(e.network.linkTo(address{to: e.in.from})).Meta.Unicast
	p.path.init(e, p, data)
	e.peers[data.GUID.Prefix] = p
	p.update(data, announcement)
	e.stats.ParticipantsFound++
	e.tracePeer(p, data)
	e.discovered(dds.ParticipantFound, p, nil)
	p.greet()
	e.builtin.connect(p, data.Builtin)
	return p
}

func (p *peer) update(data *wire.ParticipantData, announcement *wire.Data) {
	p.announcement, p.announcementSeq = bytes.Clone(announcement.Payload), announcement.Seq
	p.info = dds.ParticipantInfo{
		GUID: data.GUID, Vendor: data.Vendor, Gyre: data.Gyre, Name: data.Name, UserData: data.UserData, Lease: data.Lease,
		Addresses: addressesOf(data), Answered: p.info.Answered, Rediscoveries: p.info.Rediscoveries,
	}
	p.meta.announced, p.data.announced = data.Meta, data.Default
	if len(data.Default.Unicast) == 0 {
		p.data.announced.Unicast = data.Meta.Unicast
	}
	p.reroute()
	p.engine.timers.stop(&p.lease)
	p.checkLease()
}

func addressesOf(data *wire.ParticipantData) []netip.AddrPort {
	addresses := slices.Concat(data.Meta.Unicast, data.Default.Unicast)
	slices.SortFunc(addresses, netip.AddrPort.Compare)
	return slices.Compact(addresses)
}

func (e *Engine) removePeer(p *peer) {
	for _, w := range inOrder(p.writers) {
		e.removeRemoteWriter(w)
	}
	for _, r := range inOrder(p.readers) {
		e.removeRemoteReader(r)
	}
	for _, t := range []*timer{&p.lease, &p.greeter, &p.path.timer} {
		e.timers.stop(t)
	}
	p.path.release()
	p.detach()
	delete(e.peers, p.info.GUID.Prefix)
	if e.in.peer == p {
		e.in.peer = nil
	}
	e.discovered(dds.ParticipantLost, p, nil)
	e.maybeSettled()
}

// routeFor returns the route to an endpoint, which is its participant's unless it announces another.
func (p *peer) routeFor(announced wire.Locators) *route {
	if len(announced.Unicast) == 0 {
		return p.data
	}
	for _, r := range p.routes[1:] {
		if slices.Equal(r.announced.Unicast, announced.Unicast) && slices.Equal(r.announced.Multicast, announced.Multicast) {
			return r
		}
	}
	if len(p.routes) == maxRoutes {
		return p.data
	}
	r := &route{peer: p, announced: announced}
	p.engine.network.resolve(r)
	p.routes = append(p.routes, r)
	return r
}

// reroute chooses the peer's addresses again.
func (p *peer) reroute() {
	for _, r := range p.routes {
		r.open = nil
		p.engine.network.resolve(r)
	}
	p.regroup()
}

// regroup has each writer that serves the peer choose its lanes again.
func (p *peer) regroup() {
	for _, r := range inOrder(p.readers) {
		for _, t := range r.targets {
			t.writer.regroup()
		}
	}
}

// doubt makes the peer's other addresses be tried, because the preferred one gets no answer.
func (p *peer) doubt() {
	was := p.doubted
	if p.doubted = p.engine.now; was == 0 {
		p.reroute()
	}
}

// trust goes back to the preferred address, which has answered again.
func (p *peer) trust() {
	p.doubted = 0
	p.reroute()
}

func (p *peer) hear() {
	in := &p.engine.in
	p.heard = p.engine.now
	p.revive()
	switch from := in.from.Addr(); {
	case in.multicast:
	case from == p.source:
		p.spoke = p.heard
	case p.info.Gyre && p.heard-p.spoke > followAfter:
		p.follow(from)
	}
}

// follow prefers another of the peer's addresses, because that is where it now speaks from. A reader asks no
// questions, so nothing else would tell it that its acknowledgements go down a dead link.
func (p *peer) follow(from netip.Addr) {
	if slices.ContainsFunc(p.meta.announced.Unicast, func(a netip.AddrPort) bool { return a.Addr() == from }) {
		p.source, p.spoke = from, p.heard
		p.reroute()
	}
}

func (p *peer) answered() {
	p.info.Answered = true
	p.engine.timers.stop(&p.greeter)
}

// rediscovered notes that the peer had forgotten us, so that its readers no longer know our writers.
func (p *peer) rediscovered() {
	e := p.engine
	if e.now-max(p.found, p.rediscoveredAt) <= e.settings.LeaseDuration {
		return // too soon for our lease to have run out, so the datagram was delayed
	}
	p.rediscoveredAt = e.now
	p.info.Rediscoveries++
	for _, r := range inOrder(p.readers) {
		for _, t := range r.targets {
			if t.reliable && !t.writer.builtin {
				t.synced = false
				if t.shy() {
					t.start = t.acked + 1
				}
				t.lane.tally()
				t.ask()
			}
		}
	}
	e.discovered(dds.ParticipantFound, p, nil)
}

// greet sends our announcement to a new peer, until it shows that it knows us.
func (p *peer) greet() {
	const trustedGreetings = 3
	e := p.engine
	if !p.info.Gyre && e.now < e.spdp.quietUntil {
		e.timers.arm(&p.greeter, e.spdp.quietUntil)
		return
	}
	if p.greetings++; p.greetings > trustedGreetings {
		p.doubt()
	}
	if e.spdp.moved && !p.info.Gyre && p.greetings == 3*trustedGreetings {
		p.makeForget() // it may be answering to an address that is gone
	}
	e.sendAnnouncement(p.meta)
	if p.greetings < maxGreetings {
		e.timers.arm(&p.greeter, e.now+backOff(4*assumedRoundTrip, p.greetings))
	}
}

// checkLease is the lease timer. Near the end it asks questions that any live participant answers, so that
// a few lost announcements do not cost a peer.
func (p *peer) checkLease() {
	e, lease := p.engine, p.info.Lease
	if lease == 0 {
		return
	}
	switch quiet := after(p.heard, lease/10*7); {
	case e.now >= after(p.heard, lease):
		e.log(trace.Discovery, "lease expired: guid %s tend %d < now %d", p.info.GUID, after(p.heard, lease)-epoch, e.now-epoch)
		e.stats.LeasesExpired++
		p.expired = true
		e.removePeer(p)
	case e.now >= quiet:
		if t := e.builtin.publications.targetAt(p); t != nil && p.info.Answered {
			t.ask()
		}
		e.timers.arm(&p.lease, min(after(e.now, max(lease/32, leastTimeout)), after(p.heard, lease)))
	default:
		e.timers.arm(&p.lease, quiet)
	}
}

// wakeEndpoints tells the local endpoints that match the peer's that it has acknowledged announcements.
func (p *peer) wakeEndpoints() {
	for _, r := range p.readers {
		for _, t := range r.targets {
			t.writer.wake()
		}
	}
	for _, w := range p.writers {
		for _, m := range w.matches {
			m.reader.wake()
		}
	}
}

// echo answers a probe.
func (p *peer) echo(probe *wire.Probe) {
	e := p.engine
	if p.beacon != "" && e.settings.Arena != nil && e.network.isLocal(p.source) {
		var err error
		if p.memory, err = shm.Attach(p.beacon); err != nil {
			e.log(trace.Discovery, "no shared memory with %s: %v", p.info.GUID, err)
		}
		p.beacon = ""
	}
	echo := wire.Echo{ID: probe.ID, Received: p.received, SharedMemory: p.memory != nil}
	d := e.out.reserve(p.data, echo.Len())
	d.head = echo.Append(d.head)
}

// borrow returns the sample that lies in the peer's shared memory, or nil if it cannot be had.
func (p *peer) borrow(seq int64, descriptor []byte) *sample {
	e := p.engine
	if p.memory == nil {
		return nil
	}
	view, err := p.memory.Pin(descriptor)
	if err != nil {
		if e.log(trace.Warning, "shared memory of %s: %v", p.info.GUID, err); !errors.Is(err, shm.ErrStale) {
			p.detach()
		}
		return nil
	}
	if len(view.Bytes()) < encapsulationSize {
		view.Release()
		return nil
	}
	e.stats.SharedMemorySamples++
	return e.pool.Wrap(seq, view.Bytes(), view)
}

func (p *peer) detach() {
	if p.memory == nil {
		return
	}
	if err := p.memory.Close(); err != nil {
		p.engine.log(trace.Warning, "closing the shared memory of %s: %v", p.info.GUID, err)
	}
	p.memory = nil
}
