package rmw

import (
	"context"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/timeline"
)

// Timer calls a function periodically.
type Timer struct {
	alarm  *timeline.Alarm
	cancel context.CancelFunc
}

// NewTimer calls f once in each period of the node's clock, one call at a time, as [Clock.Tick] does.
func NewTimer(n *Node, period time.Duration, f func(), opts ...Option) (*Timer, error) {
	label := fmt.Sprintf("timer of %s", period)
	o, err := newOptions(roleTimer, opts)
	switch {
	case f == nil:
		err = errNoCallback
	case period <= 0:
		err = fmt.Errorf("%w: the period must be positive", ErrOption)
	case n.ctx.Err() != nil:
		err = ErrClosed
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", label, err)
	}
	ctx, cancel := context.WithCancel(n.ctx)
	t := &Timer{n.clock.line.Every(period), cancel}
	tick := func() { n.guard(label, f) }
	n.tasks.Loop(label, func() {
		for {
			if _, err := t.alarm.Wait(ctx); err != nil {
				t.alarm.Stop()
				return
			}
			o.group.run(ctx, tick)
		}
	})
	return t, nil
}

// Reset puts the next call a whole period from now, as feeding a watchdog does.
func (t *Timer) Reset() { t.alarm.Reset() }

// Close stops the timer. A call that is running goes on.
func (t *Timer) Close() error {
	t.cancel()
	return nil
}
