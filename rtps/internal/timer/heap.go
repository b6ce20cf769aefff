package timer

import "container/heap"

// Timer calls Fire once when its time has come.
type Timer struct {
	Fire func()
	at   Instant
	// index is its place in the heap while it is armed.
	index int
}

// Armed reports whether the timer is waiting to fire.
func (t *Timer) Armed() bool { return t.at != 0 }

// Heap holds the armed timers. Times that move with every sample, such as leases, are not kept up to
// date here: their timer fires at the old time, finds that it is early and arms itself again.
type Heap struct{ armed byTime }

// Arm makes t fire at the given time, or at the time that it has already if that is sooner.
func (h *Heap) Arm(t *Timer, at Instant) {
	switch {
	case !t.Armed():
		t.at = at
		t.index = len(h.armed)
		heap.Push(&h.armed, t)
	case at < t.at:
		t.at = at
		heap.Fix(&h.armed, t.index)
	}
}

// Stop keeps t from firing.
func (h *Heap) Stop(t *Timer) {
	if t.Armed() {
		heap.Remove(&h.armed, t.index)
		t.at = 0
	}
}

// StopAll stops every timer.
func (h *Heap) StopAll() {
	for len(h.armed) > 0 {
		h.Stop(h.armed[0])
	}
}

// Next returns the time of the first timer, or zero if none is armed.
func (h *Heap) Next() Instant {
	if len(h.armed) == 0 {
		return 0
	}
	return h.armed[0].at
}

// Run fires the timers that are due, the earliest first.
func (h *Heap) Run(now Instant) {
	for len(h.armed) > 0 && h.armed[0].at <= now {
		t := h.armed[0]
		h.Stop(t)
		t.Fire()
	}
}

// byTime implements [heap.Interface].
type byTime []*Timer

func (b byTime) Len() int           { return len(b) }
func (b byTime) Less(i, j int) bool { return b[i].at < b[j].at }

func (b byTime) Swap(i, j int) {
	b[i], b[j] = b[j], b[i]
	b[i].index, b[j].index = i, j
}

func (b *byTime) Push(t any) { *b = append(*b, t.(*Timer)) }

func (b *byTime) Pop() any {
	last := len(*b) - 1
	(*b)[last] = nil
	*b = (*b)[:last]
	return nil
}
