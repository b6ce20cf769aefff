package server

import (
	"bytes"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Announcement is what a client has said of itself or of one of its endpoints.
type Announcement struct {
	GUID dds.GUID
	// Identity names the built-in writer that made it, and its number there.
	Identity dds.SampleID
	// Payload is nil where the participant or endpoint has ended.
	Payload []byte
}

// entity is a participant or an endpoint that is alive.
type entity struct {
	latest *Announcement
	kind   kind
	owner  *Client
	// topic is nil for a participant.
	topic *topic
}

// topic is the endpoints of one name.
type topic struct {
	name      string
	endpoints []*entity
}

// Limits bound what a directory keeps.
type Limits struct{ MaxParticipants, MaxEndpoints int }

// Directory holds the announcements of a server's clients.
type Directory struct {
	env    *local.Env
	limits Limits
	// clients are in the order in which they first came, so that a run does not depend on the order of a map.
	clients  []*Client
	byPrefix map[dds.Prefix]*Client
	topics   map[string]*topic
	// endpointBytes is the size of all endpoints' announcements.
	endpointBytes int
}

// New returns an empty directory.
func New(env *local.Env, limits Limits) *Directory {
	return &Directory{env: env, limits: limits, byPrefix: map[dds.Prefix]*Client{}, topics: map[string]*topic{}}
}

// Client returns the client with a prefix, or nil if it is unknown or absent.
func (d *Directory) Client(prefix dds.Prefix) *Client {
	if c := d.byPrefix[prefix]; c != nil && c.present() {
		return c
	}
	return nil
}

// PutClient takes a participant's first announcement or a later one. Either way the client is told all that it
// needs, because a client that has lost the server, and what it was told, comes back with a new announcement.
func (d *Directory) PutClient(a Announcement, contact Contact) *Client {
	c := d.byPrefix[a.GUID.Prefix]
	if c == nil {
		c = newClient(d, a.GUID.Prefix)
		d.clients = append(d.clients, c)
		d.byPrefix[a.GUID.Prefix] = c
	}
	c.contact = contact
	if c.present() {
		d.update(c.participant, &a)
	} else {
		c.participant = &entity{latest: &a, kind: participants, owner: c}
		d.introduce(c)
	}
	c.startOver()
	return c
}

// introduce tells the super clients of a new client, and tells everyone of a new super client. The latter lets
// any client answer when a super client asks whether it can be reached.
func (d *Directory) introduce(c *Client) {
	for _, other := range d.clients {
		if other.contact.Super || c.contact.Super {
			other.tell(c.participant)
		}
	}
}

// update replaces an entity's announcement, and passes a change on to those who know the entity.
func (d *Directory) update(e *entity, a *Announcement) {
	if bytes.Equal(e.latest.Payload, a.Payload) {
		return
	}
	e.latest = a
	for _, c := range d.clients {
		if _, told := c.told[e]; told && c.present() {
			c.enqueue(e)
		}
	}
}

// PutEndpoint takes the announcement of one of the client's endpoints. It reports false if there is no room for it.
func (c *Client) PutEndpoint(a Announcement, topicName string) bool {
	d, e := c.directory, c.endpoints[a.GUID.Entity]
	if e != nil && e.topic.name != topicName {
		c.RemoveEndpoint(a.GUID.Entity, a.Identity)
		e = nil
	}
	added := len(a.Payload)
	if e != nil {
		added -= len(e.latest.Payload)
	}
	if (d.endpointBytes+added)/bytesPerEndpoint > d.limits.MaxEndpoints {
		return false
	}
	d.endpointBytes += added
	if e != nil {
		d.update(e, &a)
	} else {
		c.addEndpoint(&a, topicName)
	}
	return true
}

func (c *Client) addEndpoint(a *Announcement, topicName string) {
	d := c.directory
	if d.topics[topicName] == nil {
		d.topics[topicName] = &topic{name: topicName}
	}
	e := &entity{latest: a, kind: readers, owner: c, topic: d.topics[topicName]}
	if wire.IsWriter(a.GUID.Entity) {
		e.kind = writers
	}
	c.endpoints[a.GUID.Entity] = e
	for _, other := range e.topic.endpoints {
		if other.kind != e.kind {
			other.owner.tell(e)
			c.tell(other)
		}
	}
	e.topic.endpoints = append(e.topic.endpoints, e)
	for _, other := range d.clients {
		if other.contact.Super {
			other.tell(e)
		}
	}
}

// RemoveEndpoint takes the end of one of the client's endpoints, if that is known.
func (c *Client) RemoveEndpoint(id dds.EntityID, identity dds.SampleID) {
	e := c.endpoints[id]
	if e == nil {
		return
	}
	c.unlist(e)
	c.directory.end(e, identity)
}

func (c *Client) unlist(e *entity) {
	d, t := c.directory, e.topic
	d.endpointBytes -= len(e.latest.Payload)
	delete(c.endpoints, e.latest.GUID.Entity)
	t.endpoints = slices.DeleteFunc(t.endpoints, func(other *entity) bool { return other == e })
	if len(t.endpoints) == 0 {
		delete(d.topics, t.name)
	}
}

// end passes the end of an entity on to those who know it, absent ones included.
func (d *Directory) end(e *entity, identity dds.SampleID) {
	e.latest = &Announcement{GUID: e.latest.GUID, Identity: identity}
	for _, c := range d.clients {
		if _, told := c.told[e]; told {
			c.enqueue(e)
			delete(c.told, e)
		}
	}
}

// Remove takes the end of the client. If it may return, what it has been told is remembered for a while.
func (c *Client) Remove(identity dds.SampleID, mayReturn bool) {
	d := c.directory
	for _, e := range local.InOrder(c.endpoints) {
		c.unlist(e)
		// The participant's end speaks for its endpoints, except for one that could still arrive after it.
		for _, other := range d.clients {
			if other.hasAcknowledged(e) {
				delete(other.told, e)
			}
		}
		d.end(e, identity)
	}
	d.end(c.participant, identity)
	c.participant = nil
	c.left = d.env.Now
	d.env.Timers.Stop(&c.timer)
	if !mayReturn {
		d.forget(c)
	}
}

func (d *Directory) forget(c *Client) {
	d.clients = local.Without(d.clients, c)
	delete(d.byPrefix, c.prefix)
}

// Trim forgets the clients that have been absent for long, and the earliest ones if there are too many.
func (d *Directory) Trim() {
	for _, c := range d.clients {
		crowded := len(d.clients) > d.limits.MaxParticipants
		if !c.present() && (crowded || d.env.Now.Sub(c.left) > absenceLimit) {
			d.forget(c)
		}
	}
}
