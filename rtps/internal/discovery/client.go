package discovery

import (
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// client is the protocol of a discovery server's client. It announces itself and its endpoints to its servers
// alone, and they relay the announcements of other clients. Samples and liveliness travel directly between clients.
//
// A server that has been restarted has the GUID that it had before, but new sequence numbers. If it took our old
// acknowledgements, it would never send what they cover. So a server that has answered is not sent our announcement
// again, but only heartbeats. Those keep our lease, and a server that has forgotten us ignores them.
// After such a silence the server is in doubt: it is sent our announcement, and nothing of its is acknowledged
// until its readers show whether they still have our endpoints. If they do not, we start over with it.
type client struct {
	*Discovery
	servers []*serverEntry
	// announcements is the topic on which servers relay participants.
	announcements *builtinTopic
	relayed       map[*Participant]*relayed
	// acked is the latest number on each built-in topic that a server has ever acknowledged.
	acked map[*builtinTopic]int64
	// lastExchange is when a server last relayed or acknowledged something new.
	lastExchange timer.Instant

	silenceTimer, startOverTimer, knownTimer timer.Timer
}

// serverEntry is one of the configured servers.
type serverEntry struct {
	name string
	bit  serverSet
	// route leads to all the addresses that its name has.
	route *peer.Route
	// participant is nil unless it has answered, and announced are then the addresses that it has announced.
	participant *Participant
	announced   []netip.AddrPort
	// namesake is another server with the same GUID, beside which this one cannot be used.
	namesake *Participant
	// pausedUntil is when it has had time to act on a goodbye.
	pausedUntil timer.Instant
}

func newClient(d *Discovery) *client {
	c := &client{Discovery: d, relayed: map[*Participant]*relayed{}, acked: map[*builtinTopic]int64{}}
	for i, name := range d.settings.DiscoveryServers {
		c.servers = append(c.servers, &serverEntry{name: name, bit: 1 << i, route: d.routeTo(nil)})
	}
	if d.settings.AnnounceInterval == 0 {
		d.settings.AnnounceInterval = min(d.settings.LeaseDuration/4, serverInterval)
	}
	c.announcements = &builtinTopic{
		name: "DCPSParticipant", writerID: wire.SPDPWriter, readerID: wire.SPDPReader, hasWriter: wire.HasSPDPWriter, handle: c.onParticipant,
	}
	d.openBuiltin(c.announcements)
	d.builtin.topics = append(d.builtin.topics, c.announcements)
	d.builtin.publications.handle = c.onEndpoint
	d.builtin.subscriptions.handle = c.onEndpoint
	c.startOverTimer.Fire = c.startOver
	c.knownTimer.Fire = c.wakeEndpoints
	c.silenceTimer.Fire = c.warnOfSilence
	d.env.Timers.Arm(&c.silenceTimer, d.env.Now.Add(serverWarningTime))
	return c
}

// SetServerAddresses sets the addresses of each of the discovery servers in the settings.
func (d *Discovery) SetServerAddresses(addresses [][]netip.AddrPort) {
	c, isClient := d.protocol.(*client)
	if !isClient {
		return
	}
	for i, s := range c.servers {
		var to []packer.Address
		for _, a := range addresses[i] {
			to = append(to, packer.Address{To: a})
		}
		s.route = d.routeTo(to)
	}
	d.describeSelf()
}

// describe claims eProsima's vendor id, because Fast DDS's server ignores every other. The announcement is the
// same for all peers, so it has the addresses of all interfaces. Fast DDS keeps only the first four, and so those
// that lead to a server come first.
func (c *client) describe(self *wire.ParticipantData) {
	self.Vendor = dds.VendorFastDDS
	self.Domain = -1 // A server joins all domains.
	self.Role = wire.RoleClient
	if c.settings.SuperClient {
		self.Role = wire.RoleSuperClient
	}
	for _, list := range []*[]netip.AddrPort{&self.Meta.Unicast, &self.Default.Unicast} {
		slices.SortStableFunc(*list, func(a, b netip.AddrPort) int { return c.rank(a.Addr()) - c.rank(b.Addr()) })
		*list = firstLocators(*list)
	}
}

// rank returns the place in the list of the first server that is reached from one of our addresses.
func (c *client) rank(own netip.Addr) int {
	via := c.network.InterfaceFor(own)
	for i, s := range c.servers {
		if slices.ContainsFunc(s.route.Addresses, func(a packer.Address) bool { return c.interfaceTo(a) == via }) {
			return i
		}
	}
	return len(c.servers)
}

func (c *client) announce() {
	for _, s := range c.servers {
		switch {
		case s.namesake != nil || c.env.Now < s.pausedUntil:
		case s.participant == nil:
			c.sendSelf(c.admitted(s))
		default:
			c.keepAlive(s)
		}
	}
}

// admitted returns the route to those of a server's addresses that the discovery range includes.
func (c *client) admitted(s *serverEntry) *peer.Route {
	return c.routeTo(slices.DeleteFunc(slices.Clone(s.route.Addresses), func(a packer.Address) bool { return !c.network.Admits(a.To.Addr()) }))
}

// keepAlive renews our lease with a server that has answered, and finds out whether it still knows us.
func (c *client) keepAlive(s *serverEntry) {
	p := s.participant
	if !p.inDoubt && c.env.Now.Sub(p.Heard) <= c.settings.AnnounceInterval*3/2 {
		c.sendHeartbeat(p.DiscoveryRoute, c.spdp.seq, false)
		return
	}
	publications, subscriptions := c.builtin.publications, c.builtin.subscriptions
	if publications.writer.Last()+subscriptions.writer.Last() == 0 {
		c.leave(p) // Its readers have nothing of ours to show, and no peer has a match with us to lose.
		return
	}
	if !p.inDoubt {
		c.env.Tracef(trace.Discovery, "server %s is silent", s.name)
		p.setDoubt(true)
		c.hurryAnnouncements(firstInterval)
	}
	c.sendSelf(c.admitted(s))
	for _, t := range []*builtinTopic{publications, subscriptions} {
		if proxy := t.proxyAt(p.Info.GUID.Prefix); proxy != nil {
			proxy.SendHeartbeat()
		}
	}
}

// setDoubt cuts a server's writers off from our readers in both directions, or joins them again.
func (p *Participant) setDoubt(inDoubt bool) {
	p.inDoubt = inDoubt
	p.recent = nil
	for _, w := range p.writers {
		w.Route = p.DiscoveryRoute
		if inDoubt {
			w.Route = &peer.Route{Route: packer.Route{MaxSize: p.DiscoveryRoute.MaxSize}, Peer: p.Peer}
		}
	}
}

// onServerAcked takes what an ACKNACK of a server shows: whether it has forgotten us, and which endpoints it has.
func (c *client) onServerAcked(p *Participant, t *builtinTopic, acked int64, forgot bool) {
	switch {
	case !p.inDoubt || p.restartTimer.Armed():
	case forgot:
		c.env.Tracef(trace.Discovery, "server %s had forgotten us", p.Info.GUID)
		p.restartTimer.Fire = func() {
			c.env.Stats.ParticipantsLeft++
			p.remove()
		}
		c.env.Timers.Arm(&p.restartTimer, c.env.Now) // The writer is in the middle of this ACKNACK.
	case acked > 0 || c.builtin.publications.ackedBy(p)+c.builtin.subscriptions.ackedBy(p) == 0:
		p.setDoubt(false)
	}
	if acked > c.acked[t] {
		c.acked[t] = acked
		c.lastExchange = c.env.Now
	}
}

// ackedBy returns the number up to which a participant has acknowledged the topic's writer.
func (t *builtinTopic) ackedBy(p *Participant) int64 {
	if proxy := t.proxyAt(p.Info.GUID.Prefix); proxy != nil {
		return proxy.Acked()
	}
	return 0
}

// sendSelf sends our announcement. The heartbeat tells a server that knows us of the numbers that it will not get.
func (c *client) sendSelf(to *peer.Route) {
	c.sendHeartbeat(to, c.spdp.seq, true)
	c.sendSPDP(&to.Route, &wire.Data{Seq: c.spdp.seq, Payload: c.spdp.payload})
}

func (c *client) sendHeartbeat(to *peer.Route, seq int64, final bool) {
	c.spdp.heartbeats++
	c.env.Packer.AddHeartbeat(&to.Route, &wire.Heartbeat{
		Reader: wire.SPDPReader, Writer: wire.SPDPWriter, First: seq, Last: seq, Count: c.spdp.heartbeats, Final: final,
	})
}

func (c *client) sayGoodbye() {
	for _, s := range c.servers {
		c.sayGoodbyeTo(s)
	}
}

func (c *client) sayGoodbyeTo(s *serverEntry) {
	to := c.admitted(s)
	for range goodbyeCopies {
		to.EndDatagram()
		c.sendHeartbeat(to, c.spdp.seq+1, true)
		c.sendSPDP(&to.Route, c.goodbye())
	}
	s.pausedUntil = c.env.Now.Add(min(timeToForget, c.settings.LeaseDuration/4))
}

// makeForget starts over with all servers, since only they can tell a peer to forget us. The caller may be
// walking the participants, so that waits for a timer.
func (c *client) makeForget(*Participant) { c.env.Timers.Arm(&c.startOverTimer, c.env.Now) }

func (c *client) startOver() {
	for _, s := range c.servers {
		if s.participant != nil {
			c.leave(s.participant)
		}
	}
}

// leave removes a server that may still know us.
func (c *client) leave(p *Participant) {
	c.env.Stats.ParticipantsLeft++
	p.LeaseExpired = true
	p.remove()
}

// onServerLost starts to look for a server again. One that may still know us is told goodbye first, so that it
// relays everything anew.
func (c *client) onServerLost(p *Participant) {
	for _, s := range c.servers {
		if s.namesake == p {
			s.namesake = nil
		}
		if s.participant != p {
			continue
		}
		s.participant = nil
		c.withdrawAll(s.bit)
		if p.LeaseExpired {
			c.sayGoodbyeTo(s)
		}
	}
	c.spdp.skipGoodbye()
	c.hurryAnnouncements(firstInterval)
	c.env.Timers.Arm(&c.silenceTimer, c.env.Now.Add(serverWarningTime))
}

func (c *client) warnOfSilence() {
	for _, s := range c.servers {
		switch {
		case s.participant != nil || s.namesake != nil || c.network.Silent():
		case len(s.route.Addresses) > 0 && len(c.admitted(s).Addresses) == 0:
			c.env.Warn("the discovery server "+s.name+" is outside the discovery range, and is not used; set ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET",
				slog.String("server", s.name))
		default:
			c.env.Warn("the discovery server "+s.name+" does not answer, so no new peers are found through it; it is tried again",
				slog.Duration("interval", c.settings.AnnounceInterval))
		}
	}
}

func (c *client) onAnnouncement(source *peer.Source, data *wire.Data) {
	p := c.participants[source.Prefix]
	isServer := c.serversOf(p) != 0
	switch own := describesSender(source, data); {
	case own && data.QoS.Status == 0:
		c.onServerAnnouncement(p, source, data)
	case own && isServer:
		c.onGoodbye(p)
		return
	}
	if p = c.participants[source.Prefix]; p != nil && p.Writer(wire.SPDPWriter) != nil {
		p.Writer(wire.SPDPWriter).OnData(source, data)
	}
}

// onHeartbeat asks a server that we do not know yet for its announcement. Fast DDS's sends that only on request,
// or at its next interval.
func (c *client) onHeartbeat(source *peer.Source, h *wire.Heartbeat) {
	if c.serversOf(c.participants[source.Prefix]) != 0 || h.Last < h.First {
		return
	}
	request := wire.AckNack{Reader: wire.SPDPReader, Writer: wire.SPDPWriter}
	request.Set.Reset(h.First)
	request.Set.AddRange(h.First, h.Last+1)
	for _, s := range c.servers {
		if s.participant == nil && s.namesake == nil && c.env.Now >= s.pausedUntil {
			to := c.admitted(s)
			to.Prefix = source.Prefix
			request.Count = c.announcements.reader.NextAckNackCount()
			c.env.Packer.AddAckNack(&to.Route, &request)
		}
	}
}

// onAckNack sends our announcement to a server that asks for it.
func (c *client) onAckNack(source *peer.Source, a *wire.AckNack) {
	if p := c.participants[source.Prefix]; a.Writer == wire.SPDPWriter && c.serversOf(p) != 0 && !a.Set.Empty() {
		c.sendSelf(p.DiscoveryRoute)
	}
}

// serversOf returns the entries at which a participant has answered. It is empty unless that is a server.
func (c *client) serversOf(p *Participant) (set serverSet) {
	for _, s := range c.servers {
		if p != nil && s.participant == p {
			set |= s.bit
		}
	}
	return set
}

// completeAt waits for one server at least. A server does not say when it has relayed all, so we also wait until
// it has been quiet for as long as it may take over one step.
func (c *client) completeAt() timer.Instant {
	var due timer.Instant
	for _, s := range c.servers {
		if p := s.participant; p != nil {
			quiet := max(c.lastExchange, p.found).Add(relayStep(p))
			due = max(due, min(quiet, p.found.Add(giveUpTime)))
		}
	}
	if due == 0 {
		return timer.Start.Add(serverGiveUpTime)
	}
	return max(due, c.caughtUpAt(c.announcements, c.builtin.publications, c.builtin.subscriptions))
}

// relayStep returns how long a server may take to pass a participant on, or an endpoint of one that is known.
func relayStep(server *Participant) time.Duration {
	if server.Quirks.RelaysAtOnce {
		return quietTime + server.Link.RoundTrip.Usual()
	}
	return slowRelayStep + server.Link.RoundTrip.Usual()
}

// wakeEndpoints wakes whoever waits for a peer to know one of our endpoints.
func (c *client) wakeEndpoints() {
	for _, t := range []*builtinTopic{c.builtin.publications, c.builtin.subscriptions} {
		for _, e := range local.InOrder(t.announced) {
			e.Wake()
		}
	}
}
