package writer

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// ErrNoReader says that a change is for a reader that is not matched.
var ErrNoReader = errors.New("rtps: no such reader is matched")

// Options are what a writer is made with.
type Options struct {
	local.Options
	// Accept, if set, chooses among the compatible readers. Discovery calls it without the lock.
	Accept func(*dds.EndpointInfo) bool
	// Publisher is nil unless the writer offers coherent or ordered access.
	Publisher *Publisher

	// The rest are for the built-in writers.

	// Pings marks the writer whose heartbeats serve as pings.
	Pings bool
	// Identifies makes each change carry its own identity, by which a discovery server tells the newer of two.
	Identifies bool
	// OnAckNack, if set, is called after each ACKNACK with what the reader had acknowledged before. With
	// preemptive, the reader has just found the writer.
	OnAckNack func(p *ReaderProxy, ackedBefore int64, preemptive bool)
	// EndsToKeep says how many ends of instances stay in the history after all readers have had them.
	EndsToKeep int
}

// Writer is a local writer.
type Writer struct {
	local.Endpoint
	set     *Set
	options Options
	stats   dds.WriterStats

	changes *history.Allocator
	history history.History
	// last is the latest sequence number, and cost is the sum of the costs of all changes so far.
	last, cost int64
	// ackedByAll is the number up to which every reliable reader has acknowledged, and the others have been sent all.
	ackedByAll int64
	// costAcked is at most the sum of the costs of the changes up to there.
	costAcked int64
	// throttled is set from the high watermark down to the low one.
	throttled bool
	// wroteToOne is set once it has written a change for one reader alone.
	wroteToOne bool
	// instances is nil unless the QoS needs them told apart. Whether it is nil never changes.
	instances map[dds.KeyHash]*instance
	// ends are the numbers of the changes that unregister, which even a durable history drops once acknowledged.
	ends []int64
	// membership is nil unless it has a publisher. setEnds counts the ends of coherent sets in the history.
	membership *membership
	setEnds    int

	// localReaders holds its matches in this participant.
	localReaders reader.MatchedWriter
	proxies      []*ReaderProxy
	byGUID       map[dds.GUID]*ReaderProxy
	destinations []*destination
	ready        local.Snapshot[*dds.EndpointInfo]

	heartbeats     local.Counter
	heartbeatTimer timer.Timer
	lease          lease
}

// New adds a writer. Discovery announces and matches it.
func (s *Set) New(id dds.EntityID, o Options) *Writer {
	w := &Writer{
		Endpoint: local.NewEndpoint(s.env, id, o.Options), set: s, options: o,
		changes: s.changes.NewAllocator(), byGUID: map[dds.GUID]*ReaderProxy{},
	}
	w.localReaders.Info = w.Info
	w.heartbeats = local.NewCounter(s.settings.FirstCount, w.onCountWrap)
	w.heartbeatTimer.Fire = w.onHeartbeatTimer
	q := w.QoS
	if w.Builtin || o.Publisher != nil || q.Deadline > 0 || q.MaxSamplesPerInstance > 0 ||
		w.Topic.Key != nil && (q.History == dds.KeepLast || local.Durable(q) || q.MaxInstances > 0) {
		w.instances = map[dds.KeyHash]*instance{}
	}
	if o.Publisher != nil {
		o.Publisher.add(w)
	}
	s.writers[id] = w
	w.startLease()
	return w
}

// NewChange returns a change with an empty Payload to append to. It needs no lock. A change that is not
// written must be given to [history.Change.Discard].
func (w *Writer) NewChange() *history.Change { return w.changes.NewChange() }

// Finish checks a change whose payload has been encoded, and finds its key. It needs no lock.
func (w *Writer) Finish(c *history.Change) error {
	size := len(c.Payload)
	if size < wire.EncapsulationSize {
		return fmt.Errorf("rtps: a payload of %d bytes has no encapsulation header", size)
	}
	if limit := w.set.settings.MaxSampleSize; size > limit {
		return fmt.Errorf("%w: a sample of %d bytes exceeds MaxSampleSize, which is %d", local.ErrTooLarge, size, limit)
	}
	c.Finish()
	if w.Topic.Key == nil || w.instances == nil && c.Status == 0 {
		return nil
	}
	var err error
	if c.Key, err = w.Topic.Key(c.Pieces(), c.Status != 0); err != nil {
		return fmt.Errorf("rtps: reading the key: %w", err)
	}
	return nil
}

// Write publishes a finished change and returns its sequence number. On an error it recycles the change.
func (w *Writer) Write(c *history.Change) (int64, error) {
	c.Retain()
	if err := w.check(c); err != nil {
		c.Release()
		return 0, err
	}
	size := len(c.Payload)
	if w.membership != nil {
		w.place(c)
	}
	w.number(c)
	w.stats.Written++
	w.store(c)
	if !w.Builtin {
		w.noteSignOfLife()
	}
	w.distribute(c)
	w.changes.PrepareNext(size)
	return w.last, nil
}

// distribute gives the readers the change that has just been stored.
func (w *Writer) distribute(c *history.Change) {
	for _, d := range w.destinations {
		d.onWrite(c)
	}
	for _, m := range w.localReaders.Matches {
		m.ReceiveFrom(&w.history, w.last)
	}
	// The usual write to a reliable reader changes nothing here, and is spared the search.
	if len(w.destinations) == 0 || w.destinations[0].acked > w.ackedByAll || w.destinations[0].exempt {
		w.updateAcked()
	}
}

// WriteBuiltin writes what encode appends, asks for acknowledgements at once, and returns the sequence number.
func (w *Writer) WriteBuiltin(key dds.KeyHash, status uint32, encode func([]byte) []byte) int64 {
	c := w.NewChange()
	c.Payload = encode(c.Payload)
	c.Key = key
	c.Status = status
	if w.options.Identifies {
		c.Related = dds.SampleID{GUID: w.GUID(), Seq: w.last + 1}
	}
	c.Finish()
	seq, _ := w.Write(c) // A built-in writer has no limit, and writes to all.
	// Someone is probably waiting for the match, and for the acknowledgement that shows it.
	for _, d := range w.destinations {
		d.heartbeatWhenIdle = true
		d.schedule()
	}
	return seq
}

func (w *Writer) check(c *history.Change) error {
	if !c.To.IsZero() {
		if w.membership != nil {
			return errDirected
		}
		isLocal := func(m *reader.Match) bool { return m.Reader().GUID() == c.To }
		if w.byGUID[c.To] == nil && !slices.ContainsFunc(w.localReaders.Matches, isLocal) {
			return fmt.Errorf("%w: %s", ErrNoReader, c.To)
		}
		w.wroteToOne = true
	}
	if limit := w.QoS.MaxInstances; limit > 0 && len(w.instances) >= limit && w.instances[c.Key] == nil {
		return fmt.Errorf("%w: a new instance exceeds MaxInstances, which is %d", local.ErrTooLarge, limit)
	}
	return nil
}

// number gives a change its sequence number and its times.
func (w *Writer) number(c *history.Change) {
	if c.Time == 0 {
		c.Time = w.Env.Wall
	}
	w.last++
	c.Seq = w.last
	c.Written = w.Env.Now
	c.CostBefore = w.cost
	c.FragmentSize = w.fragmentSize(c)
	w.cost += int64(len(c.Payload) + changeCost)
	if w.Env.Tracing(trace.Trace | trace.Data) {
		w.Env.Tracef(trace.Trace|trace.Data, "write_sample %s #%d: ST%d %s/%s (%d bytes)",
			w.GUID(), c.Seq, c.Status, w.Topic.Name, w.Topic.Type, len(c.Payload))
	}
}

// Last returns the latest sequence number.
func (w *Writer) Last() int64 { return w.last }

// AckedByAll returns the number up to which every reliable reader has acknowledged, and the others have
// been sent all. It stays as it is when the writer is closed.
func (w *Writer) AckedByAll() int64 { return w.ackedByAll }

// Stats returns the counters.
func (w *Writer) Stats() dds.WriterStats {
	stats := w.stats
	stats.Samples = w.samples()
	stats.Bytes = w.history.Bytes()
	return stats
}

// Close unmatches the writer and withdraws its announcement. What has not been acknowledged is given up.
func (w *Writer) Close() {
	if w.Closed() {
		return
	}
	w.MarkClosed()
	w.changes.Close()
	if w.membership != nil {
		w.membership.publisher.remove(w)
	}
	for _, p := range w.proxies {
		p.reader.Proxies = local.Without(p.reader.Proxies, p)
	}
	for _, d := range w.destinations {
		d.close()
	}
	w.proxies = nil
	w.destinations = nil
	clear(w.byGUID)
	for _, m := range w.localReaders.Matches {
		m.End()
	}
	for _, in := range w.instances {
		in.deadline.Stop(w.Env)
	}
	for w.history.Len() > 0 {
		w.remove(w.history.Oldest())
	}
	w.Env.Timers.Stop(&w.heartbeatTimer)
	w.stopLease()
	delete(w.set.writers, w.ID())
	w.OnClose()
	w.Wake()
}
