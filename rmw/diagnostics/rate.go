package diagnostics

import (
	"context"
	"math"
	"sync/atomic"
	"time"
)

// As in ROS 2, a rate is measured over the last rateWindow reports, and may be off by the share rateTolerance.
const (
	rateWindow    = 5
	rateTolerance = 0.1
)

// AddRate adds a check that something happens between lowest and highest times a second, give or take a tenth.
// Call tick each time that it does; that is safe on any goroutine. For no upper limit pass math.Inf(1).
//
// It is ROS 2's FrequencyStatus: a wrong rate is a Warn, and no tick at all an Error.
func (u *Updater) AddRate(name string, lowest, highest float64) (tick func()) {
	r := &rate{lowest: lowest * (1 - rateTolerance), highest: highest * (1 + rateTolerance)}
	clock := u.node.Clock()
	r.marks = []mark{{at: clock.Now()}}
	remove := clock.OnJump(func(_, to time.Time) { r.restart.Store(&mark{to, r.ticks.Load()}) })
	context.AfterFunc(u.owner.Context(), remove)
	u.Add(name, func(s *Status) { r.check(s, clock.Now()) })
	return func() { r.ticks.Add(1) }
}

type rate struct {
	lowest, highest float64
	ticks           atomic.Uint64
	restart         atomic.Pointer[mark] // where time has jumped to since the last report
	marks           []mark               // of the last reports, the oldest first
}

// mark is the number of ticks at some time.
type mark struct {
	at    time.Time
	ticks uint64
}

func (r *rate) check(s *Status, now time.Time) {
	if restart := r.restart.Swap(nil); restart != nil {
		r.marks = []mark{*restart}
	}
	first, last := r.marks[0], mark{now, r.ticks.Load()}
	r.marks = append(r.marks[max(0, len(r.marks)+1-rateWindow):], last)

	events, window := last.ticks-first.ticks, last.at.Sub(first.at).Seconds()
	if window <= 0 {
		s.Report(Stale, "No time has passed.")
		return
	}
	hertz := float64(events) / window
	switch {
	case events == 0:
		s.Report(Error, "No events recorded.")
	case hertz < r.lowest:
		s.Report(Warn, "Frequency too low.")
	case hertz > r.highest:
		s.Report(Warn, "Frequency too high.")
	default:
		s.Report(OK, "Desired frequency met")
	}
	s.Addf("Events in window", "%d", events)
	s.Addf("Events since startup", "%d", last.ticks)
	s.Addf("Duration of window (s)", "%f", window)
	s.Addf("Actual frequency (Hz)", "%f", hertz)
	s.Addf("Minimum acceptable frequency (Hz)", "%f", r.lowest)
	if !math.IsInf(r.highest, 1) {
		s.Addf("Maximum acceptable frequency (Hz)", "%f", r.highest)
	}
}
