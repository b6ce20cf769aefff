package forward

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay/plan"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// mirror stands at the destination for one publisher at the source. With a mirror of its own, each publisher
// keeps its QoS and its latched messages, and takes those along when it leaves.
type mirror struct {
	queue queue
	// publisher is nil while there is none.
	publisher atomic.Pointer[rmw.Publisher[rmw.Serialized]]
	// isFresh is set until the first message that is published for a subscription of the route.
	isFresh atomic.Bool

	// The rest belongs to the route's goroutine, once the mirror is listed.
	source rmw.Endpoint
	// listed is whether the graph has ever shown the source. missedSince is zero while it does.
	listed      bool
	missedSince time.Time
	// offer is what the publisher announces, and stop withdraws that. stop is nil if nothing is announced.
	offer offer
	stop  context.CancelFunc
}

// offer is what may change about a mirror's publisher, which then has to be made anew.
type offer struct {
	hash  string
	trail trail
	keyed bool
}

func (t *topic) newMirror(source rmw.Endpoint) *mirror {
	m := &mirror{source: source, missedSince: time.Now(), queue: queue{maxMessages: maxQueuedMessages}}
	if t.MaxRate > 0 {
		m.queue.maxMessages = 1 // the newest is the one to pass
	}
	if q := t.qosFor(&source.DDS); q.Durability == dds.TransientLocal {
		m.queue.latched = latched{depth: max(q.Depth, 1), keyed: source.DDS.Keyed()}
	}
	return m
}

// announce gives a mirror a publisher, unless it has one with that offer.
func (t *topic) announce(m *mirror, o offer) {
	if m.stop != nil && m.offer == o {
		return
	}
	m.withdraw()
	m.queue.rewind()
	var ctx context.Context
	ctx, m.stop = context.WithCancel(t.relay.ctx)
	m.offer = o
	typeName, qos := rmw.TypeName{Name: m.source.Type, Hash: o.hash}, t.qosFor(&m.source.DDS)
	source := m.source
	t.relay.goroutines.Go(func() {
		if o.keyed {
			t.learnKey(ctx, m, &source, &typeName, &qos)
		}
		if err := t.publish(ctx, m, o, typeName, qos); err != nil {
			t.warnOnce("nothing can be published: %v", err)
		}
	})
}

// learnKey lets a mirror keep the depth for each instance. If no definition shows the key, it keeps many
// latched messages instead, so that some of each instance are likely to be among them.
func (t *topic) learnKey(ctx context.Context, m *mirror, source *rmw.Endpoint, typeName *rmw.TypeName, qos *dds.QoS) {
	definition := t.from.definition(ctx, source)
	hasKey := definition != nil && definition.Keyed()
	if hasKey {
		m.queue.setKey(definition.KeyFunc())
	}
	switch {
	case hasKey && !t.to.zenoh:
		typeName.Description = definition
	case qos.Durability == dds.TransientLocal && t.Depth == 0:
		qos.Depth = plan.MaxDepth
	}
}

func (m *mirror) withdraw() {
	if m.stop != nil {
		m.stop()
		m.stop = nil
	}
}

// publish makes a mirror's publisher, and empties the queue into it until ctx ends.
func (t *topic) publish(ctx context.Context, m *mirror, o offer, typeName rmw.TypeName, qos dds.QoS) error {
	node, err := t.to.markProvider(o.trail)
	if err != nil {
		return err
	}
	defer node.release()
	publisher, err := rmw.NewSerializedPublisher(node.Node, t.To.Name, typeName, node.withQoS(qos), rmw.WithKey(o.keyed))
	if err != nil {
		return err
	}
	defer publisher.Close()
	m.publisher.Store(publisher)
	defer m.publisher.CompareAndSwap(publisher, nil)
	m.isFresh.Store(true)
	for {
		msg := m.queue.take(ctx)
		if msg == nil {
			return nil
		}
		if m.isFresh.Swap(false) {
			awaitListener(ctx, publisher)
		}
		t.count(ctx, publisher.Publish(ctx, msg))
		m.queue.done()
		sleep(ctx, t.period())
	}
}

// awaitListener keeps a message from being lost to a discovery that is still under way.
func awaitListener(ctx context.Context, publisher *rmw.Publisher[rmw.Serialized]) {
	ctx, cancel := context.WithTimeout(ctx, listenerWait)
	defer cancel()
	_ = publisher.WaitSubscribers(ctx, 1) // one that asks for more than the QoS offers never matches
}

// count notes how publishing a message has ended.
func (t *topic) count(ctx context.Context, err error) {
	if err == nil {
		t.tally.passed.Add(1)
		return
	}
	t.tally.failed.Add(1)
	if ctx.Err() == nil {
		t.warnOnce("a message was dropped: %v", err)
	}
}

// sleep reports whether a time has passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}

// qosFor returns a publisher's QoS, as far as ROS 2 has its policies and the destination can keep them.
func (t *topic) qosFor(source *dds.EndpointInfo) dds.QoS {
	theirs := &source.QoS
	q := dds.QoS{
		Reliability: theirs.Reliability, Durability: min(theirs.Durability, dds.TransientLocal),
		History: theirs.History, Depth: min(theirs.Depth, plan.MaxDepth), Lifespan: theirs.Lifespan,
	}
	latched := q.Durability == dds.TransientLocal
	keepLast := func(depth int) {
		q.History = dds.KeepLast
		q.Depth = depth
	}
	switch {
	case t.Depth > 0:
		keepLast(t.Depth)
	case source.HistoryUnknown && latched:
		keepLast(assumedLatchedDepth)
	case source.HistoryUnknown:
		keepLast(assumedDepth)
	case q.History == dds.KeepAll && latched:
		keepLast(plan.MaxDepth) // it would grow for ever
	}
	if t.Reliability != nil {
		q.Reliability = *t.Reliability
	}
	if !t.to.zenoh { // there it is always automatic
		q.Liveliness = theirs.Liveliness
		q.LivelinessLease = theirs.LivelinessLease
	}
	if theirs.Deadline > 0 {
		q.Deadline = theirs.Deadline + t.period()
	}
	return q
}
