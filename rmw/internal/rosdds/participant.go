package rosdds

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/entitiesinfo"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// participant is a DDS participant with what ROS 2 adds to it: it tells peers which nodes it has, and
// learns theirs.
type participant struct {
	*rtps.Participant
	graph     *graph.Cache
	local     localNodes
	remote    remoteNodes
	stopWatch func()
	// rediscoveries is the last such count of each peer that has one. Only discovered uses it.
	rediscoveries map[dds.Prefix]int

	mu      sync.Mutex
	clients map[*client]struct{}
	// refreshed is when RefreshGraph last asked for the participants.
	refreshed time.Time
}

// Open joins a DDS domain, and keeps cache up to date. The configuration must have a logger.
func Open(cfg rtps.Config, enclave string, cache *graph.Cache) (middleware.Participant, error) {
	cfg.UserData = mangle.Enclave.Append(cfg.UserData, cmp.Or(enclave, "/"))
	inner, err := rtps.NewParticipant(cfg)
	if err != nil {
		return nil, err
	}
	p := &participant{Participant: inner, graph: cache, rediscoveries: map[dds.Prefix]int{}, clients: map[*client]struct{}{}}
	p.putParticipant(inner.Participants()[0])
	if err := errors.Join(p.local.start(inner, cfg.Logger), p.remote.start(p, cfg.Logger)); err != nil {
		return nil, errors.Join(err, inner.Close())
	}
	p.stopWatch = inner.Watch(p.discovered)
	return p, nil
}

func (p *participant) Close() error {
	p.stopWatch()
	p.local.stop()
	return p.Participant.Close()
}

// discovered passes a discovery on to the graph. Local endpoints are put there by those who make them,
// so that a program sees its own at once.
func (p *participant) discovered(d dds.Discovery) {
	prefix := d.Participant.GUID.Prefix
	switch {
	case d.Kind == dds.ParticipantFound:
		p.putParticipant(d.Participant)
		p.noteRediscovery(&d.Participant)
	case d.Kind == dds.ParticipantLost:
		delete(p.rediscoveries, prefix)
		p.graph.RemoveParticipant(prefix)
		p.remote.forgetDeparted()
	case d.Endpoint.Local:
	case d.Kind == dds.EndpointFound:
		p.putRemoteEndpoint(&d.Endpoint)
	case d.Kind == dds.EndpointLost:
		p.graph.RemoveEndpoint(d.Endpoint.GUID)
	}
}

// RefreshGraph asks for what discovery reports no change of: whether a peer has answered, and this
// participant's addresses.
func (p *participant) RefreshGraph() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Since(p.refreshed) >= refreshInterval || !p.graph.AllAnswered() {
		p.refreshed = time.Now()
		p.graph.RefreshParticipants(p.Participants())
	}
}

func (p *participant) putParticipant(info dds.ParticipantInfo) {
	p.graph.PutParticipant(info, mangle.Enclave.In(info.UserData))
}

func (p *participant) putRemoteEndpoint(info *dds.EndpointInfo) {
	if info.IsWriter && info.Topic == entitiesinfo.Topic.Name {
		p.graph.ExpectNodes(info.GUID.Prefix)
	}
	e := graphEndpoint(info)
	if !info.Gyre && e.Hash != "" {
		// Type hashes and short ids both came with Iron, and the hashes arrive sooner.
		p.local.learnLayout(info.GUID.Prefix, entitiesinfo.Jazzy)
	}
	p.graph.PutEndpoint(e)
}

// noteRediscovery tells the clients when a peer had given this participant up, and has found it again.
func (p *participant) noteRediscovery(peer *dds.ParticipantInfo) {
	if peer.Rediscoveries == p.rediscoveries[peer.GUID.Prefix] {
		return
	}
	p.rediscoveries[peer.GUID.Prefix] = peer.Rediscoveries
	p.mu.Lock()
	clients := slices.Collect(maps.Keys(p.clients))
	p.mu.Unlock()
	for _, c := range clients {
		c.rediscoveredBy(peer.GUID.Prefix)
	}
}

func (p *participant) addClient(c *client) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.clients[c] = struct{}{}
}

func (p *participant) removeClient(c *client) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.clients, c)
}

// awaitInGraph lets the graph catch up with a match, so that a program finds there the peer that it has
// waited for.
func (p *participant) awaitInGraph(ctx context.Context, peer dds.GUID) {
	p.graph.Changed.WaitAtMost(ctx, graphLag, func() bool { return p.graph.HasEndpoint(peer) })
}

// graphEndpoint describes a reader or a writer in the terms of ROS 2. A service is shown by the reader or
// the writer of its requests.
func graphEndpoint(info *dds.EndpointInfo) graph.Endpoint {
	t := typeOf(info)
	channel, name, isROS := mangle.Parse(info.Topic)
	e := graph.Endpoint{Name: name, Type: t.Name, Hash: t.Hash, DDS: *info}
	switch {
	case !isROS:
	case channel == mangle.Messages && info.IsWriter:
		e.Kind = graph.Publisher
	case channel == mangle.Messages:
		e.Kind = graph.Subscription
	case channel == mangle.Requests:
		e.Type = strings.TrimSuffix(e.Type, "_Request")
		e.Kind = graph.Server
		if info.IsWriter {
			e.Kind = graph.Client
		}
	}
	return e
}

func typeOf(info *dds.EndpointInfo) middleware.Type {
	return middleware.Type{Name: middleware.ROSType(info.Type), Hash: mangle.TypeHash.In(info.QoS.UserData)}
}
