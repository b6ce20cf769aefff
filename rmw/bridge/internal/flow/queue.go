package flow

import (
	"cmp"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// Queue holds the samples of one topic for one client. It keeps the newest sample of each publisher,
// since those of a topic like /tf tell of different things, and it keeps latched history.
type Queue[T any] struct {
	// Owner is the caller's.
	Owner T
	// Reducible says that the owner can make a sample smaller.
	Reducible bool
	// Period is the least time between two samples. With a period, only the last Length samples wait.
	Period time.Duration
	Length int
	// Dropped counts the samples that the link had no room for.
	Dropped int

	entries     []entry
	bytes       int64
	byPublisher map[dds.GUID]int
	// expansion is how many bytes the last sample took on the link for each of its own. Zero stands for one.
	expansion float64
	notBefore time.Time
	// served is the queue's place in start-time fair queueing: the bytes that it would have sent if it had
	// never been empty.
	served int64
}

type entry struct {
	*Sample
	history bool
}

func (q *Queue[T]) push(e entry) {
	if q.byPublisher == nil {
		q.byPublisher = map[dds.GUID]int{}
	}
	if len(q.entries) == MaxQueued {
		q.remove(0)
		q.Dropped++
	}
	q.entries = append(q.entries, e)
	q.bytes += int64(len(e.Data))
	q.byPublisher[e.Publisher]++
}

func (q *Queue[T]) remove(i int) entry {
	e := q.entries[i]
	q.bytes -= int64(len(e.Data))
	q.byPublisher[e.Publisher]--
	if q.byPublisher[e.Publisher] == 0 {
		delete(q.byPublisher, e.Publisher)
	}
	q.entries = slices.Delete(q.entries, i, i+1)
	return e
}

// onLink estimates what some bytes of samples become on the link.
func (q *Queue[T]) onLink(bytes int64) float64 { return float64(bytes) * cmp.Or(q.expansion, 1) }

// trim drops the oldest samples for as long as too much waits.
func (q *Queue[T]) trim(link Link, now time.Time) {
	backlog := int64(maxQueuedBytes)
	if link.Congested {
		backlog = min(link.carries(congestedBacklog), backlog)
	}
	for i := 0; i < len(q.entries)-1; {
		e := q.entries[i]
		switch {
		case e.history:
			i++
		case q.Period > 0 && len(q.entries)-i > max(q.Length, 1):
			q.remove(i) // as the client asked
		case q.onLink(q.bytes) <= float64(backlog) && now.Sub(e.Received) <= maxWait+q.Period*time.Duration(q.Length):
			return
		case q.byPublisher[e.Publisher] == 1:
			i++
		default:
			q.remove(i)
			q.Dropped++
		}
	}
}

// Samples returns what waits, oldest first.
func (q *Queue[T]) Samples() []*Sample {
	samples := make([]*Sample, len(q.entries))
	for i, e := range q.entries {
		samples[i] = e.Sample
	}
	return samples
}
