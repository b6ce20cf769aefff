package roszenoh

import (
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// entity is a node or an endpoint, of this participant or of another.
type entity struct {
	token
	info dds.EndpointInfo
	// saidGoodbye is set for a server of Gyre's that is closing in order.
	saidGoodbye bool
	// local is nil unless it is an endpoint of this participant.
	local *endpoint
}

// newEntity takes a token together with its key, since the GID depends on how that is spelled.
func newEntity(t token, key string, isLocal bool) *entity {
	e := &entity{token: t}
	e.info = dds.EndpointInfo{
		GUID: t.guid(), GID: gidOf(key), IsWriter: t.isWriter(), Topic: t.key(), Type: t.ddsType, QoS: t.qos,
		Vendor: dds.VendorZenoh, Gyre: isGyre(t.session), Local: isLocal,
	}
	return e
}

// unknownSender describes the sender of a message whose token has not come.
func unknownSender(g gid) *dds.EndpointInfo {
	return &dds.EndpointInfo{GUID: dds.GUIDFromBytes(g), GID: g, IsWriter: true, HistoryUnknown: true, Vendor: dds.VendorZenoh}
}

func (e *entity) rosType() middleware.Type {
	return middleware.Type{Name: middleware.ROSType(e.ddsType), Hash: e.hash}
}

// mayReturn reports whether an endpoint whose token is gone may only have lost its connection. A token does not
// say. It matters for servers, whose goals a client goes on waiting for, so those of Gyre's say goodbye.
func (e *entity) mayReturn() bool { return e.kind == graph.Server && !e.saidGoodbye }

// hearsEveryHash reports whether the endpoint takes any definition of its type. See [token.listeningKey].
func (e *entity) hearsEveryHash() bool { return e.hash == "" && e.info.Gyre && !e.kind.Provides() }

// directory holds the entities, matches the endpoints among them, and passes them on to the graph.
type directory struct {
	graph    *graph.Cache
	entities map[gid]*entity
	channels map[channelName]*channel
	// sessions counts the entities of each other session.
	sessions map[dds.Prefix]int

	stats       dds.Stats
	samplesLost *atomic.Uint64
}

type channelName struct {
	name      string
	isService bool
}

// channel holds the endpoints of a topic or a service.
type channel struct {
	all, local map[*entity]struct{}
}

func (e *entity) channelName() channelName {
	return channelName{e.name, e.kind == graph.Server || e.kind == graph.Client}
}

func newDirectory(cache *graph.Cache, own wire.ID, enclave string) directory {
	cache.PutParticipant(participantInfo(own, true), enclave)
	return directory{
		graph: cache, entities: map[gid]*entity{}, channels: map[channelName]*channel{}, sessions: map[dds.Prefix]int{},
		samplesLost: new(atomic.Uint64),
	}
}

func participantInfo(session wire.ID, isLocal bool) dds.ParticipantInfo {
	return dds.ParticipantInfo{
		GUID: participantGUID(session), Vendor: dds.VendorZenoh, Gyre: isGyre(session), Local: isLocal, Name: session.String(), Answered: true,
	}
}

// add enters an entity in the graph before it matches it, so that a program finds there whom it has waited for.
func (d *directory) add(e *entity) {
	prefix := e.info.GUID.Prefix
	if d.entities[e.info.GID] != nil || e.kind != kindNode && d.graph.HasEndpoint(e.info.GUID) {
		return
	}
	d.entities[e.info.GID] = e
	if !e.info.Local {
		d.addToSession(e)
	}
	if e.kind == kindNode {
		d.graph.AddNode(prefix, e.node)
		return
	}
	t := e.rosType()
	d.graph.PutEndpoint(graph.Endpoint{
		Kind: e.kind, Name: e.name, Type: t.Name, Hash: t.Hash, Node: rosname.Join(e.node.Namespace, e.node.Name), DDS: e.info,
	})
	d.join(e)
}

func (d *directory) addToSession(e *entity) {
	d.sessions[e.info.GUID.Prefix]++
	if d.sessions[e.info.GUID.Prefix] == 1 {
		d.stats.ParticipantsFound++
		d.graph.PutParticipant(participantInfo(e.session, false), e.enclave)
	}
}

// join adds an endpoint to its channel, and compares it with those on the other side.
func (d *directory) join(e *entity) {
	c := d.channels[e.channelName()]
	if c == nil {
		c = &channel{all: map[*entity]struct{}{}, local: map[*entity]struct{}{}}
		d.channels[e.channelName()] = c
	}
	for other := range c.local {
		d.compare(other.local, e)
	}
	if e.local != nil {
		for other := range c.all {
			d.compare(e.local, other)
		}
		c.local[e] = struct{}{}
	}
	c.all[e] = struct{}{}
}

// compare matches a local endpoint with a peer if messages pass between the two.
func (d *directory) compare(e *endpoint, peer *entity) {
	self := e.entity
	switch {
	case self.kind == peer.kind || peer.local != nil && (e.ignoreLocal || peer.local.ignoreLocal):
	case self.ddsType == peer.ddsType && (self.hash == peer.hash || e.layouts.WithHash(peer.hash) != nil || self.hearsEveryHash() || peer.hearsEveryHash()):
		d.stats.Matches++
		e.match(peer)
	default:
		d.stats.Mismatches++
		e.report(dds.Event{Kind: dds.IncompatibleType, Count: 1}, peer)
	}
}

// remove undoes add. mayReturn says that the entity has not been seen to close.
func (d *directory) remove(e *entity, mayReturn bool) {
	if d.entities[e.info.GID] != e {
		return
	}
	delete(d.entities, e.info.GID)
	prefix := e.info.GUID.Prefix
	if e.kind == kindNode {
		d.graph.RemoveNode(prefix, e.node)
	} else {
		d.graph.RemoveEndpoint(e.info.GUID)
		d.leave(e, mayReturn)
	}
	if e.info.Local {
		return
	}
	d.sessions[prefix]--
	if d.sessions[prefix] == 0 {
		delete(d.sessions, prefix)
		d.stats.ParticipantsLeft++
		d.graph.RemoveParticipant(prefix)
	}
}

func (d *directory) leave(e *entity, mayReturn bool) {
	c := d.channels[e.channelName()]
	delete(c.all, e)
	delete(c.local, e)
	if len(c.all) == 0 {
		delete(d.channels, e.channelName())
	}
	for other := range c.local {
		other.local.unmatch(e, mayReturn)
	}
}

// removeAllRemote is for the loss of the connection.
func (d *directory) removeAllRemote() {
	left := d.stats.ParticipantsLeft
	for _, e := range d.entities {
		if !e.info.Local {
			d.remove(e, true)
		}
	}
	d.stats.LeasesExpired += d.stats.ParticipantsLeft - left
	d.stats.ParticipantsLeft = left
}
