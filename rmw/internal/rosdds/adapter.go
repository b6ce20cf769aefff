package rosdds

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// qosClass is what a subscription adapts to: a part of a publisher's QoS, and whether it has a key.
type qosClass struct {
	reliability dds.Reliability
	durability  dds.Durability
	keyed       bool
}

func classOf(writer *dds.EndpointInfo) qosClass {
	return qosClass{writer.QoS.Reliability, min(writer.QoS.Durability, dds.TransientLocal), writer.Keyed()}
}

// adapter is a subscription with one reader for each class of publisher on its topic. The reader of a
// publisher's own class is its exact reader. The publisher also matches those that ask for less, which
// are its fallback readers, and the adapter's selector lets each sample through only one of them all.
type adapter struct {
	*endpoint
	ctx       context.Context
	cancel    context.CancelFunc
	base      rtps.ReaderConfig
	key       middleware.Key
	onQueue   func(middleware.Queue)
	stopWatch func()
	selector  selector
	// matches signals that a reader has been added or has matched a publisher.
	matches notify.Signal
	// inline is set if base.OnSample is. The readers then have no filter, so they count as received the
	// samples that unselected counts.
	inline     *inlineTurns
	unselected atomic.Uint64
	// lostReported counts the lost samples that events have told of. Only onEvent uses it.
	lostReported uint64

	readersMu sync.Mutex
	readers   []*rtps.Reader // only ever appended to
}

func newAdapter(ctx context.Context, e *endpoint, base rtps.ReaderConfig, key middleware.Key,
	onQueue func(middleware.Queue),
) (middleware.Subscription, error) {
	base.QoS = rosqos.MarkAdapting(base.QoS)
	a := &adapter{endpoint: e, base: base, key: key, onQueue: onQueue}
	if base.OnSample != nil {
		a.inline = newInlineTurns(a.deliverInline)
	}
	a.ctx, a.cancel = context.WithCancel(ctx)
	publishers, stop := e.participant.graph.WatchPublishers(e.spec.Name, a.publisherChanged)
	a.stopWatch = stop

	var classes []qosClass
	for _, publisher := range publishers {
		if a.hears(&publisher.DDS) {
			classes = append(classes, classOf(&publisher.DDS))
		}
	}
	if len(classes) == 0 {
		classes = append(classes, qosClass{dds.Reliable, dds.Volatile, key.Keyed}) // expect ROS 2's default
	}
	// All are reserved first, so that none counts as a fallback while the next is being made.
	classes = slices.DeleteFunc(classes, func(class qosClass) bool { return !a.selector.reserve(class) })
	for _, class := range classes {
		if err := a.addReader(class); err != nil {
			return nil, errors.Join(err, a.Close())
		}
	}
	return a, nil
}

func (a *adapter) hears(writer *dds.EndpointInfo) bool {
	return writer.Type == a.base.Topic.Type && (!writer.Local || !a.base.IgnoreLocal)
}

func (a *adapter) publisherChanged(publisher *graph.Endpoint, found bool) {
	writer := &publisher.DDS
	switch {
	case !a.hears(writer):
	case !found:
		a.selector.forget(writer.GUID)
	case a.selector.expect(writer):
		if err := a.addReader(classOf(writer)); err != nil && !errors.Is(err, rtps.ErrClosed) {
			a.spec.Observer.WarnOfPeer(*writer, "cannot subscribe with its QoS: "+err.Error())
		}
	}
}

// addReader makes the reader for a class that has been reserved.
func (a *adapter) addReader(class qosClass) error {
	q := &classQueue{adapter: a, class: class}
	cfg := a.base
	cfg.Topic.Key = readerKey(middleware.Key{Keyed: class.keyed, Find: a.key.Find})
	cfg.QoS.Reliability = class.reliability
	cfg.QoS.Durability = class.durability
	cfg.OnEvent = func(event dds.Event) { a.onEvent(class, event) }
	if a.inline != nil {
		cfg.OnSample = func(sample *dds.Sample) { a.inline.receive(q, sample) }
	} else {
		cfg.Filter = func(sample *dds.Sample) bool { return a.selector.admit(q, sample) }
	}
	r, err := a.newReader(cfg)
	if err != nil {
		return err
	}
	q.reader.Store(r)
	a.readersMu.Lock()
	a.readers = append(a.readers, r)
	a.readersMu.Unlock()
	a.matches.Notify()
	if a.onQueue != nil {
		a.onQueue(q)
	}
	return nil
}

// onEvent passes on what a reader reports, except what concerns it only as a fallback reader.
func (a *adapter) onEvent(class qosClass, event dds.Event) {
	switch event.Kind {
	case dds.Matched:
		a.matches.Notify()
	case dds.IncompatibleType:
		if event.Peer.Type == a.base.Topic.Type {
			return // only the key differs, and another reader is made for that
		}
	case dds.SampleLost:
		lost := a.Stats().Lost
		if lost <= a.lostReported {
			return
		}
		event.Count = int(min(lost-a.lostReported, math.MaxInt32))
		event.Total = int64(lost)
		a.lostReported = lost
	}
	if event.Peer.GUID.IsZero() || event.Kind == dds.IncompatibleType || classOf(&event.Peer) == class {
		a.base.OnEvent(event)
	}
}

// deliverInline selects and delivers in one turn, so that samples are delivered in the order of selection.
func (a *adapter) deliverInline(q *classQueue, sample *dds.Sample) {
	if sample.State != dds.Alive {
		return // ROS 2 has no use for the end of an instance
	}
	if a.selector.admit(q, sample) {
		a.base.OnSample(sample)
		return
	}
	a.unselected.Add(1)
}

func (a *adapter) allReaders() []*rtps.Reader {
	a.readersMu.Lock()
	defer a.readersMu.Unlock()
	return a.readers
}

func (a *adapter) Matched() []dds.EndpointInfo {
	var publishers []dds.EndpointInfo
	seen := map[dds.GUID]bool{}
	for _, r := range a.allReaders() {
		for _, peer := range r.Matched() {
			if !seen[peer.GUID] {
				seen[peer.GUID] = true
				publishers = append(publishers, peer)
			}
		}
	}
	return publishers
}

// WaitPeer asks only for a match with one of the readers.
func (a *adapter) WaitPeer(ctx context.Context, accept acceptFunc) (dds.EndpointInfo, error) {
	for {
		changed := a.matches.Next()
		for _, peer := range a.Matched() {
			if accept(&peer) {
				a.participant.awaitInGraph(ctx, peer.GUID)
				return peer, nil
			}
		}
		select {
		case <-changed:
		case <-a.ctx.Done():
			return dds.EndpointInfo{}, rtps.ErrClosed
		case <-ctx.Done():
			return dds.EndpointInfo{}, context.Cause(ctx)
		}
	}
}

func (a *adapter) WaitHistory(ctx context.Context) error {
	for _, r := range a.allReaders() {
		if err := r.WaitHistory(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (a *adapter) Stats() (sum dds.ReaderStats) {
	unselected, lostByFallback := a.unselected.Load(), a.selector.lostByFallback.Load()
	for _, r := range a.allReaders() {
		stats := r.Stats()
		sum.Received += stats.Received
		sum.Lost += stats.Lost
		sum.Rejected += stats.Rejected
		sum.Overwritten += stats.Overwritten
		sum.Filtered += stats.Filtered
		sum.Unread += stats.Unread
	}
	sum.Received -= min(unselected, sum.Received)
	sum.Filtered += unselected
	sum.Lost -= min(lostByFallback, sum.Lost)
	return sum
}

func (a *adapter) Close() error {
	a.cancel()
	a.stopWatch()
	return a.endpoint.Close()
}
