package writer

import (
	"cmp"
	"slices"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// retransmit is a range of bytes of one change that a reader has asked for.
type retransmit struct {
	seq int64
	// Of the bytes [start, end), those in [next, end) are still to be sent.
	start, next, end int
	// to is nil if it goes to the whole destination.
	to *ReaderProxy
	// sent is when the last of it left, and probe is the id of the latest probe before that.
	sent  timer.Instant
	probe uint32
}

func (r *retransmit) queued() bool { return r.next < r.end }

// retransmitQueue is a destination's retransmissions, in order and without overlap. One that has been sent
// stays until the reader can have seen it, so that a request which crossed it on the way is not served twice.
type retransmitQueue struct {
	list []retransmit
	// first is an index before which nothing is queued.
	first int
	// count and bytes measure what is queued.
	count, bytes int
	// needsHeartbeat is set until heartbeats have followed all that was asked for.
	needsHeartbeat bool
}

// search returns the index of the first retransmission that ends after an offset in a change, or is of a later one.
func (q *retransmitQueue) search(seq int64, offset int) int {
	i, _ := slices.BinarySearchFunc(q.list, seq, func(r retransmit, seq int64) int {
		return cmp.Or(cmp.Compare(r.seq, seq), cmp.Compare(r.end, offset+1))
	})
	return i
}

// insert queues a new retransmission at an index.
func (q *retransmitQueue) insert(i int, r retransmit) {
	q.list = slices.Insert(q.list, i, r)
	q.requeue(i)
}

// requeue queues all of the retransmission at an index, which is not queued.
func (q *retransmitQueue) requeue(i int) {
	r := &q.list[i]
	r.next = r.start
	q.first = min(q.first, i)
	q.count++
	q.bytes += r.end - r.start
}

// head returns the first retransmission that is queued, or nil.
func (q *retransmitQueue) head() *retransmit {
	if q.count == 0 {
		return nil
	}
	for !q.list[q.first].queued() {
		q.first++
	}
	return &q.list[q.first]
}

// advance notes that the bytes of a retransmission before next need not be sent any more.
func (q *retransmitQueue) advance(r *retransmit, next int) {
	if !r.queued() {
		return
	}
	q.bytes -= next - r.next
	r.next = next
	if !r.queued() {
		q.count--
	}
}

func (q *retransmitQueue) drop(unwanted func(*retransmit) bool) {
	kept := q.list[:0]
	for i := range q.list {
		if r := &q.list[i]; unwanted(r) {
			q.advance(r, r.end)
		} else {
			kept = append(kept, *r)
		}
	}
	clear(q.list[len(kept):])
	q.list = kept
	q.first = 0
}

// makeRoom reports whether so many bytes of a change may be queued. Retransmissions of later changes give
// way, since the reader may be unable to take them first. An empty queue takes anything.
func (q *retransmitQueue) makeRoom(s *Settings, seq int64, size int) bool {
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
