// Package precise sleeps to within microseconds, without spinning.
//
// On Linux, Go waits for its timers in epoll_wait, whose time-out is whole milliseconds. A [Sleeper] waits for
// a timerfd in Go's poller instead. That is also the cheapest way to wake: the thread that was polling runs
// the goroutine itself, and no other is woken. It has two weaknesses, which Go's timers do not have:
//
//   - While that thread runs the goroutine, none polls, so the process's sockets and other sleepers wait. The
//     precaution is to wake a spare thread, which takes over the polling.
//   - While all processors have work, Go polls only every 10 ms. The precaution is to set a Go timer as well.
//
// Each precaution about doubles the CPU time of a sleep. So a sleeper takes them only at first, and for a while
// after its owner has worked for long or it has woken late.
//
// On other systems, whose pollers take finer time-outs, and in a testing/synctest bubble, it uses Go's timers.
package precise

import (
	"context"
	"math"
	"time"
)

// Forever is a sleep that only [Sleeper.Wake] or the context ends.
const Forever time.Duration = math.MaxInt64

const (
	// A sleep of over longSleep leaves all but its lastPart to a Go timer, so that it holds no descriptor.
	longSleep = 25 * time.Millisecond
	lastPart  = 5 * time.Millisecond
)

// Sleeper lets one goroutine at a time sleep. Any may wake it.
type Sleeper struct {
	woken  chan struct{}
	timer  *time.Timer
	kernel kernelTimer
	// ownThread is set if the goroutine has a thread to itself.
	ownThread bool

	// watched is the channel of the context whose end wakes a sleep in the kernel, until unwatch is called.
	watched <-chan struct{}
	unwatch func() bool

	caution caution
}

// NewSleeper returns a sleeper, which must be closed.
func NewSleeper() *Sleeper { return &Sleeper{woken: make(chan struct{}, 1)} }

// UseOwnThread says that the goroutine is locked to its thread. The kernel then wakes that thread directly,
// at its own priority, and not through the poller.
func (s *Sleeper) UseOwnThread() { s.ownThread = true }

// Sleep returns after d, when ctx ends or after a Wake. It may return sooner, so the caller looks at the time.
func (s *Sleeper) Sleep(ctx context.Context, d time.Duration) {
	now := time.Now()
	switch {
	case d <= 0:
	case !hasKernelTimer || inBubble(now) || d == Forever:
		s.leavePoller()
		s.sleepOnGoTimer(ctx, d)
	case s.ownThread:
		s.watch(ctx)
		s.kernel.sleepOnThread(d, s.woken)
	case d > longSleep:
		s.leavePoller()
		s.sleepOnGoTimer(ctx, d-lastPart)
	default:
		s.sleepInPoller(ctx, now, d)
	}
}

// SleepUntil sleeps until t, and reports false if ctx has ended.
func (s *Sleeper) SleepUntil(ctx context.Context, t time.Time) bool {
	for left := time.Until(t); left > 0 && ctx.Err() == nil; left = time.Until(t) {
		s.Sleep(ctx, left)
	}
	return ctx.Err() == nil
}

// inBubble reports whether a reading of the clock is testing/synctest's, which has no monotonic part.
func inBubble(now time.Time) bool { return now == now.Round(0) } //nolint:staticcheck // Equal ignores that very part

// leavePoller lets go of the file, and forgets what the sleeps on it have shown.
func (s *Sleeper) leavePoller() {
	s.kernel.release()
	s.caution = caution{}
}

func (s *Sleeper) sleepOnGoTimer(ctx context.Context, d time.Duration) {
	var expired <-chan time.Time
	if d != Forever {
		if s.timer == nil {
			s.timer = time.NewTimer(d)
		}
		s.timer.Reset(d)
		defer s.timer.Stop()
		expired = s.timer.C
	}
	select {
	case <-expired:
	case <-s.woken:
	case <-ctx.Done():
	}
}

func (s *Sleeper) sleepInPoller(ctx context.Context, now time.Time, d time.Duration) {
	if !s.kernel.acquire() {
		s.sleepOnGoTimer(ctx, d)
		return
	}
	s.watch(ctx)
	due := now.Add(d)
	spareThread, goTimer := s.caution.beforeSleep(now, d)
	s.kernel.sleepInPoller(due, goTimer, s.woken)
	s.caution.afterSleep(time.Now(), due)
	if spareThread {
		go func() {}() // Go wakes an idle thread for it, which then polls
	}
}

// watch makes the end of ctx a Wake.
func (s *Sleeper) watch(ctx context.Context) {
	if done := ctx.Done(); done != s.watched {
		s.stopWatching()
		s.watched = done
		s.unwatch = context.AfterFunc(ctx, s.Wake)
	}
	if ctx.Err() != nil {
		s.Wake() // an earlier sleep may have used up the one that the context made
	}
}

func (s *Sleeper) stopWatching() {
	if s.unwatch != nil {
		s.unwatch()
	}
	s.watched, s.unwatch = nil, nil
}

// Wake ends the present sleep, or else the next.
func (s *Sleeper) Wake() {
	select {
	case s.woken <- struct{}{}:
	default:
	}
	s.kernel.interrupt()
}

// Close lets go of what the sleeper holds. It must not be called during a sleep.
func (s *Sleeper) Close() {
	s.stopWatching()
	s.kernel.release()
}
