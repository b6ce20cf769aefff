package discovery

import (
	"bytes"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// serverSet is a set of the configured servers, of which the settings allow 64.
type serverSet uint64

// relayed says which servers have told of a participant and of each of its endpoints, since they last answered.
//
// A participant or an endpoint lives until the last of those servers tells of its end. If we lose that server
// instead, nothing is removed. The participant then lives by its own lease, which it renews by answering our
// heartbeats, until a server tells of it again. The endpoints that this server leaves out have ended meanwhile.
type relayed struct {
	servers   serverSet
	endpoints map[dds.EntityID]serverSet
	// version is the number that the participant gave the announcement that we have.
	version int64
	// since is when the first of servers told of it, and step is how long that one takes to pass something on.
	since timer.Instant
	step  time.Duration
	// answered is when it first showed that it knows our participant.
	answered timer.Instant
}

// onParticipant takes what a server relays of another participant.
func (c *client) onParticipant(from *Participant, delivery *reader.Delivery, payload []byte) error {
	guid, err := describedBy(delivery, payload)
	p, identity := c.participants[guid.Prefix], delivery.Sample().Meta.Related()
	if err != nil || guid.Prefix == c.env.Prefix || c.serversOf(p) != 0 {
		return err
	}
	c.lastExchange = c.env.Now
	if delivery.Alive() {
		c.putParticipant(guid.Prefix, from, payload, identity.Seq)
	} else if p != nil {
		// A server tells of an expired lease under its own identity.
		c.endParticipant(p, c.serversOf(from), identity.GUID.Prefix != guid.Prefix)
	}
	return nil
}

// putParticipant takes the relayed announcement of a participant.
func (c *client) putParticipant(prefix dds.Prefix, server *Participant, payload []byte, version int64) {
	p := c.participants[prefix]
	source := &peer.Source{Prefix: server.Info.GUID.Prefix, Vendor: server.Info.Vendor}
	announced := c.parseAnnouncement(source, payload)
	if announced == nil || announced.GUID.Prefix != prefix || announced.Role == wire.RoleServer || announced.DomainTag != c.settings.DomainTag {
		return
	}
	source.From = netip.AddrPortFrom(c.likelyAddress(announced, server), 0)
	data := &wire.Data{Seq: version, Payload: payload}
	switch {
	case !c.network.Admits(source.From.Addr()):
		return
	case p == nil && !c.makeRoomForParticipant():
		return
	case p == nil:
		p = c.addRelayed(source, announced, data)
	case version >= c.relayed[p].version && !bytes.Equal(p.announcement, payload):
		c.relayed[p].version = version
		p.update(source, announced, data)
		c.report(dds.ParticipantFound, p, nil, true)
	}
	r := c.relayed[p]
	if r.servers == 0 {
		r.since = c.env.Now
	}
	if r.step == 0 {
		r.step = relayStep(server)
	}
	r.servers |= c.serversOf(server)
	p.vouchedFor = true
}

func (c *client) addRelayed(source *peer.Source, announced *wire.ParticipantData, data *wire.Data) *Participant {
	p := c.addParticipant(source, announced, data)
	p.FirstAnswerWait = relayedAnswerTime
	p.pinger = c.builtin.liveliness
	p.told = c.spdp.self.Meta.Unicast
	r := &relayed{endpoints: map[dds.EntityID]serverSet{}, version: data.Seq}
	c.relayed[p] = r
	p.matchBuiltin(announced.Builtin & livelinessEndpoints)
	if announced.Builtin&wire.HasLivelinessReader == 0 {
		r.answered = c.env.Now // It cannot be asked.
	}
	return p
}

// likelyAddress returns the address at which to try a relayed participant first. If that gets no answer, its
// others are tried too.
func (c *client) likelyAddress(announced *wire.ParticipantData, server *Participant) netip.Addr {
	n := c.network
	var own, foreign []netip.Addr
	for _, a := range announced.Meta.Unicast {
		switch a := a.Addr(); {
		case a.Is6() != server.Address().Is6():
		case !n.IsLocal(a):
			foreign = append(foreign, a)
		case !a.IsLoopback() || server.OnThisHost():
			own = append(own, a)
		}
	}
	// Hosts have some addresses in common, such as that of Docker's bridge, so one that we lack decides.
	nearby := slices.IndexFunc(foreign, func(a netip.Addr) bool { return n.InterfaceFor(a) != nil })
	switch {
	case slices.Contains(foreign, server.Address()) || len(foreign)+len(own) == 0:
		return server.Address()
	case len(foreign) > 0:
		return foreign[max(nearby, 0)]
	}
	return own[0]
}

// endParticipant takes the word of some servers that a participant has ended.
func (c *client) endParticipant(p *Participant, servers serverSet, leaseExpired bool) {
	r := c.relayed[p]
	r.servers &^= servers
	if r.servers != 0 {
		r.withdrawEndpoints(servers)
		return
	}
	c.env.Tracef(trace.Discovery, "SPDP ST3 %s delete_proxy_participant", p.Info.GUID)
	if leaseExpired {
		c.env.Stats.LeasesExpired++
	} else {
		c.env.Stats.ParticipantsLeft++
	}
	p.LeaseExpired = leaseExpired
	p.remove()
}

func (r *relayed) withdrawEndpoints(servers serverSet) {
	for id := range r.endpoints {
		r.endpoints[id] &^= servers
	}
}

// withdrawAll takes back what a server that we have lost has told.
func (c *client) withdrawAll(server serverSet) {
	for _, p := range c.sortedParticipants() {
		r := c.relayed[p]
		if r == nil || r.servers&server == 0 {
			continue
		}
		r.servers &^= server
		r.withdrawEndpoints(server)
		if r.servers == 0 {
			p.vouchedFor = false
			p.Heard = c.env.Now
			p.checkLease()
		}
	}
}

// onEndpoint takes what a server relays of an endpoint.
func (c *client) onEndpoint(from *Participant, delivery *reader.Delivery, payload []byte) error {
	guid, err := describedBy(delivery, payload)
	p := c.participants[guid.Prefix]
	r := c.relayed[p]
	if err != nil || r == nil {
		return err
	}
	c.lastExchange = c.env.Now
	servers := r.endpoints[guid.Entity] | c.serversOf(from)
	if !delivery.Alive() {
		servers = 0 // Only the endpoint's participant ends it, so one server's word is enough.
	}
	err = p.onSEDP(delivery, payload)
	if info, _ := p.endpoint(guid.Entity); info != nil && p.owns(guid) {
		r.endpoints[guid.Entity] = servers
	} else {
		delete(r.endpoints, guid.Entity)
	}
	return err
}

// trim removes the endpoints that no server has told of again, long after one has told of their participant.
func (c *client) trim() {
	for _, p := range c.sortedParticipants() {
		r := c.relayed[p]
		if r == nil || r.servers == 0 || c.env.Now.Sub(r.since) < retellTime || !c.hasAllFrom(r.servers) {
			continue
		}
		for _, id := range slices.Sorted(maps.Keys(r.endpoints)) {
			if r.endpoints[id] == 0 {
				delete(r.endpoints, id)
				p.removeEndpoint(id)
			}
		}
	}
}

// hasAllFrom reports whether some servers answer, and have sent all that they had for us when we found them.
func (c *client) hasAllFrom(servers serverSet) bool {
	return !slices.ContainsFunc(c.servers, func(s *serverEntry) bool {
		return servers&s.bit != 0 && (s.participant.inDoubt || !s.participant.caughtUp())
	})
}

func (c *client) onLost(p *Participant) {
	delete(c.relayed, p)
	if c.serversOf(p) != 0 && !c.closed {
		c.onServerLost(p)
	}
}

func (c *client) onAcked(t *builtinTopic, proxy *writer.ReaderProxy, ackedBefore int64, preemptive bool) {
	p := c.participants[proxy.Peer().Info.GUID.Prefix]
	switch r := c.relayed[p]; {
	case r == nil:
		c.onServerAcked(p, t, proxy.Acked(), acksLess(proxy, ackedBefore, preemptive))
	case r.answered == 0:
		r.answered = c.env.Now
		c.env.Timers.Arm(&c.knownTimer, c.env.Now)
	case preemptive:
		p.onRediscovered()
	}
}

// knows has less to go by than in the simple protocol, since only servers acknowledge our endpoints. It takes
// that a server has the endpoint and that the participant knows ours. That will do for a reader, whose match also
// waits for the writer's heartbeat. A best-effort reader sends nothing, so a writer gives the server time besides.
func (c *client) knows(prefix dds.Prefix, a localAnnouncement) bool {
	r := c.relayed[c.participants[prefix]]
	if r == nil || r.answered == 0 || c.acked[a.topic] < a.seq {
		return false
	}
	due := max(a.at, r.answered).Add(r.step)
	if a.topic == c.builtin.subscriptions || c.env.Now >= due {
		return true
	}
	c.env.Timers.Arm(&c.knownTimer, due)
	return false
}
