package bag

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/precise"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

const clockTopic = "/clock"

// keepsTime reports whether the player publishes a /clock of its own.
func (p *Player) keepsTime() bool { return p.config.ClockPeriod > 0 || p.config.ClockBefore != nil }

// hasClock reports whether a filter selects messages on /clock.
func (b *Bag) hasClock(filter Filter) bool {
	return slices.ContainsFunc(b.Topics, func(t *Topic) bool { return sameName(t.Name, clockTopic) && b.Counts[t] > 0 && filter.wants(t) })
}

func (p *Player) startClock(ctx context.Context) (stop func(), err error) {
	p.clock, err = rmw.NewPublisher[rosgraph_msgs.Clock](p.node, clockTopic, rmw.WithDepth(1))
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	var ticking sync.WaitGroup
	if p.config.ClockPeriod > 0 && !p.config.Lockstep {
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

// playedClock describes the player's own /clock.
var playedClock = sync.OnceValue(func() *Topic { return NewTopic(clockTopic, &rosgraph_msgs.Clock_Type) })

// announceTime gives the config's Before the message that is about to go on /clock.
func (p *playback) announceTime(ctx context.Context, now time.Time) error {
	if p.config.Before == nil {
		return nil
	}
	codec, err := typesupport.CodecOf[rosgraph_msgs.Clock]()
	if err != nil {
		return err
	}
	data, err := codec.Append(nil, &rosgraph_msgs.Clock{Clock: builtin_interfaces.FromTime(now)})
	if err != nil {
		return err
	}
	return p.config.Before(ctx, Message{Topic: playedClock(), Time: now, SendTime: now, Data: data})
}
