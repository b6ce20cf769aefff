package rmw_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

// simulate returns a node on simulated time, and a function that publishes a time and lets it arrive.
func simulate(ctx context.Context, t *testing.T, env *rmwtest.Env) (*rmw.Node, func(seconds int64)) {
	n := env.Node("n", rmw.WithArgs("--ros-args", "-p", "use_sim_time:=true"))
	pub := must(rmw.NewPublisher[rosgraph_msgs.Clock](env.RemoteNode("simulator"), "clock"))
	require.NoError(t, pub.WaitSubscribers(ctx, 1))
	return n, func(seconds int64) {
		settle()
		require.NoError(t, pub.Publish(ctx, &rosgraph_msgs.Clock{Clock: builtin_interfaces.FromTime(time.Unix(seconds, 0))}))
		settle()
	}
}

func TestTickNeitherDriftsNorBursts(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		clock, start := env.Node("n").Clock(), time.Now()
		work := []time.Duration{30 * time.Millisecond, 350 * time.Millisecond, 0, 0}
		var ticks []int64
		for now := range clock.Tick(ctx, 100*time.Millisecond) {
			time.Sleep(work[len(ticks)])
			if ticks = append(ticks, now.Sub(start).Milliseconds()); len(ticks) == len(work) {
				break
			}
		}
		assert.Equal(t, []int64{100, 200, 550, 600}, ticks)
	})
}

func TestTimerReset(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		var barks tape[time.Duration]
		start := time.Now()
		watchdog := must(rmw.NewTimer(env.Node("n"), 2*time.Second, func() { barks.add(time.Since(start)) }))
		for range 3 {
			settle()
			watchdog.Reset()
		}
		time.Sleep(3 * time.Second)
		require.NoError(t, watchdog.Close())
		time.Sleep(time.Minute)
		assert.Equal(t, []time.Duration{5 * time.Second}, barks.all())
	})
}

func TestTimerFollowsSimulatedTimeThroughJumps(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		n, publish := simulate(ctx, t, env)
		assert.True(t, n.Clock().Simulated())
		assert.Zero(t, n.Clock().Now().Unix())
		publish(100)
		var ticks, jumps tape[int64]
		must(rmw.NewTimer(n, 10*time.Second, func() { ticks.add(n.Clock().Now().Unix()) }))
		n.Clock().OnJump(func(from, to time.Time) { jumps.add(to.Unix() - from.Unix()) })
		time.Sleep(time.Minute)
		for _, seconds := range []int64{109, 110, 1004, 1009, 50, 51} {
			publish(seconds)
		}
		assert.Equal(t, []int64{110, 1004, 51}, ticks.all())
		assert.Equal(t, []int64{50 - 1009}, jumps.all())

		require.NoError(t, n.SetParams(rmw.Named("use_sim_time", false)))
		assert.Equal(t, time.Now(), n.Clock().Now())
		time.Sleep(11 * time.Second)
		assert.Len(t, ticks.all(), 4)
		assert.Empty(t, n.Graph().Topic("/clock").Users)
	})
}

func TestSleepAcrossAJumpBack(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		n, publish := simulate(ctx, t, env)
		publish(100)
		var slept, until tape[error]
		go func() { slept.add(n.Clock().Sleep(ctx, 10*time.Second)) }()
		go func() { until.add(n.Clock().SleepUntil(ctx, time.Unix(110, 0))) }()
		publish(106)
		publish(20)
		publish(23)
		assert.Equal(t, []error{rmw.ErrTimeJump}, until.all())
		assert.Empty(t, slept.all())
		publish(24)
		assert.Equal(t, []error{nil}, slept.all())

		time.AfterFunc(time.Second, func() { assert.NoError(t, n.Close()) })
		assert.ErrorIs(t, n.Clock().Sleep(ctx, time.Second), rmw.ErrClosed)
	})
}

// This runs outside a bubble, as a user's test may: Advance alone must make it deterministic.
func TestAdvanceRunsEveryTickInOrder(t *testing.T) {
	env := rmwtest.New(t)
	clock := env.UseManualClock()
	n, start := env.Node("n"), clock.Now()
	var ticks tape[time.Duration]
	tick := func() { ticks.add(n.Clock().Now().Sub(start)) }
	must(rmw.NewTimer(n, 20, tick))
	must(rmw.NewTimer(n, 50, tick))
	clock.Advance(85)
	assert.Equal(t, []time.Duration{20, 40, 50, 60, 80}, ticks.all())
	assert.Equal(t, start.Add(85), n.Clock().Now())
}

func TestAdvanceWakesACallbackThatSleeps(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		clock := env.UseManualClock()
		n, start, realStart := env.Node("n"), clock.Now(), time.Now()
		woke := make(chan error, 1)
		must(rmw.NewTimer(n, time.Hour, func() { woke <- n.Clock().Sleep(ctx, time.Minute) }))
		clock.Advance(90 * time.Minute)
		require.NoError(t, <-woke)
		assert.Equal(t, start.Add(90*time.Minute), clock.Now())
		assert.Zero(t, time.Since(realStart))
	})
}

func TestAPanicInOnJumpSkipsNoOther(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		clock := env.UseManualClock()
		n := env.Node("n")
		jumps := 0
		n.Clock().OnJump(func(_, _ time.Time) { panic("no map") })
		n.Clock().OnJump(func(_, _ time.Time) { jumps++ })
		clock.Set(clock.Now().Add(-time.Second))
		assert.Equal(t, 1, jumps)
		env.WaitLog("an OnJump function panicked: no map")
	})
}
