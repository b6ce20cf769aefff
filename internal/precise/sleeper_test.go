package precise

import (
	"context"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

// bothWays runs a test with a sleeper in the poller, and with one on its own thread.
func bothWays(t *testing.T, test func(*testing.T, *Sleeper)) {
	for _, name := range []string{"poller", "thread"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := NewSleeper()
			defer s.Close()
			if name == "thread" {
				runtime.LockOSThread()
				defer runtime.UnlockOSThread()
				s.UseOwnThread()
			}
			test(t, s)
		})
	}
}

func TestSleepUntilIsNeverEarly(t *testing.T) {
	bothWays(t, func(t *testing.T, s *Sleeper) {
		for _, d := range []time.Duration{-time.Second, 0, 1, 100 * time.Microsecond, longSleep + time.Millisecond, time.Millisecond} {
			s.Wake()
			due := time.Now().Add(d)
			assert.True(t, s.SleepUntil(t.Context(), due))
			assert.False(t, time.Now().Before(due), d)
		}
	})
}

func TestTheEndOfEachContextEndsASleep(t *testing.T) {
	bothWays(t, func(t *testing.T, s *Sleeper) {
		for range 3 {
			ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
			assert.False(t, s.SleepUntil(ctx, time.Now().Add(time.Hour)))
			s.Sleep(ctx, time.Hour)
			cancel()
		}
	})
}

func TestSleepsAreExactInABubble(t *testing.T) {
	assert.False(t, inBubble(time.Now()))
	synctest.Test(t, func(t *testing.T) {
		s := NewSleeper()
		defer s.Close()
		for _, d := range []time.Duration{250 * time.Microsecond, time.Hour} {
			start := time.Now()
			s.Sleep(t.Context(), d)
			assert.Equal(t, d, time.Since(start))
		}
		start := time.Now()
		time.AfterFunc(time.Minute, s.Wake)
		s.Sleep(t.Context(), Forever)
		assert.Equal(t, time.Minute, time.Since(start))
	})
}

func TestMoreSleepersThanFiles(t *testing.T) {
	var all sync.WaitGroup
	for range 1000 {
		all.Go(func() {
			s, due := NewSleeper(), time.Now().Add(20*time.Millisecond)
			defer s.Close()
			assert.True(t, s.SleepUntil(t.Context(), due))
		})
	}
	all.Wait()
}

func TestPrecautionsFollowLongWorkAndLateWakeUps(t *testing.T) {
	var c caution
	now := time.Unix(100, 0)
	// tick works, sleeps until 10 ms after the last wake-up, and counts the precautions that it took.
	var spareThreads, goTimers int
	tick := func(work, late time.Duration) {
		due := now.Add(10 * time.Millisecond)
		spareThread, goTimer := c.beforeSleep(now.Add(work), due.Sub(now)-work)
		if spareThread {
			spareThreads++
		}
		if goTimer {
			goTimers++
		}
		now = due.Add(late)
		c.afterSleep(now, due)
	}
	precautions := func() [2]int {
		spareThreads, goTimers = 0, 0
		for range 2000 {
			tick(900*time.Microsecond, 0)
		}
		return [2]int{spareThreads, goTimers}
	}
	assert.Equal(t, [2]int{10, 10}, precautions(), "at first")
	tick(5*time.Millisecond, 0)
	assert.Equal(t, [2]int{50, 0}, precautions(), "after long work")
	tick(0, 2*time.Millisecond)
	assert.Equal(t, [2]int{0, 0}, precautions(), "after one late wake-up")
	tick(0, 2*time.Millisecond)
	tick(0, 2*time.Millisecond)
	assert.Equal(t, [2]int{0, 40}, precautions(), "after two")
	tick(0, 1000*time.Hour)
	tick(0, 1000*time.Hour)
	assert.Equal(t, [2]int{0, 1000}, precautions(), "after suspensions")
}
