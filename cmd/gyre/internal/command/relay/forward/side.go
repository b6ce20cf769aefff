package forward

import (
	"context"
	"log/slog"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// side is the relay's presence in one system.
type side struct {
	relay *Relay
	id    sideID
	zenoh bool
	// node holds the participant.
	node    *rmw.Node
	console slog.Handler
	// routes are those that start or end here. They are all known before any goroutine runs.
	routes []*route
	// view is nil until the graph has been discovered.
	view atomic.Pointer[view]
}

// view is a side's graph at one moment.
type view struct {
	*rmw.Graph
	// sides has those of all relays that are in the system.
	sides map[sideID]bool
}

func (r *Relay) join(cfg Side) (s *side, err error) {
	s = &side{relay: r, id: newSideID(), zenoh: cfg.Zenoh, console: r.log.With("side", cfg.Name).Handler()}
	s.node, err = s.newNode("", cfg.Options...)
	return s, err
}

func (s *side) newNode(t trail, options ...rmw.NodeOption) (*rmw.Node, error) {
	own := []rmw.NodeOption{rmw.WithoutProcessArgs(), rmw.Quiet(), rmw.WithConsole(s.console)}
	return rmw.NewNode(t.nodeName(s.id), append(own, options...)...)
}

// watch keeps the view up to date, and wakes the routes at each change.
func (s *side) watch() {
	if !s.zenoh {
		s.serveTypes(s.node)
	}
	ctx := s.relay.ctx
	discovery, cancel := context.WithTimeout(ctx, discoveryWait)
	defer cancel()
	_, _ = s.node.WaitDiscovery(discovery) // whoever is late comes as a change
	// It ends only with the relay.
	_, _ = s.node.WaitGraph(ctx, func(g *rmw.Graph) bool {
		s.view.Store(newView(g))
		for _, r := range s.routes {
			r.wake.signal()
		}
		return ctx.Err() != nil
	})
}

func newView(g *rmw.Graph) *view {
	v := &view{Graph: g, sides: map[sideID]bool{}}
	for _, node := range g.Nodes {
		if id, _, ok := parseNodeName(node.Name); ok {
			v.sides[id] = true
		}
	}
	return v
}

// marker makes the endpoints of one trail.
type marker struct {
	*rmw.Node
	side  *side
	trail trail
}

// mark returns a marker, which the caller must release.
func (s *side) mark(t trail) (m *marker, err error) {
	m = &marker{Node: s.node, side: s, trail: t}
	if s.zenoh {
		m.Node, err = s.newNode(t, rmw.WithParticipantOf(s.node))
	}
	return m, err
}

// markProvider is mark for a publisher or a server, whose node is asked for its type.
func (s *side) markProvider(t trail) (*marker, error) {
	m, err := s.mark(t)
	if err != nil {
		return nil, err
	}
	if s.zenoh {
		s.serveTypes(m.Node)
	}
	return m, nil
}

func (m *marker) release() {
	if m.side.zenoh {
		_ = m.Close() // all that could fail has been closed before
	}
}

// withQoS gives an endpoint its QoS and its trail.
func (m *marker) withQoS(q dds.QoS) rmw.Option {
	if !m.side.zenoh {
		q.UserData = m.trail.userData()
	}
	return rmw.WithQoS(q)
}
