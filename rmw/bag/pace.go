package bag

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/precise"
)

// pace is a bag's time, which runs with the monotonic clock at some rate.
type pace struct {
	mu     sync.Mutex
	rate   float64
	paused bool
	// base was the bag's time at the moment since. It is zero before playing begins.
	base, since time.Time
	// sleepers are those of the runs that are going on.
	sleepers map[*precise.Sleeper]struct{}
}

// scale multiplies a duration without overflow.
func scale(d time.Duration, factor float64) time.Duration {
	const longest = math.MaxInt64 / 2
	return time.Duration(max(min(float64(d)*factor, longest), -longest))
}

func (p *pace) at(moment time.Time) time.Time {
	if p.paused || p.base.IsZero() {
		return p.base
	}
	return p.base.Add(scale(moment.Sub(p.since), p.rate))
}

func (p *pace) now() time.Time {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.at(time.Now())
}

// change runs a function that sets the fields, and wakes whoever waits.
func (p *pace) change(set func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	moment := time.Now()
	p.base = p.at(moment)
	p.since = moment
	set()
	for sleeper := range p.sleepers {
		sleeper.Wake()
	}
}

// newSleeper returns a sleeper for await, which each change wakes until it is released.
func (p *pace) newSleeper() (sleeper *precise.Sleeper, release func()) {
	sleeper = precise.NewSleeper()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sleepers[sleeper] = struct{}{}
	return sleeper, func() {
		sleeper.Close()
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.sleepers, sleeper)
	}
}

// await returns when the bag's time has reached a time, and is not paused.
func (p *pace) await(ctx context.Context, sleeper *precise.Sleeper, due time.Time) error {
	for left := p.until(due); left > 0 && ctx.Err() == nil; left = p.until(due) {
		sleeper.Sleep(ctx, left)
	}
	return ctx.Err()
}

// until returns how long the bag's time will take to reach a time, if nothing changes.
func (p *pace) until(due time.Time) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.paused {
		return precise.Forever
	}
	return scale(due.Sub(p.at(time.Now())), 1/p.rate)
}
