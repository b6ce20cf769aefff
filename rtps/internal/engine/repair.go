package engine

import (
	"cmp"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// repair is a range of bytes of one change that a reader has asked for.
type repair struct {
	seq int64
	// The bytes in [next, end) of [start, end) are still to be sent.
	start, next, end int
	// to is nil if it goes to the whole lane.
	to *target
	// sent is when the last of it left, and probe the id of the latest probe before that.
	sent  instant
	probe uint32
}

func (r *repair) queued() bool { return r.next < r.end }

// repairs is a lane's queue of retransmissions, in order and without overlap. One that has been sent stays
// until the reader can have seen it, so that a request which crossed it on the way is not served twice.
type repairs struct {
	list []repair
	// first is an index before which nothing is queued.
	first int
	// count and bytes measure what is queued.
	count, bytes int
	// followed is set when heartbeats have followed all that was sent.
	followed bool
}

func (q *repairs) drained() bool { return !q.followed && q.count == 0 }

func (q *repairs) drop(unwanted func(*repair) bool) {
	kept := q.list[:0]
	for i := range q.list {
		if r := &q.list[i]; unwanted(r) {
			q.advance(r, r.end)
		} else {
			kept = append(kept, *r)
		}
	}
	clear(q.list[len(kept):])
	q.list, q.first = kept, 0
}

// forget drops what t no longer needs or has had the chance to see, unless that has only just gone to all.
func (q *repairs) forget(t *target) {
	e := t.writer.engine
	q.drop(func(r *repair) bool {
		return r.seq <= t.lane.acked || r.to == t && r.seq <= t.acked ||
			!r.queued() && t.hasSeen(r) && (r.to != nil || e.now-r.sent >= e.settings.RetransmitMergingPeriod)
	})
}

func (q *repairs) advance(r *repair, next int) {
	if r.queued() {
		q.bytes -= next - r.next
		if r.next = next; !r.queued() {
			q.count--
		}
	}
}

func (q *repairs) enqueue(i int) {
	r := &q.list[i]
	r.next = r.start
	q.first, q.count, q.bytes = min(q.first, i), q.count+1, q.bytes+r.end-r.start
}

// makeRoom reports whether a repair may be queued. Those of later changes give way to it, since the
// reader may be unable to take them first.
func (q *repairs) makeRoom(s *Settings, seq int64, size int) bool {
	for q.count > 0 && (q.count >= s.MaxQueuedRexmitMessages || q.bytes+size > s.MaxQueuedRexmitBytes) {
		last := len(q.list) - 1
		if q.list[last].seq <= seq {
			return false
		}
		q.advance(&q.list[last], q.list[last].end)
		q.list = slices.Delete(q.list, last, last+1)
	}
	return true
}

// request queues those of the bytes [from, to) of a change that are not on their way to t, and returns
// how many that is. Past the limits it ignores the request, which the reader will repeat.
func (l *lane) request(t *target, c *Change, from, to int) (queued int) {
	e, q := l.writer.engine, &l.repairs
	i, _ := slices.BinarySearchFunc(q.list, c.seq, func(r repair, seq int64) int {
		return cmp.Or(cmp.Compare(r.seq, seq), cmp.Compare(r.end, from+1))
	})
	for ; from < to; i++ {
		if !q.makeRoom(&e.settings, c.seq, to-from) {
			e.stats.Refused++
			break
		}
		end := to
		if i < len(q.list) && q.list[i].seq == c.seq {
			if r := &q.list[i]; r.start <= from {
				queued += l.merge(i, t, c)
				from = r.end
				continue
			}
			end = min(to, q.list[i].start)
		}
		q.list = slices.Insert(q.list, i, repair{seq: c.seq, start: from, end: end, to: l.audience(t, c)})
		q.enqueue(i)
		queued, from = queued+end-from, end
	}
	if queued > 0 {
		t.repaired, q.followed = true, false
		l.schedule()
	}
	return queued
}

// merge serves t by the repair at index i, and returns the bytes that this adds to the queue.
func (l *lane) merge(i int, t *target, c *Change) int {
	r := &l.repairs.list[i]
	switch {
	case r.to == t || r.to != nil && r.to.peer() == t.peer() && t.readerFor(c) == r.to.readerFor(c):
		return 0
	case !r.queued() && r.to != nil:
		r.to = l.audience(t, c)
		l.repairs.enqueue(i)
		return r.end - r.start
	case r.to == nil || r.next == r.start && l.mayShare(t, c):
		r.to, t.repaired = nil, true
		l.writer.engine.stats.MergedRequests++
	}
	return 0
}

// mayShare reports whether a change that t lacks can be sent again to the whole lane.
func (l *lane) mayShare(t *target, c *Change) bool {
	// A reader that keeps asking may be one that multicast does not reach.
	const trustedRepeats = 2
	return c.To.IsZero() && t.repeats <= trustedRepeats &&
		!slices.ContainsFunc(l.targets, func(other *target) bool { return other.start > c.seq && other.acked < other.start })
}

// audience returns whom a first request is served to: t, or nil for the whole lane.
func (l *lane) audience(t *target, c *Change) *target {
	s := &l.writer.engine.settings
	if l.route.peer == nil && s.MergeRepairs && (s.MergeCatchUp || t.acked >= t.joined) && l.mayShare(t, c) {
		return nil
	}
	return t
}

// nextRepair returns the first queued repair and its change, after a GAP for those that are gone by now.
func (l *lane) nextRepair() (*repair, *Change) {
	for q := &l.repairs; q.count > 0; q.first++ {
		r := &q.list[q.first]
		if !r.queued() {
			continue
		}
		if c := l.from(r.seq); c != nil && c.seq == r.seq {
			return r, c
		}
		q.advance(r, r.end)
		if r.to != nil {
			r.to.refuse(r.seq, r.seq+1)
		}
	}
	return nil, nil
}

// sendRepair sends one datagram's worth of a repair.
func (l *lane) sendRepair(r *repair, c *Change) {
	w := l.writer
	e := w.engine
	to, reader := l.route, dds.EntityID(0)
	if r.to != nil {
		to, reader = r.to.remote.route, r.to.readerFor(c)
		r.to.repaired = true
	}
	before, next := to.cost, r.end
	if c.unit == 0 {
		e.sendData(to, reader, c, nil)
	} else {
		next = e.sendFragments(to, reader, c, r.next, r.end)
	}
	unasked := l.unasked
	if l.charge(to, before); to != l.route {
		l.unasked = unasked // its target is asked alone; a whole group would answer for nothing
	}
	e.stats.RetransmittedBytes += uint64(next - r.next)
	l.repairs.advance(r, next)
	if r.sent, r.probe = e.now, e.probes; !r.queued() {
		e.stats.Retransmits++
		w.stats.Retransmits++
		e.traceRepair(l, r)
	}
}
