package engine

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// WriterOptions are what a writer is made with.
type WriterOptions struct {
	Options
	// Accept, if set, chooses among the compatible readers. It must not call the engine.
	Accept func(*dds.EndpointInfo) bool
}

// Writer is a local writer.
type Writer struct {
	endpoint
	accept func(*dds.EndpointInfo) bool
	source source
	stats  dds.WriterStats

	// last is the latest sequence number, and cost the sum of the costs of all changes so far.
	last, cost int64
	history    history
	// settled is the number up to which every reader has been served: sent if best effort, else acknowledged.
	settled int64
	// throttled is set from the high watermark down to the low one.
	throttled bool
	// addresses is set once it has written to one reader alone.
	addresses bool
	// instances is nil unless the QoS needs them told apart. It is set before Draft can be called.
	instances map[dds.KeyHash]*writerInstance
	// ended are the numbers of the changes that unregister, which even a durable history drops when settled.
	ended []int64

	targets []*target
	byGUID  map[dds.GUID]*target
	lanes   []*lane
	// heartbeat asks the targets that owe an acknowledgement.
	heartbeat timer

	lease lease

	large recycler
	spare atomic.Pointer[Change]
	// sharing is set while a reader can use shared memory, and sharedSize while drafts should start there.
	sharing    atomic.Bool
	sharedSize atomic.Int64
}

// writerInstance is the changes of one key.
type writerInstance struct {
	key        dds.KeyHash
	history    history
	registered bool
	deadline   deadline
}

// NewWriter makes and announces a writer.
func (e *Engine) NewWriter(o WriterOptions) (*Writer, error) {
	w := e.newWriter(e.newEntity(true, o.Topic), o.Options)
	w.accept = o.Accept
	if err := e.announceEndpoint(&w.endpoint); err != nil {
		delete(e.writers, w.id())
		return nil, err
	}
	w.startLease()
	e.topic(w.topic.Name).addWriter(w)
	return w, nil
}

func (e *Engine) newWriter(id dds.EntityID, o Options) *Writer {
	w := &Writer{endpoint: e.newEndpoint(id, o), byGUID: map[dds.GUID]*target{}}
	w.source = source{info: w.info, alive: true}
	w.heartbeat.fire = w.askLaggards
	if q := w.qos; q.Deadline > 0 || q.MaxSamplesPerInstance > 0 ||
		w.topic.Key != nil && (q.History == dds.KeepLast || durable(q) || q.MaxInstances > 0) {
		w.instances = map[dds.KeyHash]*writerInstance{}
	}
	e.writers[id] = w
	return w
}

// HasRoom reports whether a sealed change can be written now. If not, the writer asks for the
// acknowledgements that will make room, and wakes its caller when they come.
func (w *Writer) HasRoom(c *Change) bool {
	if w.qos.History == dds.KeepLast {
		return true
	}
	limit := w.engine.settings.HistoryHighWatermark
	if w.throttled {
		limit = w.engine.settings.HistoryLowWatermark
	}
	was := w.throttled
	if w.throttled = w.unsettledCost() > int64(limit) || w.atLimit(c); w.throttled && !was {
		w.stats.Blocked++
		w.traceThrottle()
		w.Solicit()
	}
	return !w.throttled
}

// unsettledCost returns what counts against the watermarks. One change alone does not, however large it is:
// otherwise the link would be idle from the end of each until its acknowledgement.
func (w *Writer) unsettledCost() int64 {
	if c := w.history.from(w.settled + 1); c != nil && c.seq < w.last {
		return w.cost - c.before
	}
	return 0
}

func (w *Writer) atLimit(c *Change) bool {
	q := w.qos
	if q.MaxSamples == 0 && q.MaxSamplesPerInstance == 0 {
		return false
	}
	w.expire()
	in := w.instances[c.key]
	return q.MaxSamples > 0 && w.history.len() >= q.MaxSamples ||
		q.MaxSamplesPerInstance > 0 && in != nil && in.history.len() >= q.MaxSamplesPerInstance
}

// Write publishes a sealed change and returns its sequence number. On an error it discards the change.
func (w *Writer) Write(c *Change) (int64, error) {
	if err := w.admit(c); err != nil {
		c.Discard()
		return 0, err
	}
	w.publish(c)
	return w.last, nil
}

func (w *Writer) publish(c *Change) {
	e, size := w.engine, len(c.Payload)
	if c.Time == 0 {
		c.Time = e.wall
	}
	w.last++
	c.seq, c.refs, c.written, c.before, c.unit = w.last, 1, e.now, w.cost, e.fragmentUnit(c)
	w.cost += int64(size + changeCost)
	w.stats.Written++
	w.traceWrite(c)
	w.store(c)
	if !w.builtin {
		w.asserted()
	}
	for _, l := range w.lanes {
		l.offer(c)
	}
	for _, m := range w.source.matches {
		m.feed()
	}
	if w.settledByWriting() {
		w.settle()
	}
	w.restock(size)
}

// settledByWriting reports whether a write alone can settle anything, which spares the usual one the search.
func (w *Writer) settledByWriting() bool {
	return len(w.lanes) == 0 || w.lanes[0].acked > w.settled
}

func (w *Writer) admit(c *Change) error {
	if !c.To.IsZero() {
		if w.byGUID[c.To] == nil && !slices.ContainsFunc(w.source.matches, func(m *match) bool { return m.reader.GUID() == c.To }) {
			return fmt.Errorf("%w: %s", ErrNoReader, c.To)
		}
		w.addresses = true
	}
	if limit := w.qos.MaxInstances; limit > 0 && len(w.instances) >= limit && w.instances[c.key] == nil {
		return fmt.Errorf("%w: a new instance exceeds MaxInstances, which is %d", ErrTooLarge, limit)
	}
	return nil
}

// store puts a change in the history, in place of the one that it makes too many.
func (w *Writer) store(c *Change) {
	q := w.qos
	if q.Lifespan > 0 {
		w.expire()
	}
	w.history.add(c)
	same := &w.history
	if w.instances != nil {
		same = &w.register(c).history
	}
	if q.History == dds.KeepAll {
		return
	}
	if same.len() > q.Depth {
		w.remove(same.oldest())
	}
	if q.MaxSamples > 0 && w.history.len() > q.MaxSamples {
		w.remove(w.history.oldest())
	}
}

func (w *Writer) register(c *Change) *writerInstance {
	in := w.instances[c.key]
	if in == nil {
		in = &writerInstance{key: c.key}
		w.instances[c.key] = in
	}
	c.instance = in
	in.history.add(c)
	if in.registered = c.Status&wire.StatusUnregistered == 0; !in.registered && durable(w.qos) {
		w.ended = append(w.ended, c.seq)
	}
	if c.Status != 0 {
		w.engine.timers.stop(&in.deadline.timer)
	} else if w.qos.Deadline > 0 {
		in.deadline.meet(&w.endpoint, c.key)
	}
	return in
}

// remove takes the oldest change of some instance out of the history.
func (w *Writer) remove(c *Change) {
	w.history.remove(c)
	if in := c.instance; in != nil {
		if in.history.remove(c); in.history.len() == 0 && !in.registered {
			delete(w.instances, in.key)
		}
	}
	c.Release()
}

// expire removes the changes that have outlived the lifespan.
func (w *Writer) expire() {
	for w.qos.Lifespan > 0 && w.history.len() > 0 && after(w.history.oldest().written, w.qos.Lifespan) <= w.engine.now {
		w.remove(w.history.oldest())
	}
}

// settle finds how far every reader has been served, and drops what no one can ask for any more.
func (w *Writer) settle() {
	settled := w.last
	for _, l := range w.lanes {
		settled = min(settled, l.acked)
	}
	for _, m := range w.source.matches {
		settled = min(settled, m.last)
	}
	if settled == w.settled {
		return
	}
	w.settled = settled
	for !durable(w.qos) && w.history.len() > 0 && w.history.oldest().seq <= settled {
		w.remove(w.history.oldest())
	}
	for ; len(w.ended) > w.endsToKeep() && w.ended[0] <= settled; w.ended = w.ended[1:] {
		if c := w.history.from(w.ended[0]); c != nil && c.seq == w.ended[0] {
			for same := &c.instance.history; same.len() > 0 && same.oldest().seq <= w.ended[0]; {
				w.remove(same.oldest())
			}
		}
	}
	if !w.throttled || w.unsettledCost() <= int64(w.engine.settings.HistoryLowWatermark) {
		w.wake()
	}
}

// Last returns the latest sequence number.
func (w *Writer) Last() int64 { return w.last }

// Settled returns the number up to which every reader has been served.
func (w *Writer) Settled() int64 { return w.settled }

// Stats returns the counters.
func (w *Writer) Stats() dds.WriterStats {
	stats := w.stats
	stats.Samples, stats.Bytes = w.history.len(), w.history.bytes
	return stats
}

// Close unmatches the writer and announces its end. What has not been acknowledged is given up.
func (w *Writer) Close() {
	if w.closed {
		return
	}
	e := w.engine
	w.closed, w.large = true, recycler{}
	for _, t := range w.targets {
		t.remote.targets = without(t.remote.targets, t)
	}
	for _, l := range w.lanes {
		l.close()
	}
	w.targets, w.lanes = nil, nil
	clear(w.byGUID)
	for _, m := range w.source.matches {
		m.end()
	}
	for _, in := range w.instances {
		e.timers.stop(&in.deadline.timer)
	}
	for w.history.len() > 0 {
		w.remove(w.history.oldest())
	}
	e.timers.stop(&w.heartbeat)
	w.stopLease()
	delete(e.writers, w.id())
	if !w.builtin {
		t := e.topic(w.topic.Name)
		t.writers = without(t.writers, w)
		e.retractEndpoint(&w.endpoint)
	}
	w.wake()
}
