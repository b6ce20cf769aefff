package reader

import (
	"math"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// Queue holds deliveries for users' functions, in order. One goroutine at a time works it off:
//
//	for q.Begin() { unlock; q.Run(); lock; q.End() }
type Queue struct {
	maxSamples, maxBytes int
	// queued have yet to be claimed, and running have been. Of those, started have been begun by Run.
	queued, running []Delivery
	started         int
	bytes           int
	// waitingReaders are told when there is room.
	waitingReaders []*Reader
	view           dds.Sample
}

// NewUnboundedQueue returns a queue for [Options.Queue], whose owner drains it after each datagram.
func NewUnboundedQueue() *Queue { return &Queue{maxSamples: math.MaxInt, maxBytes: math.MaxInt} }

func (q *Queue) hasRoom() bool {
	return len(q.queued)+len(q.running) < q.maxSamples && q.bytes <= q.maxBytes
}

func (q *Queue) add(d *Delivery) {
	r := d.match.reader
	r.pending++
	r.queue = q
	q.bytes += d.size()
	// Field by field, since copying it whole would have to wait for the stores that have just made it.
	q.queued = append(q.queued, Delivery{})
	to := &q.queued[len(q.queued)-1]
	to.match = d.match
	to.writer = d.writer
	to.sample = d.sample
	to.lost = d.lost
	to.instance = d.instance
	to.state = d.state
	to.step = d.step
	to.expired = d.expired
}

// Lends reports whether a sample is one that this queue has lent to a callback.
func (q *Queue) Lends(sample *dds.Sample) bool { return sample == &q.view }

// Ready reports whether there are deliveries and no one is running any.
func (q *Queue) Ready() bool { return len(q.queued) > 0 && len(q.running) == 0 }

// Begin claims the queued deliveries if the queue is ready, and reports whether it did.
func (q *Queue) Begin() bool {
	if !q.Ready() {
		return false
	}
	q.queued, q.running = q.running, q.queued
	q.started = 0
	return true
}

// Run makes the claimed deliveries. It needs no lock. If a user's function ends the goroutine, another
// goroutine calls Run again for the rest.
func (q *Queue) Run() {
	for q.started < len(q.running) {
		d := &q.running[q.started]
		q.started++
		r := d.match.reader
		if r.stopped.Load() {
			continue
		}
		switch d.step {
		case toExamine:
			r.examine(d, &q.view)
		case toFindKeyAndDeliver:
			r.findKey(d, &q.view)
			if !d.keyUnknown {
				r.onSample(d.fill(&q.view))
			}
		default:
			r.onSample(d.fill(&q.view))
		}
	}
}

// End releases the claimed deliveries, or admits those that have been examined.
func (q *Queue) End() {
	for i := range q.running {
		d := &q.running[i]
		r := d.match.reader
		q.bytes -= d.size()
		if d.step == toExamine {
			r.onExamined(d)
		} else {
			if d.malformed {
				r.countMalformed()
			}
			d.release()
		}
		// Only now, so that what an examined delivery adds for the callback stays in this queue.
		r.pending--
	}
	clear(q.running)
	q.running = q.running[:0]
	if len(q.waitingReaders) > 0 {
		readers := q.waitingReaders
		q.waitingReaders = nil
		for _, r := range readers {
			r.onRoom()
		}
	}
}

// Drain hands each delivery to handle, with the lock held.
func (q *Queue) Drain(handle func(*Delivery)) {
	for q.Begin() {
		for i := range q.running {
			handle(&q.running[i])
		}
		q.End()
	}
}
