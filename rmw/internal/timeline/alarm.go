package timeline

import (
	"context"
	"errors"
	"time"
)

// ErrJump ends the wait for a point in time that a jump has made meaningless.
var ErrJump = errors.New("time jumped")

type state uint8

const (
	waiting  state = iota
	working        // it has fired, and its owner has not come back
	detached       // working, but perhaps waiting for time to pass
)

// Alarm is a due time. One goroutine waits for it, and must Stop it.
type Alarm struct {
	line     *Timeline
	period   time.Duration
	absolute bool
	wakeUp   chan struct{}
	timer    *time.Timer

	// The timeline's mutex guards the rest.
	due    time.Time
	jumped bool
	state  state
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
	a.wakeUp = make(chan struct{}, 1)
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

// Wait returns the time at which the alarm fired, or the cause of ctx's end. Periods that went by
// unattended are skipped.
func (a *Alarm) Wait(ctx context.Context) (time.Time, error) {
	for ctx.Err() == nil {
		now, left, err := a.check()
		if err != nil || left <= 0 {
			return now, err
		}
		var expired <-chan time.Time
		if !a.line.IsSet() {
			if a.timer == nil {
				a.timer = time.NewTimer(left)
			}
			a.timer.Reset(left)
			expired = a.timer.C
		}
		select {
		case <-expired:
		case <-a.wakeUp:
		case <-ctx.Done():
		}
	}
	return time.Time{}, context.Cause(ctx)
}

// check returns the time that is left, and fires the alarm if that is none.
func (a *Alarm) check() (now time.Time, left time.Duration, err error) {
	a.line.mu.Lock()
	defer a.line.mu.Unlock()
	defer a.line.progress.Notify()
	now = a.line.Now()
	if a.absolute && a.jumped {
		return now, 0, ErrJump
	}
	a.state = waiting
	left = a.due.Sub(now)
	if left <= 0 && a.period > 0 {
		a.state = working
		a.due = now.Add(a.period + left%a.period)
	}
	return now, left, nil
}

// Reset starts a periodic alarm's period anew.
func (a *Alarm) Reset() {
	a.line.mu.Lock()
	defer a.line.mu.Unlock()
	a.due = a.line.Now().Add(a.period)
	a.wake()
}

// Stop removes the alarm.
func (a *Alarm) Stop() {
	a.line.mu.Lock()
	defer a.line.mu.Unlock()
	delete(a.line.alarms, a)
	a.line.progress.Notify()
}

func (a *Alarm) wake() {
	select {
	case a.wakeUp <- struct{}{}:
	default:
	}
}
