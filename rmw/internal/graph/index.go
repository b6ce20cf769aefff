package graph

import (
	"cmp"
	"maps"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// index holds the endpoints of the topics, of the services or of the actions, by name.
type index struct {
	endpoints map[string]map[dds.GUID]*Endpoint
	// sorted is the list of the last snapshot, and changed holds the names in which it is out of date.
	sorted  []*Channel
	changed map[string]struct{}
}

func newIndex() index {
	return index{endpoints: map[string]map[dds.GUID]*Endpoint{}, changed: map[string]struct{}{}}
}

func (x *index) put(e *Endpoint) {
	if x.endpoints[e.Name] == nil {
		x.endpoints[e.Name] = map[dds.GUID]*Endpoint{}
	}
	x.endpoints[e.Name][e.DDS.GUID] = e
	x.changed[e.Name] = struct{}{}
}

func (x *index) remove(e *Endpoint) {
	delete(x.endpoints[e.Name], e.DDS.GUID)
	x.changed[e.Name] = struct{}{}
	if len(x.endpoints[e.Name]) > 0 {
		return
	}
	delete(x.endpoints, e.Name)
	// Names that come and go must not pile up in a process that never takes a snapshot.
	if _, listed := search(x.sorted, e.Name); !listed {
		delete(x.changed, e.Name)
	}
}

// channels brings the sorted list up to date, without changing the one that it returned before.
func (x *index) channels() []*Channel {
	if len(x.changed) == 0 {
		return x.sorted
	}
	rest := x.sorted
	merged := make([]*Channel, 0, len(x.endpoints))
	for _, name := range slices.Sorted(maps.Keys(x.changed)) {
		i, listed := search(rest, name)
		merged = append(merged, rest[:i]...)
		if listed {
			i++
		}
		rest = rest[i:]
		if endpoints := x.endpoints[name]; endpoints != nil {
			merged = append(merged, &Channel{Name: name, Endpoints: slices.SortedFunc(maps.Values(endpoints), compareEndpoints)})
		}
	}
	merged = append(merged, rest...)
	x.sorted = merged
	x.changed = map[string]struct{}{} // a cleared map would take as long to visit as when it was largest
	return x.sorted
}

func search(channels []*Channel, name string) (int, bool) {
	return slices.BinarySearchFunc(channels, name, func(c *Channel, name string) int { return cmp.Compare(c.Name, name) })
}

func compareEndpoints(a, b *Endpoint) int {
	return cmp.Or(cmp.Compare(a.Node, b.Node), a.DDS.GUID.Compare(b.DDS.GUID))
}
