package roszenoh

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// endpoint is what publishers, subscriptions, servers and clients have in common: a token, and peers.
type endpoint struct {
	participant *participant
	session     *zenoh.Session
	entity      *entity
	qos         dds.QoS
	observer    middleware.Observer
	ignoreLocal bool
	// layouts are those of other releases that it reads or writes too.
	layouts layout.Set
	// ctx ends when it is closed.
	ctx    context.Context
	cancel context.CancelCauseFunc

	// One of these is set, for a local peer to find.
	publisher *publisher
	server    *server
	// onMatch and onUnmatch run under participant.mu. They may be nil.
	onMatch, onUnmatch func(peer *entity)

	// participant.mu guards declarations and peers. changed signals each change of peers.
	declarations []zenoh.Declaration
	peers        map[*entity]struct{}
	changed      notify.Signal

	totalsMu sync.Mutex
	totals   map[dds.EventKind]int64
}

// newEndpoint returns an endpoint that nobody knows of yet.
func (n *node) newEndpoint(kind graph.Kind, spec middleware.Spec, typ middleware.Type) (*endpoint, error) {
	if err := checkSpec(&spec); err != nil {
		return nil, err
	}
	p, t := n.participant, n.entity.token
	spec.QoS.Depth = max(spec.QoS.Depth, 1)
	t.id = p.nextID()
	t.kind = kind
	t.name = spec.Name
	t.ddsType = middleware.DDSType(typ.Name)
	t.qos = spec.QoS
	if !p.config.NoHashes {
		t.hash = typ.Hash
	}
	self, err := newLocalEntity(t)
	if err != nil {
		return nil, err
	}
	e := &endpoint{
		participant: p, session: p.session, entity: self, qos: spec.QoS, observer: spec.Observer,
		peers: map[*entity]struct{}{}, totals: map[dds.EventKind]int64{},
	}
	e.ctx, e.cancel = context.WithCancelCause(context.Background())
	self.local = e
	return e, nil
}

// open makes an endpoint known. declare declares what must be there before the token.
func (e *endpoint) open(declare func() []zenoh.Declaration) error {
	p := e.participant
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		e.cancel(rtps.ErrClosed)
		return rtps.ErrClosed
	}
	e.declarations = append(declare(), e.session.DeclareToken(e.entity.String()))
	p.add(e.entity)
	return nil
}

// withdraw undoes open. It may be called again.
func (e *endpoint) withdraw() {
	p := e.participant
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, d := range slices.Backward(e.declarations) {
		d.Close()
	}
	e.declarations = nil
	p.remove(e.entity, false)
	for peer := range e.peers {
		e.dropPeer(peer)
	}
}

func (e *endpoint) match(peer *entity) {
	e.peers[peer] = struct{}{}
	if e.onMatch != nil {
		e.onMatch(peer)
	}
	e.report(dds.Event{Kind: dds.Matched, Count: len(e.peers)}, peer)
	e.changed.Notify()
}

func (e *endpoint) unmatch(peer *entity, mayReturn bool) {
	if _, matched := e.peers[peer]; matched {
		e.dropPeer(peer)
		e.report(dds.Event{Kind: dds.Unmatched, Count: len(e.peers), LeaseExpired: mayReturn}, peer)
	}
}

func (e *endpoint) dropPeer(peer *entity) {
	delete(e.peers, peer)
	if e.onUnmatch != nil {
		e.onUnmatch(peer)
	}
	e.changed.Notify()
}

// report completes an event, about a peer or about none, and tells the observer.
func (e *endpoint) report(event dds.Event, peer *entity) {
	reported := middleware.Event{Event: event, Type: e.entity.rosType()}
	news := cmp.Or(int64(event.Count), 1)
	if peer != nil {
		reported.Peer = peer.info
		reported.PeerType = peer.rosType()
		news = 1
	}
	e.totalsMu.Lock()
	e.totals[event.Kind] += news
	reported.Total = e.totals[event.Kind]
	e.totalsMu.Unlock()
	e.observer.Event(reported)
}

// matched returns the peers, sorted by GUID.
func (e *endpoint) matched() []*entity {
	e.participant.mu.Lock()
	defer e.participant.mu.Unlock()
	peers := make([]*entity, 0, len(e.peers))
	for peer := range e.peers {
		peers = append(peers, peer)
	}
	slices.SortFunc(peers, func(a, b *entity) int { return a.info.GUID.Compare(b.info.GUID) })
	return peers
}

func (e *endpoint) Matched() (infos []dds.EndpointInfo) {
	for _, peer := range e.matched() {
		infos = append(infos, peer.info)
	}
	return infos
}

// wait waits until ready is true, which is asked again after each change of the peers.
func (e *endpoint) wait(ctx context.Context, ready func() bool) error {
	for {
		changed := e.changed.Next()
		if e.ctx.Err() != nil {
			return rtps.ErrClosed
		}
		if ready() {
			return nil
		}
		select {
		case <-changed:
		case <-e.ctx.Done():
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (e *endpoint) WaitPeer(ctx context.Context, accept func(*dds.EndpointInfo) bool) (dds.EndpointInfo, error) {
	var found *entity
	err := e.wait(ctx, func() bool {
		peers := e.matched()
		if i := slices.IndexFunc(peers, func(peer *entity) bool { return accept(&peer.info) }); i >= 0 {
			found = peers[i]
		}
		return found != nil
	})
	if err != nil {
		return dds.EndpointInfo{}, err
	}
	if found.local == nil {
		e.participant.ping(ctx, found.session)
	}
	return found.info, nil
}
