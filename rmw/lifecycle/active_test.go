package lifecycle

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle/internal/bond"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport"
)

// notes records what callbacks did.
type notes struct {
	mu    sync.Mutex
	lines []string
}

func (n *notes) add(line string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.lines = append(n.lines, line)
}

// after returns what was noted since the last call, once d has passed.
func (n *notes) after(d time.Duration) string {
	time.Sleep(d)
	synctest.Wait()
	n.mu.Lock()
	defer n.mu.Unlock()
	text := strings.Join(n.lines, " ")
	n.lines = nil
	return text
}

func (n *notes) callbacks() Callbacks {
	note := func(line string) func(context.Context) error {
		return func(ctx context.Context) error { n.add(line); return ctx.Err() }
	}
	return Callbacks{Cleanup: note("cleanup"), Deactivate: note("deactivate"), Shutdown: note("shutdown")}
}

func (f *fixture) trigger(transitions ...Transition) {
	f.Helper()
	for _, t := range transitions {
		require.NoError(f, f.managed.Trigger(f.Context(), t))
	}
}

func TestNoSupervisorSeesANodeBeforeServe(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		f.managed = Manage(f.env.Node("camera"))
		reached := make(chan error, 1)
		go func() { reached <- f.client.Reach(f.Context(), Active) }()
		time.Sleep(time.Minute)
		assert.Empty(f, reached)
		assert.ErrorContains(f, f.managed.Trigger(f.Context(), Configure), "Serve has not been called")

		require.NoError(f, f.managed.Serve(Callbacks{}))
		assert.NoError(f, <-reached)
		assert.ErrorContains(f, f.managed.Serve(Callbacks{}), "served already")
	})
}

func TestATimerTicksOnlyWhileActive(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		var seen notes
		f.managed = Manage(f.env.Node("camera"))
		_, err := NewTimer(f.managed, time.Second, func() {
			time.Sleep(300 * time.Millisecond)
			seen.add("tick")
		})
		require.NoError(f, err)
		require.NoError(f, f.managed.Serve(seen.callbacks()))
		f.trigger(Configure)
		for range 2 {
			assert.Empty(f, seen.after(5500*time.Millisecond))
			f.trigger(Activate)
			assert.Equal(f, "tick", seen.after(2100*time.Millisecond))
			f.trigger(Deactivate)
			assert.Equal(f, "tick deactivate", seen.after(0), "the call that was running comes first")
		}
	})
}

func TestASubscriptionExistsOnlyWhileActive(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		var seen notes
		latched := rmw.WithQoS(rmw.Latched())
		maps, err := rmw.NewPublisher[std_msgs.String](f.supervisor, "map", latched)
		require.NoError(f, err)
		publish := func(text string) { require.NoError(f, maps.Publish(f.Context(), &std_msgs.String{Data: text})) }
		f.managed = Manage(f.env.Node("camera"))
		hear := func(msg *std_msgs.String) { seen.add(msg.Data) }
		require.NoError(f, Subscribe(f.managed, "map", hear, latched))
		assert.ErrorIs(f, Subscribe(f.managed, "no map", hear), rmw.ErrInvalidName)
		assert.ErrorIs(f, Subscribe[std_msgs.String](f.managed, "map", nil), rmw.ErrOption)
		require.NoError(f, f.managed.Serve(Callbacks{}))
		f.trigger(Configure)

		for range 2 {
			publish("old")
			publish("last")
			assert.Empty(f, seen.after(time.Second))
			assert.Empty(f, maps.Subscribers())
			f.trigger(Activate)
			assert.Equal(f, "last", seen.after(time.Second))
			publish("new")
			assert.Equal(f, "new", seen.after(time.Second))
			f.trigger(Deactivate)
		}
	})
}

func TestAGoroutinePublishesItsLastMessageAndReturnsAfterAFailedDeactivation(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		var seen notes
		node := f.env.Node("camera")
		f.managed = Manage(node)
		motors, err := NewPublisher[std_msgs.String](f.managed, "motors")
		require.NoError(f, err)
		_, err = rmw.Subscribe(node, "motors", func(msg *std_msgs.String) { seen.add(msg.Data) }, rmw.Inline())
		require.NoError(f, err)
		f.managed.Go(func(ctx context.Context) {
			assert.NoError(f, motors.Publish(ctx, &std_msgs.String{Data: "go"}))
			<-ctx.Done()
			time.Sleep(500 * time.Millisecond)
			assert.NoError(f, motors.Publish(ctx, &std_msgs.String{Data: "stop"}))
		})
		callbacks := seen.callbacks()
		callbacks.Deactivate = func(context.Context) error { return errors.New("still moving") }
		require.NoError(f, f.managed.Serve(callbacks))

		f.trigger(Configure, Activate)
		assert.Equal(f, "go", seen.after(0))
		require.ErrorIs(f, f.managed.Trigger(f.Context(), Deactivate), ErrFailed)
		assert.Equal(f, "stop go", seen.after(0))
		f.trigger(Shutdown)
		assert.Equal(f, "stop shutdown", seen.after(0))
		assert.ErrorIs(f, motors.Publish(f.Context(), &std_msgs.String{}), ErrInactive)
	})
}

func TestADeactivationWaitsForNeitherItsCallerNorForEver(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		f.managed = Manage(f.env.Node("camera"))
		require.NoError(f, f.managed.Serve(Callbacks{}))
		f.trigger(Configure, Activate)
		took := make(chan time.Duration)
		_, err := NewTimer(f.managed, time.Second, func() {
			start := time.Now()
			assert.NoError(f, f.managed.Trigger(f.Context(), Deactivate))
			took <- time.Since(start)
		})
		require.NoError(f, err)
		assert.Zero(f, <-took)

		f.managed.Go(func(context.Context) { time.Sleep(time.Minute) })
		f.trigger(Activate)
		assert.Equal(f, time.Second, <-took)
		f.env.WaitLog("without waiting longer than 1s for: a function of lifecycle.Node.Go")
		time.Sleep(time.Minute)
	})
}

func TestClosingFinalizes(t *testing.T) {
	t.Parallel()
	for want, before := range map[string][]Transition{
		"shutdown":                    nil,
		"cleanup shutdown":            {Configure},
		"deactivate cleanup shutdown": {Configure, Activate},
		"":                            {Shutdown},
	} {
		run(t, func(f *fixture) {
			var seen notes
			f.managed = Manage(f.env.Node("camera"))
			require.NoError(f, f.managed.Serve(seen.callbacks()))
			f.trigger(before...)
			seen.after(0)
			require.NoError(f, f.managed.node.Close())
			require.NoError(f, f.managed.Close())
			assert.Equal(f, want, seen.after(0))
			assert.Equal(f, Finalized, f.managed.State())
			assert.Empty(f, f.env.Logs())
		})
	}
}

func TestClosingEndsATransitionThatIsUnderWay(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		var seen notes
		callbacks := seen.callbacks()
		callbacks.Activate = func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() }
		f.managed = Manage(f.env.Node("camera"))
		require.NoError(f, f.managed.Serve(callbacks))
		go func() { assert.Error(f, f.client.Reach(f.Context(), Active)) }()
		seen.after(time.Second)
		require.Equal(f, Activating, f.managed.State())
		require.NoError(f, f.managed.node.Close())
		assert.Equal(f, "cleanup shutdown", seen.after(time.Second))
	})
}

func TestShutdownMayCloseTheNode(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		node := f.env.Node("camera")
		f.managed = Manage(node)
		require.NoError(f, f.managed.Serve(Callbacks{Shutdown: func(context.Context) error { return node.Close() }}))
		f.trigger(Shutdown)
		assert.Empty(f, f.env.Logs())
	})
}

func TestClosingRunsNoCallbackAfterNew(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		var seen notes
		f.manage(seen.callbacks())
		f.trigger(Configure, Activate)
		require.NoError(f, f.managed.node.Close())
		assert.Empty(f, seen.after(0))
	})
}

func TestTheBond(t *testing.T) {
	t.Parallel()
	codec, err := typesupport.CodecOf[bond.Status]()
	require.NoError(t, err)
	assert.Equal(t, "RIHS01_87eaccffa254ffffadc0b61600452e8251740f06c25659a2dbda4927fdb1f70a", codec.Type.Hash(), "rosidl's hash of bond/msg/Status")

	run(t, func(f *fixture) {
		f.env.UseManualClock() // a simulation that is paused
		heartbeats, err := rmw.NewReceiver[bond.Status](f.env.Node("manager"), "/robot/bond", rmw.WithDepth(100))
		require.NoError(f, err)
		f.managed = Manage(f.env.Node("camera", rmw.WithNamespace("robot")))
		require.NoError(f, f.managed.KeepBond())
		require.NoError(f, f.managed.Serve(Callbacks{}))
		f.trigger(Configure)

		var instances []string
		for range 2 {
			time.Sleep(time.Second)
			f.trigger(Activate)
			time.Sleep(250 * time.Millisecond)
			f.trigger(Deactivate)
			for _, active := range []bool{true, true, true, false} {
				status := rmwtest.Next(f, heartbeats)
				assert.Equal(f, bond.Status{
					Header: status.Header, ID: "camera", InstanceID: status.InstanceID, Active: active, HeartbeatTimeout: 4, HeartbeatPeriod: 0.1,
				}, *status)
				instances = append(instances, status.InstanceID)
			}
		}
		assert.Len(f, slices.Compact(instances), 2, "each activation is a new bond")

		without := Manage(f.env.Node("lamp", rmw.WithParams(rmw.Named("bond_heartbeat_period", 0.0))))
		require.NoError(f, without.KeepBond())
		assert.Empty(f, without.node.Graph().Topic("/bond").Providers)
	})
}
