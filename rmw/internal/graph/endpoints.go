package graph

import (
	"maps"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// PutEndpoint adds an endpoint, or replaces the one with its GUID. It calls the watchers of its topic.
func (c *Cache) PutEndpoint(e Endpoint) {
	var watchers []*watcher
	c.update(e.DDS.GUID.Prefix, func(p *participant) {
		if earlier := p.endpoints[e.DDS.GUID.Entity]; earlier != nil {
			c.unlink(p, earlier)
		}
		c.link(p, &e)
		watchers = c.watchersOf(&e)
	})
	for _, w := range watchers {
		w.call(&e, true)
	}
}

// RemoveEndpoint removes an endpoint, if it is known. It calls the watchers of its topic.
func (c *Cache) RemoveEndpoint(guid dds.GUID) {
	var e *Endpoint
	var watchers []*watcher
	c.update(guid.Prefix, func(p *participant) {
		e = p.endpoints[guid.Entity]
		if e != nil {
			c.unlink(p, e)
			watchers = c.watchersOf(e)
		}
	})
	for _, w := range watchers {
		w.call(e, false)
	}
}

// HasEndpoint reports whether an endpoint is known.
func (c *Cache) HasEndpoint(guid dds.GUID) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.participants[guid.Prefix]
	return p != nil && p.endpoints[guid.Entity] != nil
}

// link gives an endpoint its owner, and enters it wherever it belongs.
func (c *Cache) link(p *participant, e *Endpoint) {
	if owner, claimed := p.owners[e.DDS.GUID.Entity]; claimed {
		e.Node = owner
	}
	p.endpoints[e.DDS.GUID.Entity] = e
	p.count(e, +1)
	c.eachIndex(e, (*index).put)
}

func (c *Cache) unlink(p *participant, e *Endpoint) {
	delete(p.endpoints, e.DDS.GUID.Entity)
	p.count(e, -1)
	c.eachIndex(e, (*index).remove)
}

func (p *participant) count(e *Endpoint, change int) {
	if _, claimed := p.owners[e.DDS.GUID.Entity]; claimed {
		p.claimed += change
	} else if e.Name != "" {
		p.unclaimed += change
	}
}

// eachIndex calls f with each index that lists an endpoint, and with the endpoint as that one shows it.
func (c *Cache) eachIndex(e *Endpoint, f func(*index, *Endpoint)) {
	switch e.Kind {
	case Publisher, Subscription:
		f(&c.topics, e)
		if action := actionOf(e); action != nil {
			f(&c.actions, action)
		}
	case Server, Client:
		f(&c.services, e)
	}
}

// actionOf recognises an action by its feedback topic, as ROS 2 does. It returns nil for other topics.
func actionOf(e *Endpoint) *Endpoint {
	name, isFeedback := strings.CutSuffix(e.Name, "/_action/feedback")
	if !isFeedback || name == "" {
		return nil
	}
	action := *e
	action.Name = name
	action.Type = strings.TrimSuffix(e.Type, "_FeedbackMessage")
	action.Kind = ActionClient
	if e.Kind == Publisher {
		action.Kind = ActionServer
	}
	return &action
}

type watcher struct {
	call func(publisher *Endpoint, found bool)
}

// WatchPublishers returns the publishers of a topic, and calls f for each that is put or removed from
// then on. f runs on the goroutine that made the change, without the lock, and may run once more after stop.
func (c *Cache) WatchPublishers(topic string, f func(publisher *Endpoint, found bool)) (now []*Endpoint, stop func()) {
	w := &watcher{call: f}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.watchers[topic] = append(slices.Clip(c.watchers[topic]), w)
	now = slices.SortedFunc(maps.Values(c.topics.endpoints[topic]), compareEndpoints)
	now = slices.DeleteFunc(now, func(e *Endpoint) bool { return e.Kind != Publisher })
	return now, func() { c.removeWatcher(topic, w) }
}

func (c *Cache) removeWatcher(topic string, w *watcher) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.watchers[topic] = slices.DeleteFunc(slices.Clone(c.watchers[topic]), func(other *watcher) bool { return other == w })
	if len(c.watchers[topic]) == 0 {
		delete(c.watchers, topic)
	}
}

func (c *Cache) watchersOf(e *Endpoint) []*watcher {
	if e.Kind != Publisher {
		return nil
	}
	return c.watchers[e.Name]
}
