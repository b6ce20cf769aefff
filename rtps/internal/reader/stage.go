package reader

import (
	"cmp"
	"log/slog"
	"math"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// stage holds a writer's samples for a reader with a subscriber, until its [publisherProxy] admits them. It
// comes after the filter and the key function, which run without the lock, so that a whole set can be admitted
// within one hold of it.
//
// It holds at most as much as the reader's history. When it is full, a reliable writer waits, unless all of
// it is one unfinished set. That could never be admitted, and is dropped.
type stage struct {
	match     *Match
	publisher *publisherProxy
	// parts divide held, oldest first. The first unpinned have been copied out of the receive buffers.
	parts    []part
	held     []heldSample
	bytes    int
	unpinned int
	// lastSeq is the last of the writer's numbers that it has accounted for.
	lastSeq int64

	// These are group sequence numbers. Nothing up to reached is still to come from the writer, and nothing
	// after missed has been missed.
	reached, missed int64
	// promise is what the last heartbeat said, until it holds.
	promise progress
	// digest is of the publisher's writers, as this writer last gave it.
	digest wire.Digest

	// leaving is set if the writer is to be taken off its instances after what is held.
	leaving bool
	// unmatched is when the match ended, or zero. replaced is set if the writer has been matched again since.
	unmatched timer.Instant
	replaced  bool
}

type heldSample struct {
	Delivery
	since timer.Instant
}

// progress says that the writer's changes after seq come after groupSeq in the group's order.
type progress struct{ seq, groupSeq int64 }

// part is what one writer has written of a coherent set, or one sample outside any set.
type part struct {
	// set and groupSet name the set as [wire.Place] does.
	set, groupSet int64
	// rank is its place in the group's order: the first group sequence number of the set, or that of the sample.
	// It is zero if the part does not depend on other writers.
	rank int64
	// samples and bytes are what is held of it.
	samples, bytes int
	// open is set while more of it may come.
	open bool
	// dropped is the count to which its samples are added once it is known not to be whole, and nil until then.
	dropped *sampleCount
	// end and digest are from the change that has ended a group's set.
	end    int64
	digest wire.Digest
}

func (p *part) inSet() bool { return p.set != 0 || p.groupSet != 0 }

// bestEffort reports that the writer cannot be asked how far it is.
func (st *stage) bestEffort() bool { return st.match.group == nil && st.match.localWriter == nil }

// limit returns the most samples that a set may have for the reader, and that a stage holds.
func (r *Reader) limit() int { return cmp.Or(r.QoS.MaxSamples, defaultMaxSamples) }

// receive is [Reader.receive] for a match with a stage.
func (st *stage) receive(s *Sample) bool {
	m, r := st.match, st.match.reader
	if !s.Meta.endsSet() && !m.addressedBy(s.Meta.to) {
		return true
	}
	full := len(st.held)+m.unexamined >= r.limit() || st.bytes >= maxHistoryBytes || len(st.parts) > r.limit()
	if full && (m.unexamined > 0 || len(st.parts) > 0 && !st.parts[0].open) {
		return false
	}
	var q *Queue
	if r.examines {
		q = r.queueFor(m)
		if !q.hasRoom() {
			r.waitForQueue(q)
			return false
		}
	}
	d := Delivery{match: m, writer: m.writer.Info, sample: s, lost: m.lost}
	m.lost = 0
	if r.Env.Tracing(trace.Trace | trace.Data) {
		r.traceDelivery(&d)
	}
	if q != nil {
		r.queueForExamination(q, &d)
		return true
	}
	st.add(&d)
	st.publisher.admit()
	return true
}

// onExamined takes back a delivery from the queue.
func (st *stage) onExamined(d *Delivery) {
	m := st.match
	st.add(d)
	m.unexamined--
	m.examinedSeq = d.sample.Seq
	d.release()
	st.publisher.admit()
	if m.unexamined == 0 || m.examinedSeq == m.historyEnd {
		m.reader.Wake()
	}
}

// placeOf returns as much of a sample's place as the subscriber heeds.
func (st *stage) placeOf(s *Sample) wire.Place {
	place, asked := s.Meta.place, st.publisher.subscriber.presentation
	if asked.Scope != dds.GroupScope || place.GroupSeq == 0 {
		place = wire.Place{Set: place.Set}
	}
	if !asked.Coherent {
		place.Set, place.GroupSet = 0, 0
	}
	return place
}

// add takes the writer's next sample, or the end of a set.
func (st *stage) add(d *Delivery) {
	s, place := d.sample, st.placeOf(d.sample)
	afterGap := s.Seq != st.lastSeq+1
	if afterGap {
		st.onGap(place.GroupSeq - 1)
	}
	st.lastSeq = s.Seq
	st.noteGroup(place.GroupSeq, place.Writers)
	if s.Meta.endsSet() {
		st.match.lostBeforeDropped += d.lost
		st.addEnd(place, afterGap)
		return
	}
	st.reached = max(st.reached, place.GroupSeq)
	p := st.openPart()
	if p == nil || p.set != place.Set || p.groupSet != place.GroupSet {
		p = st.beginPart(place)
		p.open = p.inSet()
		// Without the number of the set's first sample, only a gap can show that this is not the first.
		if place.Set != 0 && place.Set != s.Seq || place.Set == 0 && p.open && afterGap {
			p.dropped = &st.match.reader.lost
		}
	}
	st.hold(p, d)
}

func (st *stage) addEnd(place wire.Place, afterGap bool) {
	st.reached = max(st.reached, place.GroupSeq-1)
	p := st.openPart()
	if place.GroupSeq != 0 && (p == nil || p.groupSet != place.GroupSet) {
		if place.GroupSet == 0 {
			place.Set = 0 // It only stands for its number in the group's order.
		}
		p = st.beginPart(place)
		// Gyre's writers name their first sample in the end too, so one that names none has written none.
		if place.Set != 0 || p.inSet() && afterGap && !st.match.writer.Info.Gyre {
			p.dropped = &st.match.reader.lost
		}
	}
	if p != nil {
		p.open = false
		p.end = place.GroupSeq
		p.digest = place.Writers
	}
}

func (st *stage) openPart() *part {
	if last := len(st.parts) - 1; last >= 0 && st.parts[last].open {
		return &st.parts[last]
	}
	return nil
}

// beginPart adds a part, which ends the one before it.
func (st *stage) beginPart(place wire.Place) *part {
	if p := st.openPart(); p != nil {
		p.open = false
	}
	st.parts = append(st.parts, part{set: place.Set, groupSet: place.GroupSet, rank: cmp.Or(place.GroupSet, place.GroupSeq)})
	return &st.parts[len(st.parts)-1]
}

// hold adds a sample to the last part.
func (st *stage) hold(p *part, d *Delivery) {
	r := st.match.reader
	if p.dropped == nil && (p.samples >= r.limit() || p.bytes >= maxHistoryBytes) {
		r.warnOfLargeSet()
		st.dropLast(p, &r.rejected)
	}
	if p.dropped != nil {
		d.countAs(p.dropped)
		return
	}
	d.retain()
	st.held = append(st.held, heldSample{*d, r.Env.Now})
	st.bytes += d.size()
	p.samples++
	p.bytes += d.size()
}

func (r *Reader) warnOfLargeSet() {
	r.Env.Warn("dropping coherent sets that do not fit a reader's history; raise its resource limits, or write smaller sets",
		slog.String("topic", r.Topic.Name))
}

// countAs counts a sample that is dropped with its set, or because it has come after its turn.
func (d *Delivery) countAs(c *sampleCount) {
	m, r := d.match, d.match.reader
	m.lostBeforeDropped += d.lost + 1
	if c == &r.lost {
		r.Env.Stats.SamplesLost++
	}
	r.count(c, 1)
}

// onGap notes that changes were missed, none of them after a group sequence number. They may belong to the open set.
func (st *stage) onGap(groupSeq int64) {
	st.missed = max(st.missed, groupSeq)
	if p := st.openPart(); p != nil && p.dropped == nil {
		st.dropLast(p, &st.match.reader.lost)
	}
}

// dropLast gives up the last part, and frees its samples at once.
func (st *stage) dropLast(p *part, c *sampleCount) {
	kept := len(st.held) - p.samples
	for i := kept; i < len(st.held); i++ {
		st.held[i].countAs(c)
		st.held[i].release()
	}
	clear(st.held[kept:])
	st.held = st.held[:kept]
	st.unpinned = min(st.unpinned, kept)
	st.bytes -= p.bytes
	p.samples, p.bytes = 0, 0
	p.dropped = c
}

// first returns the oldest part, or nil.
func (st *stage) first() *part {
	if len(st.parts) == 0 {
		return nil
	}
	return &st.parts[0]
}

// removeFirst removes the oldest part. It appends the samples to a batch, whose owner releases them.
func (st *stage) removeFirst(batch []Delivery) []Delivery {
	p := st.parts[0]
	for i := range p.samples {
		batch = append(batch, st.held[i].Delivery)
	}
	st.held = dropFront(st.held, p.samples)
	st.parts = dropFront(st.parts, 1)
	st.unpinned = max(st.unpinned-p.samples, 0)
	st.bytes -= p.bytes
	return batch
}

// dropFront drops the first n items. A short slice that runs empty keeps its memory for the next ones.
func dropFront[T any](items []T, n int) []T {
	const mostKept = 256
	clear(items[:n])
	switch {
	case n < len(items):
		return items[n:]
	case cap(items) <= mostKept:
		return items[:0]
	}
	return nil
}

func (st *stage) noteGroup(groupSeq int64, digest wire.Digest) {
	st.digest = cmp.Or(digest, st.digest)
	st.publisher.note(groupSeq, digest)
}

// onHeartbeat takes a writer's word on how far its publisher is. A writer that does not say is taken to be as
// far as its siblings have been heard to be.
func (st *stage) onHeartbeat(h *wire.Heartbeat) {
	p := st.publisher
	if p.subscriber.presentation.Scope != dds.GroupScope || st.match.group == nil {
		return
	}
	st.keepPromise()
	switch {
	case h.Group.Current != 0:
		st.promise = progress{h.Last, h.Group.Current}
		st.noteGroup(h.Group.Current, h.Group.Writers)
	case !st.match.writer.Info.Gyre:
		st.promise = progress{h.Last, p.highest}
	}
	p.admit()
}

// keepPromise brings reached up to date, if all that the writer had written when it last spoke has come or never will.
func (st *stage) keepPromise() {
	m, promise := st.match, st.promise
	switch {
	case m.unexamined > 0 && (st.unmatched != 0 || m.localWriter != nil || st.lastSeq < promise.seq):
		return
	case st.unmatched != 0:
		st.onGap(0)
		if p := st.openPart(); p != nil {
			p.open = false
		}
		st.reached = math.MaxInt64
		return
	case m.localWriter != nil:
		promise.seq, promise.groupSeq = m.localWriter.Progress()
		if m.last < promise.seq {
			return
		}
	case m.group == nil || m.group.order.Next() <= promise.seq:
		return
	}
	if promise.groupSeq <= st.reached {
		return
	}
	if st.lastSeq < promise.seq {
		st.onGap(promise.groupSeq)
		st.lastSeq = promise.seq
	}
	st.reached = promise.groupSeq
}

// requestHeartbeat asks a reliable writer to say how far it is.
func (st *stage) requestHeartbeat() {
	if m := st.match; m.group != nil && st.unmatched == 0 {
		m.wantsHeartbeat = true
		m.proxy.scheduleAckNack(m)
	}
}

// onUnmatched is called when the match has ended. What is whole is still admitted.
func (st *stage) onUnmatched() {
	st.unmatched = st.match.reader.Env.Now
	st.onWriterGone()
}

// onWriterGone takes the writer off its instances after the samples that are held. It leaves that to the timer,
// by when the other writers of a participant that has gone are known to have gone too.
func (st *stage) onWriterGone() {
	st.leaving = true
	st.publisher.admitSoon()
}

// idle reports that nothing is held or on its way that could be admitted without a further word from the writer.
func (st *stage) idle() bool {
	return st.match.unexamined == 0 && (len(st.parts) == 0 || st.parts[0].open)
}

// holdsHistory reports whether some of the writer's earlier samples have come, and are about to be admitted.
func (st *stage) holdsHistory() bool {
	return len(st.held) > 0 && st.held[0].sample.Seq <= st.match.historyEnd && !st.parts[0].open && st.publisher.subscriber.accesses == 0
}

// unpin copies the samples that were held by the given time out of the receive buffers.
func (st *stage) unpin(heldBy timer.Instant) {
	for ; st.unpinned < len(st.held) && st.held[st.unpinned].since <= heldBy; st.unpinned++ {
		st.held[st.unpinned].unpin()
	}
}
