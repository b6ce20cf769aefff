package reader

import (
	"math"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// position is a place in a writer's stream: so many fragments of the change with a number.
type position struct{ seq, fragments int64 }

// whole stands for all fragments of a change.
const whole = math.MaxInt64

func (p position) before(other position) bool {
	return p.seq < other.seq || p.seq == other.seq && p.fragments < other.fragments
}

// lastWhole returns the number of the last change that lies wholly before the position's end.
func (p position) lastWhole() int64 {
	if p.fragments == whole {
		return p.seq
	}
	return p.seq - 1
}

// lateData tells data that has been overtaken from data that is lost.
type lateData struct {
	// mark is a datagram that came at marked. What lies before it and comes later has been overtaken.
	mark   position
	marked timer.Instant
	// requested is as far as requests have reached. What lies up to there may be a retransmission.
	requested position
	// What was missing up to awaited is taken for lost at deadline, unless that is zero.
	awaited  position
	deadline timer.Instant
}

// noteOrder takes the position of data that has come, and tells the link if it was overtaken.
func (w *WriterProxy) noteOrder(at position) {
	late, reordering := &w.late, &w.peer.Link.Reordering
	switch age := w.env.Now.Sub(late.marked); {
	case at.before(late.mark):
		if late.requested.before(at) {
			reordering.OnLate(age)
		}
	case age > timer.Resolution && age > 2*reordering.Window():
		// The mark has stood long enough to show a datagram that is later than any so far.
		late.mark = at
		late.marked = w.env.Now
	}
}

// sent returns how far the writer is known to have sent.
func (w *WriterProxy) sent() position {
	if w.partial > w.available {
		return position{w.partial, w.partialFragments}
	}
	return position{w.available, whole}
}

// overdue returns how far what is missing may be asked for now. On a link that reorders, that is as far as the
// writer was known to have sent a while ago, and it reports false until that while has passed.
func (w *WriterProxy) overdue() (position, bool) {
	late, window := &w.late, w.peer.Link.Reordering.Window()
	switch {
	case window == 0:
		late.deadline = 0
		return w.sent(), true
	case late.deadline == 0:
		late.awaited = w.sent()
		late.deadline = w.env.Now.Add(window)
	}
	w.env.Timers.Arm(&w.retryTimer, late.deadline)
	return late.awaited, w.env.Now >= late.deadline
}

// endWait is called after a round of ACKNACKs. If a wait for late data is over, it starts the next.
func (w *WriterProxy) endWait() {
	late := &w.late
	if late.deadline == 0 || w.env.Now < late.deadline {
		return
	}
	late.deadline = 0
	if late.awaited.before(w.sent()) {
		w.overdue()
	}
}
