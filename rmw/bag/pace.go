package bag

import (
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
	// In lockstep the time runs no further than limit, which is that of the next message.
	lockstep bool
	limit    time.Time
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
	reached := p.base.Add(scale(moment.Sub(p.since), p.rate))
	if p.lockstep && reached.After(p.limit) {
		return p.limit
	}
	return reached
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

// newSleeper returns a sleeper that each change wakes until it is released.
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

// jump sets the bag's time.
func (p *pace) jump(to time.Time) { p.change(func() { p.base, p.limit = to, to }) }

// allow lets the time run up to some time, in lockstep.
func (p *pace) allow(until time.Time) {
	p.change(func() {
		if until.After(p.limit) {
			p.limit = until
		}
	})
}

func (p *pace) settings() (rate float64, paused bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.rate, p.paused
}

// wake ends the sleeps that are going on.
func (p *pace) wake() { p.change(func() {}) }

// until returns how long the bag's time will take to reach a time, if nothing changes.
func (p *pace) until(due time.Time) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.paused {
		return precise.Forever
	}
	return scale(due.Sub(p.at(time.Now())), 1/p.rate)
}
