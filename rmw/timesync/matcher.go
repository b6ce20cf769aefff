package timesync

import (
	"cmp"
	"slices"
	"sort"
	"time"
)

// restartGap is how far, beyond the tolerance, a topic's stamps must go back for it to count as
// started again, as when a bag loops. A smaller step back is a message out of order.
const restartGap = time.Second

type item struct {
	stamp   time.Time
	message any
}

// queue holds one topic's unmatched messages, by stamp.
type queue struct {
	items  []item
	newest time.Time     // the latest stamp seen
	step   time.Duration // from the stamp before that one; zero until there were two
	period time.Duration // the shorter of the last two steps, since a lost message doubles one
}

// upTo returns the index of the last item that is not after t.
func (q *queue) upTo(t time.Time) int {
	return sort.Search(len(q.items), func(i int) bool { return q.items[i].stamp.After(t) }) - 1
}

// matcher forms sets of one message from each queue. It has no clock and no lock.
//
// The pivot is the latest of the queues' first stamps. No set can end earlier, so whatever lies more
// than the tolerance before it is dropped, and the next set is the tightest one around it.
type matcher struct {
	tolerance time.Duration
	depth     int
	queues    []queue
	dropped   uint64
}

// add queues a message of a topic.
func (m *matcher) add(topic int, it item) {
	q := &m.queues[topic]
	switch step := it.stamp.Sub(q.newest); {
	case q.newest.IsZero() || -step-restartGap > m.tolerance:
		m.drop(q, len(q.items))
		q.newest = it.stamp
		q.step = 0
		q.period = 0
	case step > 0:
		q.newest = it.stamp
		q.period = min(step, cmp.Or(q.step, step))
		q.step = step
	}
	q.items = slices.Insert(q.items, q.upTo(it.stamp)+1, it)
	m.drop(q, max(len(q.items)-m.depth, 0))
}

func (m *matcher) drop(q *queue, count int) {
	m.dropped += uint64(count)
	q.items = slices.Delete(q.items, 0, count)
}

// next takes out the next set, or returns nil if there is none yet.
func (m *matcher) next() []any {
	pivot, ok := m.pivot()
	if !ok || m.expectsCloser(pivot) {
		return nil
	}
	var best []int
	tightest := m.tolerance
	for i := range m.queues {
		q := &m.queues[i]
		if choice, spread := m.startingAt(q.items[q.upTo(pivot)].stamp, pivot); choice != nil && spread <= tightest {
			best = choice
			tightest = spread
		}
	}
	set := make([]any, len(best))
	for i, index := range best {
		q := &m.queues[i]
		m.drop(q, index)
		set[i] = q.items[0].message
		q.items = slices.Delete(q.items, 0, 1)
	}
	return set
}

// pivot drops messages until the queues' first stamps are within the tolerance, and returns the latest of them.
func (m *matcher) pivot() (time.Time, bool) {
	for {
		first, last := &m.queues[0], &m.queues[0]
		for i := range m.queues {
			switch q := &m.queues[i]; {
			case len(q.items) == 0:
				return time.Time{}, false
			case q.items[0].stamp.Before(first.items[0].stamp):
				first = q
			case q.items[0].stamp.After(last.items[0].stamp):
				last = q
			}
		}
		if pivot := last.items[0].stamp; pivot.Sub(first.items[0].stamp) <= m.tolerance {
			return pivot, true
		}
		m.drop(first, 1)
	}
}

// expectsCloser reports whether some topic's next message, going by its period, will be nearer the
// pivot than its latest. Only then is a set worth holding back.
func (m *matcher) expectsCloser(pivot time.Time) bool {
	return slices.ContainsFunc(m.queues, func(q queue) bool {
		return q.period > 0 && pivot.Sub(q.newest) > q.period/2
	})
}

// startingAt picks from each queue the message nearest the pivot that is not before start, preferring
// one at or before the pivot. It returns nil if some queue has none.
func (m *matcher) startingAt(start, pivot time.Time) (choice []int, spread time.Duration) {
	choice = make([]int, len(m.queues))
	for i := range m.queues {
		q := &m.queues[i]
		index := q.upTo(pivot)
		if q.items[index].stamp.Before(start) {
			index++
		}
		if index == len(q.items) {
			return nil, 0
		}
		choice[i] = index
		spread = max(spread, q.items[index].stamp.Sub(start))
	}
	return choice, spread
}
