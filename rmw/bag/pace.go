package bag

import (
	"context"
	"math"
	"sync"
	"time"
)

// pace is a bag's time, which runs with the monotonic clock at some rate.
type pace struct {
	mu     sync.Mutex
	rate   float64
	paused bool
	// base was the bag's time at the moment since. It is zero before playing begins.
	base, since time.Time
	changed     chan struct{}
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
	close(p.changed)
	p.changed = make(chan struct{})
}

// await returns when the bag's time has reached a time, and is not paused.
func (p *pace) await(ctx context.Context, due time.Time) error {
	for {
		p.mu.Lock()
		left := scale(due.Sub(p.at(time.Now())), 1/p.rate)
		paused, changed := p.paused, p.changed
		p.mu.Unlock()
		var reached <-chan time.Time
		if !paused {
			if left <= 0 {
				return ctx.Err()
			}
			reached = time.After(left)
		}
		select {
		case <-reached:
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
