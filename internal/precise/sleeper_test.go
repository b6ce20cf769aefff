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

func TestCautionFollowsLongWorkAndLateWakeUps(t *testing.T) {
	s, now := NewSleeper(), time.Unix(100, 0)
	// tick sleeps until a period after the last wake-up, and reports whether it did so cautiously.
	tick := func(work, late time.Duration) bool {
		cautious := s.noteSleep(now.Add(work))
		due := now.Add(10 * time.Millisecond)
		now = due.Add(late)
		s.noteWake(now, due)
		return cautious
	}
	cautiousTicks := func() (count int) {
		for tick(briefWork, 0) {
			count++
		}
		return count
	}
	assert.Equal(t, 10, cautiousTicks(), "at first")
	assert.True(t, tick(5*time.Millisecond, 0))
	assert.Equal(t, 50, cautiousTicks(), "after long work")
	assert.False(t, tick(0, 2*time.Millisecond))
	assert.Equal(t, 20, cautiousTicks(), "after a late wake-up")
	tick(0, 1000*time.Hour)
	assert.Equal(t, 1000, cautiousTicks(), "after a suspension")
}
