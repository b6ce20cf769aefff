package engine

import (
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// reportEvery is the least time between two events that count samples.
const reportEvery = 100 * time.Millisecond

// ReaderOptions are what a reader is made with.
type ReaderOptions struct {
	Options
	// OnSample, if set, gets the samples through a [Queue], and the reader has no history.
	OnSample func(*dds.Sample)
	// OnData, if set, is called when the history gets a sample. It must not call the engine.
	OnData        func()
	Filter        func(*dds.Sample) bool
	IgnoreLocal   bool
	RepeatHistory bool
}

// Reader is a local reader.
type Reader struct {
	endpoint
	onSample      func(*dds.Sample)
	onData        func()
	filter        func(*dds.Sample) bool
	ignoreLocal   bool
	repeatHistory bool
	// stopped tells a queue, which runs without the lock, that the reader has been closed.
	stopped atomic.Bool

	matches []*match
	// alive counts the matched writers that are, and stalled are the matches that wait for room.
	alive    int
	stalled  []*match
	departed map[dds.GUID]int64

	// instances is nil unless they have to be told apart.
	instances map[dds.KeyHash]*instance
	cache     cache
	// queue holds its pending samples, if it has any.
	queue   *Queue
	pending int

	received, filtered          uint64
	lost, rejected, overwritten tally
	reporter                    timer
	// view presents a sample to the key function and the filter.
	view dds.Sample
}

// tally counts samples, of which reported have been in an event.
type tally struct{ total, reported uint64 }

// NewReader makes and announces a reader.
func (e *Engine) NewReader(o ReaderOptions) (*Reader, error) {
	r := e.newReader(e.newEntity(false, o.Topic), o)
	if err := e.announceEndpoint(&r.endpoint); err != nil {
		delete(e.readers, r.id())
		return nil, err
	}
	e.topic(r.topic.Name).addReader(r)
	return r, nil
}

func (e *Engine) newReader(id dds.EntityID, o ReaderOptions) *Reader {
	r := &Reader{
		endpoint: e.newEndpoint(id, o.Options),
		onSample: o.OnSample, onData: o.OnData, filter: o.Filter, ignoreLocal: o.IgnoreLocal,
		repeatHistory: o.RepeatHistory && durable(&o.QoS),
	}
	r.reporter.fire = r.reportTallies
	if q := r.qos; r.onSample == nil && r.topic.Key != nil || q.Deadline > 0 || q.MinimumSeparation > 0 ||
		q.Ownership == dds.ExclusiveOwnership || q.DestinationOrder == dds.BySourceTimestamp {
		r.instances = map[dds.KeyHash]*instance{}
	}
	e.readers[id] = r
	return r
}

// receive takes a sample, or decides that it is not wanted. If it reports false, for want of room, it has
// changed nothing.
func (r *Reader) receive(m *match, s *sample) bool {
	if r.onSample != nil && !r.queueFor(m).hasRoom() {
		return false
	}
	var d Delivery
	d.reader, d.writer, d.sample, d.lost = r, m.source.info, s, m.lost
	if s.Meta.status != 0 || s.Meta.keyOnly {
		r.receiveEnd(m, &d)
		return true
	}
	if r.filter != nil && r.onSample == nil && r.instances == nil && !r.hasRoom(nil) {
		return false // before the filter is asked, since the sample is offered again
	}
	if r.expired(&d) || r.filter != nil && !r.filter(d.fill(&r.view)) {
		r.filtered++
		return true
	}
	if d.writer.QoS.Lifespan > 0 {
		r.dropExpired()
	}
	var in *instance
	if r.instances != nil {
		if !r.findKey(&d) {
			return true
		}
		if in = r.instances[d.instance]; in == nil && len(r.instances) >= r.maxInstances() {
			r.count(&r.rejected, 1)
			return true
		}
	}
	if r.onSample == nil && !r.hasRoom(in) {
		return false
	}
	if r.instances != nil {
		if in = r.register(in, d.instance, m); !r.admit(in, m, s) {
			r.filtered++
			return true
		}
	}
	m.lost = 0
	r.received++
	r.pass(m, in, &d)
	return true
}

// receiveEnd takes the disposal or the unregistration of an instance.
func (r *Reader) receiveEnd(m *match, d *Delivery) {
	status := d.sample.Meta.status
	switch {
	case r.builtin:
		d.state = dds.Disposed
		r.pass(m, nil, d)
	case r.topic.Key == nil || status == 0 || !r.findKey(d):
	case r.instances != nil:
		r.endInstance(m, d, status)
	case status&wire.StatusDisposed != 0:
		d.state = dds.Disposed
		r.pass(m, nil, d)
	}
}

// pass puts a sample, or a change of state, where the application finds it.
func (r *Reader) pass(m *match, in *instance, d *Delivery) {
	if d.sample != nil {
		d.sample.Retain()
	}
	if r.onSample != nil {
		r.queueFor(m).add(d)
		return
	}
	r.store(in, d)
	if r.onData != nil {
		r.onData()
	}
}

// queueFor returns the queue for a writer's samples. While some are pending the rest follow them, so that
// the callback never runs twice at once.
func (r *Reader) queueFor(m *match) *Queue {
	e := r.engine
	if r.pending > 0 {
		return r.queue
	}
	switch q := &m.source.info.QoS; {
	case r.builtin:
		r.queue = &e.builtin.queue
	case int(q.TransportPriority) >= e.settings.SynchronousDeliveryPriority && q.LatencyBudget <= e.settings.SynchronousDeliveryLatency:
		r.queue = &e.Inline
	default:
		r.queue = &e.Queued
	}
	return r.queue
}

// findKey sets the delivery's instance, and reports false if the sample does not tell it.
func (r *Reader) findKey(d *Delivery) bool {
	s := d.sample
	if r.topic.Key == nil {
		return true
	}
	if s.Size < encapsulationSize || s.Meta.hasKey && s.Meta.status != 0 {
		d.instance = s.Meta.key
		return s.Meta.hasKey
	}
	r.view.Payload = s.Pieces(r.view.Payload[:0])
	key, err := r.topic.Key(r.view.Payload, s.Meta.keyOnly)
	if d.instance = key; err != nil {
		r.engine.stats.Malformed++
		r.count(&r.rejected, 1)
	}
	return err == nil
}

func (r *Reader) expired(d *Delivery) bool {
	lifespan := d.writer.QoS.Lifespan
	return lifespan > 0 && d.state == dds.Alive && r.engine.wall-d.sample.Meta.time() > int64(lifespan)
}

// time returns the source timestamp, or the time of arrival where the writer sent none.
func (m *meta) time() int64 {
	if m.source == 0 {
		return m.received
	}
	return m.source
}

func (r *Reader) stall(m *match) {
	if m.stalled {
		return
	}
	m.stalled, r.stalled = true, append(r.stalled, m)
	if q := r.queue; q != nil && !slices.Contains(q.stalled, r) {
		q.stalled = append(q.stalled, r)
	}
}

// resume lets the stalled matches try again, the one that has waited longest first.
func (r *Reader) resume() {
	for range len(r.stalled) {
		m := r.stalled[0]
		r.stalled = slices.Delete(r.stalled, 0, 1)
		m.resume()
	}
}

// count adds to a tally. The first samples are reported at once, and the next together.
func (r *Reader) count(t *tally, samples int64) {
	if t.total += uint64(samples); !r.reporter.armed() && r.onEvent != nil {
		r.reportTallies()
	}
}

func (r *Reader) reportTallies() {
	for i, t := range [...]*tally{&r.lost, &r.rejected, &r.overwritten} {
		if n := int(min(t.total-t.reported, math.MaxInt32)); n > 0 {
			t.reported = t.total
			r.report(dds.Event{Kind: dds.SampleLost + dds.EventKind(i), Count: n}, n)
			r.engine.timers.arm(&r.reporter, r.engine.now+reportEvery)
		}
	}
}

// Matched returns the matched writers.
func (r *Reader) Matched() []dds.EndpointInfo {
	writers := make([]dds.EndpointInfo, len(r.matches))
	for i, m := range r.matches {
		writers[i] = *m.source.info
	}
	return writers
}

// Ready returns a matched writer that accept likes and that is known to know the reader, or nil.
func (r *Reader) Ready(accept func(*dds.EndpointInfo) bool) *dds.EndpointInfo {
	for _, m := range r.matches {
		// A heartbeat shows nothing, since it may have been meant for another reader.
		if (m.local != nil || (m.greeted || m.stream == nil) && r.engine.builtin.subscriptions.ackedBy(m.remote.peer, r.announced)) &&
			accept(m.source.info) {
			return m.source.info
		}
	}
	return nil
}

// CaughtUp reports whether the reader has had the earlier samples of every matched writer.
func (r *Reader) CaughtUp() bool {
	return !durable(r.qos) || !slices.ContainsFunc(r.matches, func(m *match) bool {
		return m.catchingUp || m.stream != nil && !m.greeted
	})
}

// Stats returns the counters.
func (r *Reader) Stats() dds.ReaderStats {
	return dds.ReaderStats{
		Received: r.received, Lost: r.lost.total, Rejected: r.rejected.total, Overwritten: r.overwritten.total,
		Filtered: r.filtered, Unread: r.cache.len + r.pending,
	}
}

// Close unmatches the reader, drops its history and announces its end.
func (r *Reader) Close() {
	if r.closed {
		return
	}
	e := r.engine
	r.closed = true
	r.stopped.Store(true)
	for r.cache.oldest != nil {
		r.Return(r.unlink(r.cache.oldest))
	}
	for _, in := range r.instances {
		e.timers.stop(&in.deadline.timer)
	}
	clear(r.instances)
	for _, m := range r.matches {
		m.end()
	}
	e.timers.stop(&r.reporter)
	delete(e.readers, r.id())
	if !r.builtin {
		t := e.topic(r.topic.Name)
		t.readers = without(t.readers, r)
		e.retractEndpoint(&r.endpoint)
	}
	if r.wake(); r.onData != nil {
		r.onData()
	}
}
