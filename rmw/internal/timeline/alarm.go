package timeline

import (
	"context"
	"errors"
	"time"

	"github.com/gyre-ros/gyre/internal/precise"
)

// ErrJump ends the wait for a point in time that a jump has made meaningless.
var ErrJump = errors.New("time jumped")

// maxCatchUp is how late the system may wake a periodic alarm for it still to fire for every period. Shared
// machines stall for a few milliseconds several times a second, which would cost a fast alarm 1% of its rate.
const maxCatchUp = 10 * time.Millisecond

type state uint8

const (
	waiting  state = iota
	working        // it has fired, and its owner has not come back
	detached       // working, but perhaps waiting for time to pass
)

// Alarm is a due time. One goroutine waits for it, and must Stop it.
type Alarm struct {
	line     *Timeline
	absolute bool
	sleeper  *precise.Sleeper

	// The timeline's mutex guards the rest.
	period time.Duration
	due    time.Time
	fired  time.Time
	jumped bool
	paused bool
	state  state
}

// Firing is one firing of an alarm.
type Firing struct {
	// At is the time, which is Late after the due time.
	At   time.Time
	Late time.Duration
	// Skipped counts the periods that went by unattended, and will have no firing.
	Skipped int64
	// Overrun is set if the owner took more than a period to come back from the last firing.
	Overrun bool
}

// After returns an alarm that fires once, after d.
func (l *Timeline) After(d time.Duration) *Alarm {
	return l.add(&Alarm{}, func(now time.Time) time.Time { return now.Add(d) })
}

// At returns an alarm that fires once, at t.
func (l *Timeline) At(t time.Time) *Alarm {
	return l.add(&Alarm{absolute: true}, func(time.Time) time.Time { return t })
}

// Every returns an alarm that fires once in each period, which must be positive.
func (l *Timeline) Every(period time.Duration) *Alarm {
	return l.add(&Alarm{period: period}, func(now time.Time) time.Time { return now.Add(period) })
}

func (l *Timeline) add(a *Alarm, due func(now time.Time) time.Time) *Alarm {
	l.mu.Lock()
	defer l.mu.Unlock()
	a.line = l
	a.sleeper = precise.NewSleeper()
	a.due = due(l.Now())
	if l.alarms == nil {
		l.alarms = map[*Alarm]struct{}{}
	}
	l.alarms[a] = struct{}{}
	if a.period == 0 {
		l.detachWork() // it may be a tick's work that is going to sleep, and only Advance can wake it
	}
	return a
}

// UseOwnThread says that the goroutine that will wait is locked to its thread.
func (a *Alarm) UseOwnThread() { a.sleeper.UseOwnThread() }

// Wait waits for the alarm to fire, or returns the cause of ctx's end.
func (a *Alarm) Wait(ctx context.Context) (Firing, error) {
	for ctx.Err() == nil {
		firing, sleep, err := a.check()
		if err != nil || sleep == 0 {
			return firing, err
		}
		a.sleeper.Sleep(ctx, sleep)
	}
	return Firing{}, context.Cause(ctx)
}

// check returns how long to sleep in system time, and fires the alarm if that is zero.
func (a *Alarm) check() (f Firing, sleep time.Duration, err error) {
	a.line.mu.Lock()
	defer a.line.mu.Unlock()
	defer a.line.progress.Notify()
	if a.absolute && a.jumped {
		return f, 0, ErrJump
	}
	wasWorking := a.state != waiting
	a.state = waiting
	now := a.line.Now()
	switch left := a.due.Sub(now); {
	case a.paused, left > 0 && a.line.IsSet():
		return f, precise.Forever, nil
	case left > 0:
		return f, left, nil
	}
	f = Firing{At: now, Late: now.Sub(a.due)}
	if a.period > 0 {
		f.Overrun = wasWorking && now.Sub(a.fired) > a.period
		f.Skipped = a.startPeriod(f)
	}
	return f, 0, nil
}

// startPeriod sets the due time that follows a firing, and returns how many it has skipped.
func (a *Alarm) startPeriod(f Firing) (skipped int64) {
	a.state = working
	a.fired = f.At
	if !f.Overrun && f.Late <= maxCatchUp && !a.line.IsSet() {
		a.due = a.due.Add(a.period)
		return 0
	}
	a.due = f.At.Add(a.period - f.Late%a.period)
	return int64(f.Late / a.period)
}

// pending reports whether the alarm's owner waits for its due time. It needs the timeline's mutex.
func (a *Alarm) pending() bool { return a.state == waiting && !a.paused }

// Reset starts a periodic alarm's period anew, and ends a pause.
func (a *Alarm) Reset() {
	a.line.mu.Lock()
	defer a.line.mu.Unlock()
	a.setDue(a.line.Now().Add(a.period))
	if a.paused {
		a.paused = false
		a.sleeper.Wake()
	}
}

// setDue wakes the owner only if it would otherwise oversleep, so that feeding a watchdog is cheap.
func (a *Alarm) setDue(due time.Time) {
	if due.Before(a.due) {
		a.sleeper.Wake()
	}
	a.due = due
}

// Pause keeps a periodic alarm from firing until it is reset.
func (a *Alarm) Pause() {
	a.line.mu.Lock()
	defer a.line.mu.Unlock()
	a.paused = true
	a.line.progress.Notify()
}

// Paused reports whether the alarm is paused.
func (a *Alarm) Paused() bool {
	a.line.mu.Lock()
	defer a.line.mu.Unlock()
	return a.paused
}

// Period returns a periodic alarm's period.
func (a *Alarm) Period() time.Duration {
	a.line.mu.Lock()
	defer a.line.mu.Unlock()
	return a.period
}

// SetPeriod gives the present period, and those after it, another positive length. If that has passed
// already, the alarm is due now.
func (a *Alarm) SetPeriod(period time.Duration) {
	a.line.mu.Lock()
	defer a.line.mu.Unlock()
	due, now := a.due.Add(period-a.period), a.line.Now()
	if period < a.period && due.Before(now) {
		due = now
	}
	a.setDue(due)
	a.period = period
}

// Stop removes the alarm.
func (a *Alarm) Stop() {
	a.sleeper.Close()
	a.line.mu.Lock()
	defer a.line.mu.Unlock()
	delete(a.line.alarms, a)
	a.line.progress.Notify()
}
