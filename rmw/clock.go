package rmw

import (
	"context"
	"errors"
	"iter"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/guard"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/rmw/internal/timeline"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Clock is a node's time: the system's, or that of /clock while the parameter use_sim_time is true.
type Clock struct {
	line *timeline.Timeline
	node context.Context
}

func newClock(node context.Context, manual *ManualClock) *Clock {
	if manual != nil {
		return &Clock{&manual.line, node}
	}
	return &Clock{new(timeline.Timeline), node}
}

// Now returns the time. Simulated time is the Unix epoch until the first message on /clock.
func (c *Clock) Now() time.Time { return c.line.Now() }

// Simulated reports whether the time comes from /clock or a [ManualClock].
func (c *Clock) Simulated() bool { return c.line.IsSet() }

// Sleep waits until d has passed on this clock. If time jumps back, it waits for what was left.
func (c *Clock) Sleep(ctx context.Context, d time.Duration) error {
	return c.wait(ctx, c.line.After(d))
}

// SleepUntil waits until it is t on this clock. It fails with [ErrTimeJump] if time jumps back first.
func (c *Clock) SleepUntil(ctx context.Context, t time.Time) error { return c.wait(ctx, c.line.At(t)) }

func (c *Clock) wait(ctx context.Context, alarm *timeline.Alarm) error {
	defer alarm.Stop()
	ctx, cancel := untilClosed(ctx, c.node)
	defer cancel()
	_, err := alarm.Wait(ctx)
	return err
}

// Tick yields the time once in each period, until ctx ends or the node closes. The loop's body does
// not make it drift, and ticks that a slow body or a jump forward missed are skipped. Those that were
// missed because the system woke the loop late, by up to 10 ms, are made up. It panics if period is not positive.
func (c *Clock) Tick(ctx context.Context, period time.Duration) iter.Seq[time.Time] {
	if period <= 0 {
		panic("rmw: the period of Tick must be positive")
	}
	return func(yield func(time.Time) bool) {
		alarm := c.line.Every(period)
		defer alarm.Stop()
		ctx, cancel := untilClosed(ctx, c.node)
		defer cancel()
		for {
			if firing, err := alarm.Wait(ctx); err != nil || !yield(firing.At) {
				return
			}
		}
	}
}

// OnJump calls f when time has gone back, as when a bag loops, or has changed its source. f must not block.
func (c *Clock) OnJump(f func(from, to time.Time)) (remove func()) {
	panics := guard.FromContext(c.node)
	removeJump := c.line.Jumps.Add(func(from, to time.Time) {
		_ = panics.Run("an OnJump function", func() { f(from, to) }) // it is logged, and the others still run
	})
	stop := context.AfterFunc(c.node, removeJump) // a manual clock outlives the node
	return func() {
		stop()
		removeJump()
	}
}

// followSimTime declares use_sim_time, and subscribes to /clock whenever it is true.
func (n *Node) followSimTime(manual bool) error {
	useSimTime, err := DeclareParam(n, "use_sim_time", false, Doc("Take the time from /clock, not from the system."))
	if err != nil || manual {
		return err
	}
	line := n.clock.line
	var mu sync.Mutex
	var source *Subscription
	follow := func() (err error) {
		mu.Lock()
		defer mu.Unlock()
		switch simulated := useSimTime.Get(); {
		case simulated && source == nil:
			line.Set(time.Unix(0, 0))
			source, err = Subscribe(n, "/clock", func(msg *rosgraph_msgs.Clock) { line.Update(msg.Clock.AsTime()) },
				WithQoS(ClockQoS()), Inline(), Borrowed(), WithEvents(func(dds.Event) {}))
		case !simulated && source != nil:
			err = source.Close()
			source = nil
			line.Release()
		}
		return err
	}
	useSimTime.OnChange(func(bool) {
		if err := follow(); err != nil && !errors.Is(err, ErrClosed) {
			n.log.Error("use_sim_time: " + err.Error())
		}
	})
	return follow()
}

// ManualClock is a time that a test controls. Give it to nodes with [WithClock].
type ManualClock struct{ line timeline.Timeline }

// NewManualClock returns a clock that stands at start.
func NewManualClock(start time.Time) *ManualClock {
	c := new(ManualClock)
	c.line.Set(start)
	return c
}

// Now returns the time.
func (c *ManualClock) Now() time.Time { return c.line.Now() }

// Set jumps to t, as a message on /clock would.
func (c *ManualClock) Set(t time.Time) { c.line.Set(t) }

// Advance lets d pass. Timers tick in order, each at its exact time, and Advance returns when their
// callbacks have. It goes on without a callback that sleeps on this clock, or takes over a second.
func (c *ManualClock) Advance(d time.Duration) { c.line.Advance(d) }
