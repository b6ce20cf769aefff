package rmw_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestTimerCountsOverrunsAndSkippedPeriods(t *testing.T) {
	const ms = time.Millisecond
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		// The calls start at 100, 200, 320, 400, 500, 850 and 900 ms.
		work := []time.Duration{30 * ms, 120 * ms, 0, 100 * ms, 350 * ms, 0, 0}
		timer := must(rmw.NewTimer(env.Node("n"), 100*ms, func() {
			time.Sleep(work[0])
			work = work[1:]
		}))
		assert.Zero(t, timer.Stats())
		time.Sleep(950 * ms)
		stats := timer.Stats()
		assert.Equal(t, []uint64{7, 2, 2}, []uint64{stats.Calls, stats.Overruns, stats.Skipped})
		assert.Zero(t, stats.Lateness.Median)
		assert.Equal(t, 250*ms, stats.Lateness.Max)
		assert.InEpsilon(t, 30*ms, stats.RunTime.Median, 0.005)
		assert.Equal(t, 350*ms, stats.RunTime.Max)
	})
}

func TestWaitingForTheGroupIsLatenessAndStopCancelsIt(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		var group rmw.Group
		timer := must(rmw.NewTimer(env.Node("n"), time.Second, func() {}, rmw.InGroup(&group)))
		group.Do(func() { time.Sleep(1300 * time.Millisecond) })
		time.Sleep(time.Millisecond)
		group.Do(func() {
			time.Sleep(time.Second)
			timer.Stop()
		})
		time.Sleep(time.Minute)
		assert.EqualValues(t, 1, timer.Stats().Calls)
		assert.Equal(t, 300*time.Millisecond, timer.Stats().Lateness.Max)
	})
}

func TestTimerStopsAndChangesItsPeriod(t *testing.T) {
	for _, manual := range []bool{false, true} {
		bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
			pass := time.Sleep
			if manual {
				pass = env.UseManualClock().Advance
			}
			n := env.Node("n")
			start := n.Clock().Now()
			var calls tape[int64]
			timer := must(rmw.NewTimer(n, 10*time.Second, func() { calls.add(int64(n.Clock().Now().Sub(start) / time.Second)) }))
			pass(11 * time.Second)
			require.NoError(t, timer.SetPeriod(4*time.Second)) // counted from 10
			pass(10 * time.Second)
			require.NoError(t, timer.SetPeriod(20*time.Second)) // counted from 18
			pass(29 * time.Second)
			require.NoError(t, timer.SetPeriod(5*time.Second)) // 43 has passed
			pass(6 * time.Second)
			timer.Stop()
			require.NoError(t, timer.SetPeriod(3*time.Second))
			pass(44 * time.Second)
			timer.Reset()
			pass(4 * time.Second)
			assert.Equal(t, []int64{10, 14, 18, 38, 50, 55, 103}, calls.all())
			assert.Zero(t, timer.Stats().Skipped)

			assert.ErrorIs(t, timer.SetPeriod(0), rmw.ErrOption)
			assert.Equal(t, 3*time.Second, timer.Period())
		})
	}
}

func TestTimerInSystemTime(t *testing.T) {
	t.Parallel()
	calls := make(chan struct{}, 1)
	timer := must(rmw.NewTimer(rmwtest.New(t).Node("n"), time.Hour, func() {
		select {
		case calls <- struct{}{}:
		default:
		}
	}))
	require.NoError(t, timer.SetPeriod(250*time.Microsecond))
	for range 20 {
		<-calls
	}
	assert.GreaterOrEqual(t, timer.Stats().Calls, uint64(19))
}

func TestBadPriorities(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		for _, priority := range []int{-1, 0, 100} {
			_, err := rmw.NewTimer(n, time.Second, func() {}, rmw.WithPriority(priority))
			assert.ErrorIs(t, err, rmw.ErrOption)
			assert.ErrorContains(t, err, "from 1 to 99")
		}
		assert.ErrorIs(t, errOf(rmw.NewPublisher[text](n, "t", rmw.OnCore(0))), rmw.ErrOption)
	})
}
