package engine

import (
	"container/heap"
	"time"
)

// instant is a reading of the monotonic clock. Zero means never, and lies long before any real one.
type instant = time.Duration

// epoch is the instant at which an engine's clock starts.
const epoch instant = 1000 * time.Hour

// after adds a period that a peer or a user chose, and may be close to the largest there is.
func after(t instant, period time.Duration) instant {
	const century = 100 * 365 * 24 * time.Hour
	return t + min(period, century)
}

// timer calls fire once when its time has come.
type timer struct {
	fire func()
	at   instant
	// index is its place in the heap, if at is not zero.
	index int
}

func (t *timer) armed() bool { return t.at != 0 }

// timers is a heap of the armed timers. Times that move with every sample, such as leases, are not
// kept here: their timer fires at the old time, finds that it is early and arms itself again.
type timers []*timer

func (h timers) Len() int           { return len(h) }
func (h timers) Less(i, j int) bool { return h[i].at < h[j].at }

func (h timers) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *timers) Push(t any) { *h = append(*h, t.(*timer)) }

func (h *timers) Pop() any {
	last := len(*h) - 1
	(*h)[last] = nil
	*h = (*h)[:last]
	return nil
}

// arm makes t fire at the given time, or at the one that it has if that is sooner.
func (h *timers) arm(t *timer, at instant) {
	switch {
	case !t.armed():
		t.at, t.index = at, len(*h)
		heap.Push(h, t)
	case at < t.at:
		t.at = at
		heap.Fix(h, t.index)
	}
}

func (h *timers) stop(t *timer) {
	if t.armed() {
		heap.Remove(h, t.index)
		t.at = 0
	}
}

// run fires the timers that are due.
func (h *timers) run(now instant) {
	for len(*h) > 0 && (*h)[0].at <= now {
		t := (*h)[0]
		h.stop(t)
		t.fire()
	}
}

// backOff returns the wait after the given number of tries that had no effect. It grows slowly at
// first, because on a bad network several tries in a row fail by chance.
func backOff(base time.Duration, tries int) time.Duration {
	const longest = time.Second
	return max(base, min(base<<min(max(tries/2-1, 0), 16), longest))
}
