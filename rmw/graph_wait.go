package rmw

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// Graph returns what the node knows now. Just after start-up that is little: see [Node.WaitDiscovery].
func (n *Node) Graph() *Graph {
	p := n.participant
	p.RefreshGraph()
	return p.view.of(p.graph)
}

// WaitDiscovery returns the graph as soon as the participants that are running have answered, and
// their endpoints and nodes are known. With an error it returns as much as is known.
func (n *Node) WaitDiscovery(ctx context.Context) (*Graph, error) {
	ctx, cancel := untilClosed(ctx, n.ctx)
	defer cancel()
	err := n.participant.WaitDiscovery(ctx)
	if err == nil {
		err = n.waitNodeLists(ctx)
	}
	if err != nil {
		err = fmt.Errorf("discovery is incomplete: %w", causeOf(ctx, err))
	}
	return n.Graph(), err
}

// causeOf returns why ctx has ended, in place of an error that does not say so.
func causeOf(ctx context.Context, err error) error {
	if cause := context.Cause(ctx); cause != nil && !errors.Is(err, cause) {
		return cause
	}
	return err
}

// waitNodeLists waits until the peers have listed their nodes, and those lists agree with their endpoints.
func (n *Node) waitNodeLists(ctx context.Context) error {
	cache := n.participant.graph
	if cache.NodesListed() && cache.Consistent() {
		return nil
	}
	if !cache.Changed.WaitAtMost(ctx, nodeListGrace, cache.NodesListed) && ctx.Err() == nil {
		n.log.Warn(fmt.Sprintf("the graph may lack nodes, because a participant has not listed its own within %s", nodeListGrace))
	}
	cache.Changed.WaitAtMost(ctx, consistencyGrace, cache.Consistent)
	return ctx.Err()
}

// WaitGraph waits until ready is true of the graph. With or without an error, it returns the last
// graph that it showed to ready.
func (n *Node) WaitGraph(ctx context.Context, ready func(*Graph) bool) (g *Graph, err error) {
	ctx, cancel := untilClosed(ctx, n.ctx)
	defer cancel()
	var rested time.Time
	err = n.participant.graph.Changed.Wait(ctx, func() bool {
		time.Sleep(time.Until(rested))
		start := time.Now()
		g = n.Graph()
		done := ready(g)
		rested = time.Now().Add(min(restFactor*time.Since(start), maxRest))
		return done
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
	c := GraphChange{Graph: after}
	if !sameList(before.Nodes, after.Nodes) {
		itself := func(n NodeInfo) NodeInfo { return n }
		c.NodesAdded = subtract(after.Nodes, before.Nodes, itself)
		c.NodesRemoved = subtract(before.Nodes, after.Nodes, itself)
	}
	c.compareChannels(before.Topics, after.Topics)
	c.compareChannels(before.Services, after.Services)
	c.compareChannels(before.Actions, after.Actions)
	return c
}

// compareChannels adds the difference between two sorted lists. It skips what they share.
func (c *GraphChange) compareChannels(before, after []Channel) {
	for !sameList(before, after) {
		var earlier, later Channel
		takeEarlier := len(after) == 0 || len(before) > 0 && before[0].Name <= after[0].Name
		takeLater := len(before) == 0 || len(after) > 0 && after[0].Name <= before[0].Name
		if takeEarlier {
			earlier = before[0]
			before = before[1:]
		}
		if takeLater {
			later = after[0]
			after = after[1:]
		}
		c.compareEndpoints(earlier.Providers, later.Providers)
		c.compareEndpoints(earlier.Users, later.Users)
	}
}

func (c *GraphChange) compareEndpoints(before, after []Endpoint) {
	if sameList(before, after) {
		return
	}
	type identity struct {
		guid dds.GUID
		node string
	}
	identify := func(e Endpoint) identity { return identity{e.DDS.GUID, e.Node} }
	c.Added = append(c.Added, subtract(after, before, identify)...)
	c.Removed = append(c.Removed, subtract(before, after, identify)...)
}

// subtract returns the elements of a that b does not have, counting duplicates.
func subtract[T any, K comparable](a, b []T, key func(T) K) (rest []T) {
	counts := make(map[K]int, len(b))
	for _, element := range b {
		counts[key(element)]++
	}
	for _, element := range a {
		k := key(element)
		counts[k]--
		if counts[k] < 0 {
			rest = append(rest, element)
		}
	}
	return rest
}
