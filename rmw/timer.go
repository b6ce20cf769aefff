package rmw

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/histogram"
	"github.com/gyre-ros/gyre/rmw/internal/timeline"
)

var errPeriod = fmt.Errorf("%w: the period must be positive", ErrOption)

// Timer calls a function periodically.
type Timer struct {
	alarm  *timeline.Alarm
	cancel context.CancelFunc

	mu                       sync.Mutex
	calls, overruns, skipped uint64
	lateness, runTime        histogram.Histogram
}

// TimerStats say how well a timer has kept time.
type TimerStats struct {
	// Calls counts the calls that have returned.
	Calls uint64
	// Overruns counts the calls that took longer than the period, with any wait for their group.
	Overruns uint64
	// Skipped counts the periods that had no call, because of an overrun or a wake-up over 10 ms late.
	Skipped uint64
	// Lateness is the jitter: how long after its due time a call started. RunTime is how long it took.
	Lateness, RunTime Percentiles
}

// Percentiles summarize durations. Max is exact, and the others are right to half a percent.
type Percentiles struct{ Median, P99, Max time.Duration }

func percentilesOf(h *histogram.Histogram) Percentiles {
	return Percentiles{Median: h.Quantile(0.5), P99: h.Quantile(0.99), Max: h.Max()}
}

// NewTimer calls f once in each period of the node's clock, one call at a time, as [Clock.Tick] does.
func NewTimer(n *Node, period time.Duration, f func(), opts ...Option) (*Timer, error) {
	label := fmt.Sprintf("timer of %s", period)
	o, err := newOptions(roleTimer, opts)
	switch {
	case f == nil:
		err = errNoCallback
	case period <= 0:
		err = errPeriod
	case n.ctx.Err() != nil:
		err = ErrClosed
	case err == nil && !o.thread.IsZero():
		err = o.thread.Check()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", label, err)
	}
	ctx, cancel := context.WithCancel(n.ctx)
	t := &Timer{alarm: n.clock.line.Every(period), cancel: cancel}
	n.tasks.Loop(label, func() {
		if !o.thread.IsZero() {
			leave := n.enterThread(label, o.thread)
			defer leave()
			t.alarm.UseOwnThread()
		}
		t.run(ctx, o.group, func() { n.guard(label, f) })
	})
	return t, nil
}

// run calls f at each firing of the alarm, until ctx ends.
func (t *Timer) run(ctx context.Context, group *Group, f func()) {
	var lateness time.Duration
	var fired time.Time
	call := func() {
		if t.alarm.Paused() { // it was stopped while it waited for its group
			return
		}
		start := time.Now()
		f()
		t.countCall(lateness+start.Sub(fired), time.Since(start))
	}
	for {
		firing, err := t.alarm.Wait(ctx)
		if err != nil {
			t.alarm.Stop()
			return
		}
		fired = time.Now()
		lateness = firing.Late
		t.countFiring(firing)
		group.run(ctx, call)
	}
}

func (t *Timer) countFiring(f timeline.Firing) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.skipped += uint64(f.Skipped)
	if f.Overrun {
		t.overruns++
	}
}

func (t *Timer) countCall(lateness, runTime time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.calls++
	t.lateness.Add(lateness)
	t.runTime.Add(runTime)
}

// Stats returns the timer's figures since it was made.
func (t *Timer) Stats() TimerStats {
	t.mu.Lock()
	defer t.mu.Unlock()
	return TimerStats{
		Calls: t.calls, Overruns: t.overruns, Skipped: t.skipped,
		Lateness: percentilesOf(&t.lateness), RunTime: percentilesOf(&t.runTime),
	}
}

// Reset puts the next call a whole period from now, as feeding a watchdog does. It starts a stopped timer again.
func (t *Timer) Reset() { t.alarm.Reset() }

// Stop suspends the calls until [Timer.Reset]. A call that is running goes on, and may be the one that stops it.
func (t *Timer) Stop() { t.alarm.Pause() }

// Period returns the time from one call to the next.
func (t *Timer) Period() time.Duration { return t.alarm.Period() }

// SetPeriod changes the period. The next call comes that long after the last was due, or at once if that
// time has passed. A stopped timer stays stopped.
func (t *Timer) SetPeriod(period time.Duration) error {
	if period <= 0 {
		return fmt.Errorf("timer of %s: %w", period, errPeriod)
	}
	t.alarm.SetPeriod(period)
	return nil
}

// Close ends the timer for good. A call that is running goes on.
func (t *Timer) Close() error {
	t.cancel()
	return nil
}
