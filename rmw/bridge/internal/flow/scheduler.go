package flow

import (
	"slices"
	"time"
)

// Scheduler shares a client's link among its queues, byte for byte. A topic that needs less than its share
// gets all that it needs. The zero value is ready to use.
//
// A long message would hold up the other topics, whatever the shares. While any of those is busy, it is
// reduced if it can be, and otherwise followed by a pause for long messages. History is always sent whole.
type Scheduler[T any] struct {
	waiting []*Queue[T]
	served  int64 // of the queue that was taken from last

	// busy is the queue that last had a short message, at busyAt.
	busy   *Queue[T]
	busyAt time.Time
	// nextLong is the end of the pause after a long message.
	nextLong time.Time
}

// Turn is a sample that is to be sent.
type Turn[T any] struct {
	Queue  *Queue[T]
	Sample *Sample
	// Limit, unless it is zero, is the size to which the sample should be reduced.
	Limit int
	// Long is set for a sample that holds up other topics.
	Long bool
}

// Push adds a sample to a queue. History is what a latched publisher hands to a new subscription.
func (s *Scheduler[T]) Push(q *Queue[T], sample *Sample, history bool, link Link, now time.Time) {
	if len(q.entries) == 0 {
		q.served = max(q.served, s.served)
		s.waiting = append(s.waiting, q)
	}
	q.push(entry{sample, history})
	q.trim(link, now)
	if !history && link.takes(q.onLink(int64(len(sample.Data)))) <= longTime {
		s.busy = q
		s.busyAt = now
	}
}

// Remove forgets a queue.
func (s *Scheduler[T]) Remove(q *Queue[T]) {
	s.waiting = slices.DeleteFunc(s.waiting, func(other *Queue[T]) bool { return other == q })
}

// Next returns the queue whose turn it is. If there is none, it returns when to ask again at the latest,
// or the zero time if nothing waits.
func (s *Scheduler[T]) Next(link Link, now time.Time) (next *Queue[T], wake time.Time) {
	for _, q := range s.waiting {
		switch ready := s.readyAt(q, link, now); {
		case !ready.After(now):
			if next == nil || q.served < next.served {
				next = q
			}
		case wake.IsZero() || ready.Before(wake):
			wake = ready
		}
	}
	return next, wake
}

func (s *Scheduler[T]) readyAt(q *Queue[T], link Link, now time.Time) time.Time {
	if q.entries[0].history {
		return time.Time{}
	}
	if q.Reducible || !s.holdsUp(q, link, now) {
		return q.notBefore
	}
	unhindered := slices.MinFunc([]time.Time{s.nextLong, s.busyAt.Add(busyTime)}, time.Time.Compare)
	return later(unhindered, q.notBefore)
}

// holdsUp reports whether a queue's first sample is long, and another topic busy.
func (s *Scheduler[T]) holdsUp(q *Queue[T], link Link, now time.Time) bool {
	first := q.entries[0]
	return !first.history && s.busy != q && now.Sub(s.busyAt) < busyTime && link.takes(q.onLink(int64(len(first.Data)))) > longTime
}

// Take removes the first sample of the queue that [Scheduler.Next] has returned.
func (s *Scheduler[T]) Take(q *Queue[T], link Link, now time.Time) Turn[T] {
	q.trim(link, now)
	turn := Turn[T]{Queue: q, Long: s.holdsUp(q, link, now)}
	if turn.Long && q.Reducible {
		turn.Limit = max(int(float64(link.carries(reducedTime))/q.onLink(1)), 1)
	}
	turn.Sample = q.remove(0).Sample
	q.notBefore = now.Add(q.Period)
	s.served = q.served
	if len(q.entries) == 0 {
		s.Remove(q)
	}
	return turn
}

// Sending notes that a turn's sample, of size bytes after any reduction, takes encoded bytes on the link.
func (s *Scheduler[T]) Sending(turn Turn[T], size, encoded int, link Link, now time.Time) {
	q := turn.Queue
	q.served += int64(encoded)
	if encoded > 0 {
		q.expansion = float64(encoded) / float64(max(size, 1))
	}
	if turn.Long && size == len(turn.Sample.Data) {
		q.Reducible = false
		s.nextLong = now.Add((1 + longPause) * link.takes(float64(encoded)))
	}
}
