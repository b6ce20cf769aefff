package reader

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// Options are what a reader is made with.
type Options struct {
	local.Options
	// OnSample, if set, gets the samples through a [Queue], and the reader has no history.
	OnSample func(*dds.Sample)
	// OnData, if set, is called with the lock held when the history gets a sample. It must not call the protocol.
	OnData func()
	// Filter, if set, is called once for each sample, in order, through a [Queue].
	Filter                     func(*dds.Sample) bool
	IgnoreLocal, RepeatHistory bool
	// Queue, if set, gets all deliveries of a built-in reader, which has neither a callback nor a history.
	Queue *Queue
	// Subscriber is nil unless the reader asks for coherent or ordered access. The reader then has a history.
	Subscriber *Subscriber
}

// Reader is a local reader.
type Reader struct {
	local.Endpoint
	// IgnoreLocal keeps it from matching its own participant's writers.
	IgnoreLocal bool
	// AwaitsKeys, which discovery sets under DDS Security, reports whether a writer is about to be matched.
	AwaitsKeys func() bool

	set      *Set
	onSample func(*dds.Sample)
	onData   func()
	filter   func(*dds.Sample) bool
	// hasHistory is set unless the samples go to a callback or to discovery.
	hasHistory bool
	// examines is set if a sample must go through the filter or the key function before it is admitted.
	examines      bool
	repeatHistory bool
	// stopped tells a queue, which runs without the lock, that the reader has been closed.
	stopped atomic.Bool

	matches []*Match
	ready   local.Snapshot[*dds.EndpointInfo]
	// aliveWriters counts the matched writers that are alive.
	aliveWriters int
	// waiting are the matches that wait for room.
	waiting  []*Match
	departed departed
	ackNacks local.Counter

	// instances is nil unless they have to be told apart.
	instances map[dds.KeyHash]*instance
	history   readerHistory
	// queue holds its pending deliveries, if there are any. fixedQueue is [Options.Queue].
	queue, fixedQueue *Queue
	pending           int
	// examined are the deliveries that have been examined and wait for room in the history.
	examined []Delivery
	// subscriber is nil unless it has one, and run is then the instance that is being taken.
	subscriber *Subscriber
	run        instanceRun

	received, filtered          uint64
	lost, rejected, overwritten sampleCount
	reportTimer                 timer.Timer
}

// sampleCount counts samples, of which reported have been in an event.
type sampleCount struct{ total, reported uint64 }

// New adds a reader. Discovery announces and matches it.
func (s *Set) New(id dds.EntityID, o Options) *Reader {
	r := &Reader{
		Endpoint: local.NewEndpoint(s.env, id, o.Options), IgnoreLocal: o.IgnoreLocal, set: s,
		onSample: o.OnSample, onData: o.OnData, filter: o.Filter, fixedQueue: o.Queue,
		hasHistory: o.OnSample == nil && o.Queue == nil, repeatHistory: o.RepeatHistory && local.Durable(&o.QoS),
	}
	if r.onData == nil {
		r.onData = func() {}
	}
	if o.Subscriber != nil {
		o.Subscriber.add(r)
	}
	r.reportTimer.Fire = r.reportCounts
	r.ackNacks = local.NewCounter(s.settings.FirstCount, r.onCountWrap)
	q, keyed := r.QoS, o.Topic.Key != nil
	if r.hasHistory && keyed || q.Deadline > 0 || q.MinimumSeparation > 0 ||
		q.Ownership == dds.ExclusiveOwnership || q.DestinationOrder == dds.BySourceTimestamp {
		r.instances = map[dds.KeyHash]*instance{}
	}
	r.examines = r.filter != nil || keyed && r.instances != nil
	s.readers[id] = r
	return r
}

// count adds to a count. The first samples are reported at once, and those that follow soon after together.
func (r *Reader) count(c *sampleCount, samples int64) {
	c.total += uint64(samples)
	if r.Reporting() && !r.reportTimer.Armed() {
		r.reportCounts()
	}
}

func (r *Reader) reportCounts() {
	for i, c := range [...]*sampleCount{&r.lost, &r.rejected, &r.overwritten} {
		if n := int(min(c.total-c.reported, math.MaxInt32)); n > 0 {
			c.reported = c.total
			r.Report(dds.Event{Kind: dds.SampleLost + dds.EventKind(i), Count: n}, n)
			r.Env.Timers.Arm(&r.reportTimer, r.Env.Now.Add(reportEvery))
		}
	}
}

// Matched returns the matched writers.
func (r *Reader) Matched() []dds.EndpointInfo {
	writers := make([]dds.EndpointInfo, len(r.matches))
	for i, m := range r.matches {
		writers[i] = *m.writer.Info
	}
	return writers
}

// ReadyWriters returns the matched writers that are known to know the reader. The slice is never changed.
func (r *Reader) ReadyWriters() []*dds.EndpointInfo {
	return r.ready.Update(func(ready []*dds.EndpointInfo) []*dds.EndpointInfo {
		for _, m := range r.matches {
			// A heartbeat alone is not enough, since it may have been meant for another reader.
			if m.proxy == nil || !m.awaitsHeartbeat() && r.KnownTo(m.writer.Info.GUID.Prefix) {
				ready = append(ready, m.writer.Info)
			}
		}
		return ready
	})
}

// CaughtUp reports whether the reader has had the earlier samples of every matched writer.
func (r *Reader) CaughtUp() bool {
	if !local.Durable(r.QoS) {
		return true
	}
	if r.AwaitsKeys != nil && r.AwaitsKeys() {
		return false
	}
	return !slices.ContainsFunc(r.matches, func(m *Match) bool { return !m.CaughtUp() || m.unexamined > 0 && m.examinedSeq < m.historyEnd })
}

// Matches returns the reader's matches. The slice is never changed.
func (r *Reader) Matches() []*Match { return r.matches }

// Stats returns the counters.
func (r *Reader) Stats() dds.ReaderStats {
	return dds.ReaderStats{
		Received: r.received, Lost: r.lost.total, Rejected: r.rejected.total, Overwritten: r.overwritten.total,
		Filtered: r.filtered, Unread: r.Unread(),
	}
}

// Unread returns the number of samples that the application has yet to get.
func (r *Reader) Unread() int { return r.history.len + r.pending + len(r.examined) }

// Close unmatches the reader, drops its history and withdraws its announcement.
func (r *Reader) Close() {
	if r.Closed() {
		return
	}
	r.MarkClosed()
	r.stopped.Store(true)
	for r.history.oldest != nil {
		r.Return(r.unlink(r.history.oldest))
	}
	for i := range r.examined {
		r.examined[i].release()
	}
	r.examined = nil
	for _, in := range r.instances {
		in.deadline.Stop(r.Env)
	}
	clear(r.instances)
	for _, m := range r.matches {
		m.End()
	}
	if r.subscriber != nil {
		r.subscriber.remove(r)
	}
	r.Env.Timers.Stop(&r.reportTimer)
	delete(r.set.readers, r.ID())
	r.OnClose()
	r.Wake()
	r.onData()
}
