package graph

import (
	"cmp"
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Cache is the graph as it is now. Its methods are safe for concurrent use.
type Cache struct {
	// Changed signals each change.
	Changed notify.Signal

	mu                        sync.Mutex
	participants              map[dds.Prefix]*participant
	topics, services, actions index
	watchers                  map[string][]*watcher // by topic; the slices are replaced and never changed

	last *Snapshot
	// stale is set when last is out of date, and nodesStale when its participants or nodes are.
	stale, nodesStale bool
}

// participant is what is known of one participant. Its nodes may be known before it is.
type participant struct {
	info    dds.ParticipantInfo
	enclave string
	present bool

	nodes []NodeName
	// willList is set if it is expected to list its nodes, and listed once it has.
	willList, listed bool
	// owners holds the node of each endpoint that its list names.
	owners map[dds.EntityID]string

	endpoints map[dds.EntityID]*Endpoint
	// claimed counts the endpoints that are in owners, and unclaimed those of ROS 2 that are not.
	claimed, unclaimed int
}

// NewCache returns an empty graph.
func NewCache() *Cache {
	return &Cache{
		participants: map[dds.Prefix]*participant{}, watchers: map[string][]*watcher{},
		topics: newIndex(), services: newIndex(), actions: newIndex(),
		last: new(Snapshot),
	}
}

// update edits a participant's entry under the lock, and signals the change.
func (c *Cache) update(prefix dds.Prefix, edit func(*participant)) {
	c.mu.Lock()
	p := c.participants[prefix]
	if p == nil {
		p = &participant{endpoints: map[dds.EntityID]*Endpoint{}}
		c.participants[prefix] = p
	}
	edit(p)
	if !p.present && !p.listed && len(p.endpoints) == 0 {
		delete(c.participants, prefix)
	}
	c.stale = true
	c.mu.Unlock()
	c.Changed.Notify()
}

// PutParticipant adds a participant, or replaces what is known of it.
func (c *Cache) PutParticipant(info dds.ParticipantInfo, enclave string) {
	c.update(info.GUID.Prefix, func(p *participant) {
		p.info = info
		p.enclave = enclave
		p.present = true
		c.nodesStale = true
	})
}

// RefreshParticipants takes over the addresses of those that are present, and whether they have answered.
// It signals nothing, since it is called by those who are about to look.
func (c *Cache) RefreshParticipants(infos []dds.ParticipantInfo) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, info := range infos {
		p := c.participants[info.GUID.Prefix]
		if p == nil || p.info.Answered == info.Answered && slices.Equal(p.info.Addresses, info.Addresses) {
			continue
		}
		p.info.Answered = info.Answered
		p.info.Addresses = info.Addresses
		c.stale = true
		c.nodesStale = true
	}
}

// AllAnswered reports whether every participant has answered.
func (c *Cache) AllAnswered() bool {
	return c.all(func(p *participant) bool { return p.info.Answered })
}

// RemoveParticipant takes a participant and its nodes out of the graph. Its list of nodes is kept until
// [Cache.ForgetNodes], because it may have returned and sent a new one already.
func (c *Cache) RemoveParticipant(prefix dds.Prefix) {
	c.update(prefix, func(p *participant) {
		p.present = false
		p.willList = false
		c.nodesStale = true
	})
}

// Snapshot returns the graph. All who ask get the same snapshot until something changes.
func (c *Cache) Snapshot() *Snapshot {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.stale {
		return c.last
	}
	s := &Snapshot{
		Participants: c.last.Participants, Nodes: c.last.Nodes,
		Topics: c.topics.channels(), Services: c.services.channels(), Actions: c.actions.channels(),
	}
	if c.nodesStale {
		s.Participants, s.Nodes = c.listParticipants()
	}
	c.last = s
	c.stale = false
	c.nodesStale = false
	return s
}

func (c *Cache) listParticipants() (participants []dds.ParticipantInfo, nodes []Node) {
	for _, p := range c.participants {
		if !p.present {
			continue
		}
		participants = append(participants, p.info)
		for _, name := range p.nodes {
			nodes = append(nodes, Node{NodeName: name, FullName: name.full(), Enclave: p.enclave, Participant: p.info.GUID})
		}
	}
	slices.SortFunc(participants, compareParticipants)
	slices.SortFunc(nodes, func(a, b Node) int {
		return cmp.Or(cmp.Compare(a.FullName, b.FullName), a.Participant.Compare(b.Participant))
	})
	return participants, nodes
}

func compareParticipants(a, b dds.ParticipantInfo) int {
	switch {
	case a.Local == b.Local:
		return a.GUID.Compare(b.GUID)
	case a.Local:
		return -1
	}
	return 1
}

func (n NodeName) full() string { return rosname.Join(n.Namespace, n.Name) }
