package rmw

import (
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// graphView turns the snapshots of a participant's graph into this package's types. It converts only what
// differs from the last snapshot, and shares the rest.
type graphView struct {
	mu       sync.Mutex
	snapshot graph.Snapshot
	graph    Graph // of snapshot
}

// of returns the graph that is in a cache now.
func (v *graphView) of(cache *graph.Cache) *Graph {
	v.mu.Lock()
	defer v.mu.Unlock()
	if !v.isIntact() {
		v.snapshot = graph.Snapshot{}
		v.graph = Graph{}
	}
	earlier, s, g := &v.snapshot, cache.Snapshot(), &v.graph
	if !sameList(earlier.Participants, s.Participants) {
		g.Participants = slices.Clip(slices.Clone(s.Participants))
	}
	if !sameList(earlier.Nodes, s.Nodes) {
		g.Nodes = convertNodes(s.Nodes)
	}
	g.Topics = convertChannels(s.Topics, earlier.Topics, g.Topics)
	g.Services = convertChannels(s.Services, earlier.Services, g.Services)
	g.Actions = convertChannels(s.Actions, earlier.Actions, g.Actions)
	v.snapshot = *s
	return new(v.graph)
}

// isIntact reports whether the lists that were handed out are still in order. A program that sorts or
// filters one in place, as if it were its own, must not spoil the graphs that it asks for later.
func (v *graphView) isIntact() bool {
	sameParticipant := func(a, b dds.ParticipantInfo) bool { return a.GUID == b.GUID }
	sameNode := func(a NodeInfo, b graph.Node) bool { return a.Name == b.Name && a.Namespace == b.Namespace }
	g, s := &v.graph, &v.snapshot
	return slices.EqualFunc(g.Participants, s.Participants, sameParticipant) && slices.EqualFunc(g.Nodes, s.Nodes, sameNode) &&
		sameNames(g.Topics, s.Topics) && sameNames(g.Services, s.Services) && sameNames(g.Actions, s.Actions)
}

func sameNames(converted []Channel, channels []*graph.Channel) bool {
	for i := range converted {
		if converted[i].Name != channels[i].Name {
			return false
		}
	}
	return true
}

// sameList reports whether two lists are the same in memory.
func sameList[T any](a, b []T) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

func convertNodes(nodes []graph.Node) (converted []NodeInfo) {
	for _, n := range nodes {
		converted = append(converted, NodeInfo{Name: n.Name, Namespace: n.Namespace, Enclave: n.Enclave, Participant: n.Participant})
	}
	return slices.Clip(converted)
}

// convertChannels converts a list, given an earlier one and what that was converted to.
func convertChannels(channels, earlier []*graph.Channel, earlierConverted []Channel) []Channel {
	switch {
	case len(channels) == 0:
		return nil
	case sameList(channels, earlier):
		return earlierConverted
	}
	converted := make([]Channel, len(channels))
	j := 0
	for i, c := range channels {
		for j < len(earlier) && earlier[j] != c && earlier[j].Name <= c.Name {
			j++
		}
		if j < len(earlier) && earlier[j] == c {
			converted[i] = earlierConverted[j]
			j++
		} else {
			converted[i] = convertChannel(c)
		}
	}
	return converted
}

func convertChannel(c *graph.Channel) Channel {
	var types []string
	var providers, users []Endpoint
	for _, e := range c.Endpoints {
		if i, known := slices.BinarySearch(types, e.Type); !known {
			types = slices.Insert(types, i, e.Type)
		}
		converted := Endpoint{Kind: EndpointKind(e.Kind), Name: e.Name, Type: e.Type, Hash: e.Hash, Node: e.Node, DDS: e.DDS}
		if e.Kind.Provides() {
			providers = append(providers, converted)
		} else {
			users = append(users, converted)
		}
	}
	// Clipped, so that those who append to a list do not write to shared memory.
	return Channel{Name: c.Name, Types: slices.Clip(types), Providers: slices.Clip(providers), Users: slices.Clip(users)}
}
