package bag

import (
	"context"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/precise"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

const clockTopic = "/clock"

// keepsTime reports whether the player publishes a /clock of its own.
func (p *Player) keepsTime() bool { return p.config.ClockPeriod > 0 || p.config.ClockBefore != nil }

func (p *Player) startClock(ctx context.Context) (stop func(), err error) {
	if p.clock, err = rmw.NewPublisher[rosgraph_msgs.Clock](p.node, clockTopic, rmw.WithDepth(1)); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	var ticking sync.WaitGroup
	if p.config.ClockPeriod > 0 {
		ticking.Go(func() { p.tick(ctx) })
	}
	return func() {
		cancel()
		ticking.Wait()
		_ = p.clock.Close()
	}, nil
}

// tick tells the time once in each period, and skips those that it has missed.
func (p *Player) tick(ctx context.Context) {
	sleeper, period := precise.NewSleeper(), p.config.ClockPeriod
	defer sleeper.Close()
	for due := time.Now(); sleeper.SleepUntil(ctx, due); due = due.Add(time.Since(due).Truncate(period) + period) {
		if now := p.Position(); !now.IsZero() {
			p.tellTime(ctx, now)
		}
	}
}

func (p *Player) tellTime(ctx context.Context, now time.Time) {
	_ = p.clock.Publish(ctx, &rosgraph_msgs.Clock{Clock: builtin_interfaces.FromTime(now)}) // fails only once the node is closed
}
