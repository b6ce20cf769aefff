package rmw

import (
	"context"
	"fmt"
	"iter"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// These bound how long WaitDiscovery waits for a peer that is at fault, or that never stops changing.
const (
	rosterGrace      = 2 * time.Second
	consistencyGrace = 250 * time.Millisecond
)

// WaitGraph rests between graphs, so that watching a large system start takes a fraction of a core.
const (
	restFactor = 4
	maxRest    = 50 * time.Millisecond
)

// Graph returns what the node knows now. Just after start-up that is little: see [Node.WaitDiscovery].
func (n *Node) Graph() *Graph { return n.participant.survey().graph() }

// WaitDiscovery returns the graph as soon as the participants that are running have answered, and
// their endpoints and nodes are known. With an error it returns as much as is known.
func (n *Node) WaitDiscovery(ctx context.Context) (*Graph, error) {
	ctx, cancel := whileOpen(ctx, n.ctx)
	defer cancel()
	p := n.participant
	err := p.WaitDiscovery(ctx)
	s := p.survey()
	if err == nil && (!s.hasRosters() || !s.consistent()) {
		if !within(ctx, rosterGrace, &p.changed, func() bool { return p.survey().hasRosters() }) && ctx.Err() == nil {
			n.log.Warn(fmt.Sprintf("the graph may lack nodes, because a participant has not listed its own within %s", rosterGrace))
		}
		within(ctx, consistencyGrace, &p.changed, func() bool { return p.survey().consistent() })
		s, err = p.survey(), ctx.Err()
	}
	if err != nil {
		if ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		err = fmt.Errorf("discovery is incomplete: %w", err)
	}
	return s.graph(), err
}

// WaitGraph waits until ready is true of the graph. With or without an error, it returns the last
// graph that it showed to ready.
func (n *Node) WaitGraph(ctx context.Context, ready func(*Graph) bool) (g *Graph, err error) {
	ctx, cancel := whileOpen(ctx, n.ctx)
	defer cancel()
	var rest time.Duration
	err = n.participant.changed.Wait(ctx, func() bool {
		time.Sleep(rest)
		start := time.Now()
		g = n.Graph()
		rest = min(restFactor*time.Since(start), maxRest)
		return ready(g)
	})
	return g, err
}

// GraphChange is the difference between two graphs. An endpoint whose node becomes known is removed
// and added.
type GraphChange struct {
	// Graph is the later of the two.
	Graph                    *Graph
	NodesAdded, NodesRemoved []NodeInfo
	Added, Removed           []Endpoint
}

// GraphChanges yields all that is there as added, and then each change, until ctx ends or the node
// closes. What happens while the loop's body runs comes as one change.
func (n *Node) GraphChanges(ctx context.Context) iter.Seq[GraphChange] {
	return func(yield func(GraphChange) bool) {
		last := new(Graph)
		// The iterator has nothing to say about how the wait ended.
		_, _ = n.WaitGraph(ctx, func(g *Graph) (stop bool) {
			c := compareGraphs(last, g)
			last = g
			unchanged := len(c.NodesAdded)+len(c.NodesRemoved)+len(c.Added)+len(c.Removed) == 0
			return ctx.Err() != nil || n.ctx.Err() != nil || !unchanged && !yield(c)
		})
	}
}

func compareGraphs(before, after *Graph) GraphChange {
	type identity struct {
		guid dds.GUID
		kind EndpointKind
		node string
	}
	ofNode := func(n NodeInfo) NodeInfo { return n }
	ofEndpoint := func(e Endpoint) identity { return identity{e.DDS.GUID, e.Kind, e.Node} }
	earlier, later := before.endpoints(), after.endpoints()
	return GraphChange{
		Graph:      after,
		NodesAdded: subtract(after.Nodes, before.Nodes, ofNode), NodesRemoved: subtract(before.Nodes, after.Nodes, ofNode),
		Added: subtract(later, earlier, ofEndpoint), Removed: subtract(earlier, later, ofEndpoint),
	}
}

// subtract returns the elements of a that b does not have, counting duplicates.
func subtract[T any, K comparable](a, b []T, key func(T) K) (rest []T) {
	counts := make(map[K]int, len(b))
	for _, element := range b {
		counts[key(element)]++
	}
	for _, element := range a {
		k := key(element)
		if counts[k]--; counts[k] < 0 {
			rest = append(rest, element)
		}
	}
	return rest
}
