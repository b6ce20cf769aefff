package graph

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// AddNode adds one node of a participant whose endpoints come with the name of their node.
func (c *Cache) AddNode(prefix dds.Prefix, name NodeName) {
	c.update(prefix, func(p *participant) {
		p.nodes = append(p.nodes, name)
		c.nodesStale = true
	})
}

// RemoveNode undoes [Cache.AddNode]. Of two nodes with that name, one stays.
func (c *Cache) RemoveNode(prefix dds.Prefix, name NodeName) {
	c.update(prefix, func(p *participant) {
		if i := slices.Index(p.nodes, name); i >= 0 {
			p.nodes = slices.Delete(p.nodes, i, i+1)
		}
		c.nodesStale = true
	})
}

// ExpectNodes notes that a participant will list its nodes. See [Cache.NodesListed].
func (c *Cache) ExpectNodes(prefix dds.Prefix) {
	c.update(prefix, func(p *participant) { p.willList = true })
}

// SetNodes replaces a participant's list of its nodes. It can claim only its own endpoints.
func (c *Cache) SetNodes(prefix dds.Prefix, nodes []NodeEntities) {
	names := make([]NodeName, len(nodes))
	owners := map[dds.EntityID]string{}
	for i, node := range nodes {
		names[i] = node.NodeName
		owner := node.full()
		for _, guid := range slices.Concat(node.Readers, node.Writers) {
			if guid.Prefix == prefix {
				owners[guid.Entity] = owner
			}
		}
	}
	c.update(prefix, func(p *participant) {
		p.listed = true
		c.setNodes(p, names, owners)
	})
}

// ForgetNodes undoes [Cache.SetNodes].
func (c *Cache) ForgetNodes(prefix dds.Prefix) {
	c.update(prefix, func(p *participant) {
		p.listed = false
		c.setNodes(p, nil, nil)
	})
}

func (c *Cache) setNodes(p *participant, names []NodeName, owners map[dds.EntityID]string) {
	if !slices.Equal(p.nodes, names) {
		p.nodes = names
		c.nodesStale = true
	}
	p.owners = owners
	p.claimed = 0
	p.unclaimed = 0
	for id, e := range p.endpoints {
		p.count(e, +1)
		// One that is no longer claimed is about to go, and keeps its node until then.
		if owner, claimed := owners[id]; claimed && owner != e.Node {
			owned := *e
			owned.Node = owner
			p.endpoints[id] = &owned
			c.eachIndex(&owned, (*index).put)
		}
	}
}

// NodesListed reports whether every participant that is expected to list its nodes has done so.
func (c *Cache) NodesListed() bool {
	return c.all(func(p *participant) bool { return p.listed || !p.willList })
}

// Consistent reports whether the lists of nodes and the endpoints agree: each endpoint that a list
// names is known, and each ROS 2 endpoint of a participant with nodes belongs to one of them.
func (c *Cache) Consistent() bool {
	return c.all(func(p *participant) bool {
		return !p.listed || len(p.nodes) == 0 || p.unclaimed == 0 && p.claimed == len(p.owners)
	})
}

// all reports whether ok is true of each participant that is present.
func (c *Cache) all(ok func(*participant) bool) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.participants {
		if p.present && !ok(p) {
			return false
		}
	}
	return true
}

// Owner returns the full name of an endpoint's node, or "" if that is not known.
func (c *Cache) Owner(guid dds.GUID) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.participants[guid.Prefix]
	if p == nil {
		return ""
	}
	if e := p.endpoints[guid.Entity]; e != nil {
		return e.Node
	}
	return p.owners[guid.Entity]
}
