// Package timeline is a time that either follows the system's or is set from outside, with alarms
// that work under both and across changes between them.
//
// An alarm has no goroutine of its own: whoever waits for it sleeps on a system timer, or until the
// timeline wakes it. Under system time, due times carry a monotonic reading, so a step of the wall
// clock neither stalls nor hurries them. When set time goes back, or the source changes, each alarm
// keeps the time that it had left.
package timeline

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/notify"
)

// tickWait is how long Advance waits, in system time, for the work of one tick.
const tickWait = time.Second

// Timeline is a source of time. The zero value follows the system.
type Timeline struct {
	// Jumps are called when time has gone back or changed its source.
	Jumps notify.List[func(from, to time.Time)]

	set      atomic.Pointer[time.Time] // nil under system time; written under mu
	progress notify.Signal

	mu     sync.Mutex
	alarms map[*Alarm]struct{}
}

// Now returns the time.
func (l *Timeline) Now() time.Time {
	if set := l.set.Load(); set != nil {
		return *set
	}
	return time.Now()
}

// IsSet reports whether the time is set from outside.
func (l *Timeline) IsSet() bool { return l.set.Load() != nil }

// Set stops following the system, if it did, and makes it t.
func (l *Timeline) Set(t time.Time) {
	t = t.Round(0)
	l.move(&t, true)
}

// Update is Set if the time is set from outside, and otherwise does nothing.
func (l *Timeline) Update(t time.Time) { l.move(&t, false) }

// Release goes back to system time.
func (l *Timeline) Release() { l.move(nil, false) }

func (l *Timeline) move(next *time.Time, takeOver bool) {
	l.mu.Lock()
	from, wasSet := l.Now(), l.IsSet()
	if !wasSet && !takeOver {
		l.mu.Unlock()
		return
	}
	l.set.Store(next)
	to := l.Now()
	jumped := wasSet != l.IsSet() || to.Before(from)
	for a := range l.alarms {
		if jumped {
			a.due = to.Add(max(a.due.Sub(from), 0))
			a.jumped = true
		}
		if jumped || !a.paused && !a.due.After(to) {
			a.sleeper.Wake()
		}
	}
	l.mu.Unlock()
	if jumped {
		for _, f := range l.Jumps.All() {
			f(from, to)
		}
	}
}

// Advance moves set time on by d. It stops at each alarm on the way, until that alarm's owner has
// woken and, if it is periodic, has come back to wait for the next tick.
func (l *Timeline) Advance(d time.Duration) {
	end := l.Now().Add(d)
	l.waitIdle()
	for {
		next := l.nextStop(end)
		l.Update(next)
		l.waitIdle()
		if !next.Before(end) {
			return
		}
	}
}

func (l *Timeline) nextStop(end time.Time) time.Time {
	l.mu.Lock()
	defer l.mu.Unlock()
	for a := range l.alarms {
		if a.pending() && a.due.Before(end) && a.due.After(l.Now()) {
			end = a.due
		}
	}
	return end
}

func (l *Timeline) waitIdle() {
	ctx, cancel := context.WithTimeout(context.Background(), tickWait)
	defer cancel()
	if l.progress.Wait(ctx, l.idle) != nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.detachWork()
	}
}

func (l *Timeline) idle() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	for a := range l.alarms {
		if a.state == working || a.pending() && !a.due.After(l.Now()) {
			return false
		}
	}
	return true
}

// detachWork stops Advance waiting for the work that is going on. It needs l.mu.
func (l *Timeline) detachWork() {
	for a := range l.alarms {
		if a.state == working {
			a.state = detached
		}
	}
	l.progress.Notify()
}
