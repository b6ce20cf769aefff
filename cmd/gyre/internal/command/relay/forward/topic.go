package forward

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// topic is a route for messages.
type topic struct {
	*route
	// typeName is that of the publishers that are passed on. It is empty while there is none.
	typeName string

	// Only the route's goroutine removes mirrors or changes the subscription.
	mu           sync.Mutex
	mirrors      map[dds.GUID]*mirror
	subscription *subscription // nil while no one listens
}

// subscription is a route's at its source.
type subscription struct {
	*rmw.Subscription
	node     *marker
	typeName rmw.TypeName
}

func newTopic(r *route) *topic { return &topic{route: r, mirrors: map[dds.GUID]*mirror{}} }

func (t *topic) run() {
	t.loop(t.reconcile)
	t.unsubscribe()
}

func (t *topic) reconcile(e ends) (due time.Time) {
	now := time.Now()
	t.listPublishers(e, now)
	var known []*mirror
	for _, m := range t.allMirrors() {
		isKnown, next := t.age(m, now)
		due = earliest(due, next)
		if isKnown {
			known = append(known, m)
		}
	}
	passed := t.choose(known, e)
	listeners := t.usersOf(t.typeName, e.to.Topic(t.To.Name), e)
	if len(passed) == 0 || len(listeners) == 0 || t.subscribesInVain(passed) {
		t.unsubscribe()
	}
	for _, m := range passed {
		t.announce(m, t.offerFor(m, listeners))
	}
	if len(passed) > 0 && len(listeners) > 0 && t.subscription == nil {
		t.subscribe(rmw.TypeName{Name: t.typeName, Hash: passed[0].source.Hash})
	}
	return due
}

func (t *topic) allMirrors() []*mirror {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Collect(maps.Values(t.mirrors))
}

// mirrorOf returns a publisher's mirror, which is new if it had none. It returns nil beyond maxMirrors. It needs mu.
func (t *topic) mirrorOf(publisher rmw.Endpoint) *mirror {
	m := t.mirrors[publisher.DDS.GUID]
	switch {
	case m != nil:
	case len(t.mirrors) >= maxMirrors:
		t.warnOnce("only the first %d publishers are relayed", maxMirrors)
	default:
		m = t.newMirror(publisher)
		t.mirrors[publisher.DDS.GUID] = m
	}
	return m
}

// listPublishers notes which publishers the graph shows.
func (t *topic) listPublishers(e ends, now time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, m := range t.mirrors {
		m.missedSince = earliest(m.missedSince, now)
	}
	for _, publisher := range t.providers(e) {
		if publisher.DDS.Local {
			continue
		}
		if m := t.mirrorOf(publisher); m != nil {
			m.source = publisher
			m.listed = true
			m.missedSince = time.Time{}
		}
	}
}

// age removes the mirror of a publisher that has left. It reports whether enough is known to pass the
// publisher on, and when to look again.
func (t *topic) age(m *mirror, now time.Time) (isKnown bool, due time.Time) {
	switch missed := now.Sub(m.missedSince); {
	case m.missedSince.IsZero():
		return true, time.Time{}
	case !m.listed && missed < graphLag:
		return false, m.missedSince.Add(graphLag)
	case missed < mirrorLinger:
		return true, m.missedSince.Add(mirrorLinger)
	case missed < drainWait && !m.queue.isIdle():
		return true, now.Add(mirrorLinger)
	}
	t.mu.Lock()
	delete(t.mirrors, m.source.DDS.GUID)
	t.mu.Unlock()
	m.withdraw()
	t.tally.failed.Add(m.queue.clear())
	return false, time.Time{}
}

// choose returns the mirrors whose publishers are passed on, and has the others ignored. The route keeps to
// one type for as long as that has a publisher.
func (t *topic) choose(mirrors []*mirror, e ends) (passed []*mirror) {
	admitted := slices.DeleteFunc(slices.Clone(mirrors), func(m *mirror) bool { return !t.admits(&m.source, e) })
	switch {
	case len(admitted) == 0:
		t.typeName = ""
	case !slices.ContainsFunc(admitted, func(m *mirror) bool { return m.source.Type == t.typeName && m.missedSince.IsZero() }):
		t.typeName = slices.MinFunc(admitted, func(a, b *mirror) int { return a.missedSince.Compare(b.missedSince) }).source.Type
	}
	isPassed := map[*mirror]bool{}
	for _, m := range admitted {
		if m.source.Type == t.typeName {
			isPassed[m] = true
			passed = append(passed, m)
		} else if m.missedSince.IsZero() {
			t.warnAbout(&m.source, "%s is not relayed, because its type is %s and that of others %s; choose one with the key type",
				m.source.Type, t.typeName)
		}
	}
	for _, m := range mirrors {
		if !isPassed[m] {
			m.withdraw()
			m.queue.ignore()
		}
	}
	return passed
}

func (t *topic) offerFor(m *mirror, listeners []rmw.Endpoint) offer {
	current := m.offer.hash
	if m.stop == nil {
		current = m.source.Hash
	}
	if m.stop == nil && current == "" && t.to.zenoh {
		if definition := t.relay.localDefinition(&m.source); definition != nil {
			current = definition.Hash()
		}
	}
	keyed := m.source.DDS.Keyed()
	if t.from.zenoh { // which does not show a key
		keyed = livetype.Keyed(listeners, m.source.Type, m.offer.keyed)
	}
	return offer{hash: t.hashFor(m.source.Hash, current, listeners), trail: trailFrom(&m.source, t.from.id), keyed: keyed}
}

// subscribesInVain reports whether there is a subscription that hears none of the publishers.
func (t *topic) subscribesInVain(passed []*mirror) bool {
	s := t.subscription
	return s != nil && !slices.ContainsFunc(passed, func(m *mirror) bool {
		return m.source.Type == s.typeName.Name && (m.source.Hash == s.typeName.Hash || !t.from.zenoh)
	})
}

func (t *topic) subscribe(typeName rmw.TypeName) {
	node, err := t.from.mark(trailTo(t.to.id))
	if err != nil {
		t.warnOnce("nothing can be received: %v", err)
		return
	}
	s := &subscription{node: node, typeName: typeName}
	t.setSubscription(s)
	s.Subscription, err = rmw.SubscribeSerialized(node.Node, t.From.Name, typeName,
		func(msg *rmw.Serialized, info rmw.MessageInfo) { t.receive(s, msg, info) },
		node.withQoS(rmw.DefaultQoS()), rmw.WithDepth(maxQueuedMessages), rmw.AdaptQoS(), rmw.Inline(), rmw.IgnoreLocal())
	if err != nil {
		t.setSubscription(nil)
		node.release()
		t.warnOnce("nothing can be received: %v", err)
		return
	}
	t.inform("relaying %s", typeName.Name)
}

func (t *topic) setSubscription(s *subscription) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.subscription = s
}

// unsubscribe also withdraws the latched mirrors, whose messages would go stale. Made anew, they have none until
// the next subscription has fetched the current ones.
func (t *topic) unsubscribe() {
	s := t.subscription
	if s == nil {
		return
	}
	t.setSubscription(nil)
	_ = s.Close() // it receives nothing more either way
	s.node.release()
	for _, m := range t.allMirrors() {
		m.queue.clear()
		m.isFresh.Store(true)
		if m.queue.latched.depth > 0 {
			m.withdraw()
		}
	}
	t.inform("idle")
}

// receive runs on the source's receive goroutine, so it only queues.
func (t *topic) receive(s *subscription, msg *rmw.Serialized, info rmw.MessageInfo) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.subscription != s {
		return
	}
	m := t.mirrors[info.Publisher.GUID]
	if m == nil {
		m = t.mirrorOf(rmw.Endpoint{Kind: rmw.KindPublisher, Type: s.typeName.Name, Hash: s.typeName.Hash, DDS: *info.Publisher})
		t.wake.signal()
	}
	if m == nil {
		return
	}
	switch dropped := m.queue.push(msg, info.Seq); {
	case dropped == 0:
	case t.MaxRate > 0:
		t.tally.limited.Add(dropped)
	default:
		t.tally.failed.Add(dropped)
		t.warnOnce("messages are dropped, because the side %s takes them too slowly; set max_rate to choose which", t.To.Side)
	}
}

// flush waits until the listeners have the messages that have been received.
func (t *topic) flush(ctx context.Context) {
	for _, m := range t.allMirrors() {
		m.queue.awaitIdle(ctx)
		if publisher := m.publisher.Load(); publisher != nil {
			_ = publisher.WaitAcknowledged(ctx) // the caller goes on in any case
		}
	}
}
