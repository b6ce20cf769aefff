package tf

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
)

// odometry publishes odom -> base, with the seconds of each stamp as x.
type odometry struct {
	*testing.T
	*Broadcaster
}

func newOdometry(t *testing.T, node *rmw.Node) odometry {
	broadcaster, err := NewBroadcaster(node)
	require.NoError(t, err)
	time.Sleep(time.Second) // for discovery
	return odometry{t, broadcaster}
}

func (o odometry) send(seconds float64) {
	stamp := time.Unix(0, int64(seconds*1e9))
	require.NoError(o, o.Send(o.Context(), Stamped{Parent: "odom", Child: "base", Stamp: stamp, Transform: planar(seconds, 0, 0)}))
}

// play sends a transform each quarter of a second.
func (o odometry) play(from, to float64) {
	for at := from; at <= to; at += 0.25 {
		o.send(at)
		time.Sleep(250 * time.Millisecond)
	}
}

func assertLatest(t *testing.T, l *Listener, seconds float64) {
	t.Helper()
	synctest.Wait()
	got, err := l.Lookup("odom", "base", time.Time{})
	require.NoError(t, err)
	assert.InDelta(t, seconds, got.Translation.X, 1e-9)
}

func TestATransformFromBeforeAJumpIsNotStoredAfterIt(t *testing.T) {
	t.Parallel()
	for name, before := range map[string]float64{"by more than the history": 1000, "by less": 103} {
		for place, holdBack := range map[string]func(*rmwtest.Env, *rmw.Node, *Listener) (release func()){
			"in the subscription's queue": func(_ *rmwtest.Env, _ *rmw.Node, l *Listener) func() {
				gate := make(chan struct{})
				go l.group.Do(func() { <-gate })
				synctest.Wait()
				return func() {
					time.Sleep(time.Minute)
					close(gate)
				}
			},
			"in the network": func(env *rmwtest.Env, robot *rmw.Node, _ *Listener) func() {
				return env.Impair(robot, rtps.Link{Delay: 200 * time.Millisecond})
			},
		} {
			t.Run(name+"/"+place, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					env := rmwtest.New(t)
					clock := env.UseManualClock()
					clock.Set(time.Unix(int64(before), 0))
					listener, robot := listen(t, env.Node("viewer")), env.RemoteNode("robot")
					odom := newOdometry(t, robot)
					release := holdBack(env, robot, listener)
					odom.send(before - 0.1)
					odom.send(before)
					time.Sleep(time.Millisecond)
					clock.Set(time.Unix(100, 0))
					release()
					time.Sleep(time.Second)
					assert.Empty(t, listener.Frames())
					odom.send(100.5) // a little ahead of the clock, as a localiser's are
					time.Sleep(time.Second)
					assertLatest(t, listener, 100.5)
				})
			})
		}
	}
}

func TestAListenerOnSystemTimeFollowsARestartedSimulation(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		ranUntil     float64
		newPublisher bool
		needs        float64
	}{
		"after a long run":             {1000, false, 0.5},
		"within the history":           {8, false, 1.5},
		"with a new process":           {1000, true, 1.5},
		"soon, and with a new process": {8, true, 1.5},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				env := rmwtest.New(t)
				listener, odom := listen(t, env.Node("viewer")), newOdometry(t, env.RemoteNode("robot"))
				odom.play(c.ranUntil-7, c.ranUntil)
				if c.newPublisher {
					require.NoError(t, odom.Close())
					odom = newOdometry(t, env.RemoteNode("again"))
				}
				odom.play(0.25, c.needs)
				assertLatest(t, listener, c.needs)
				assert.Contains(t, env.WaitLog("started again"), "base")
			})
		})
	}
}

func TestStrayStampsAreNoRestart(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		listener := listen(t, env.Node("viewer"))
		odom, lagging := newOdometry(t, env.RemoteNode("robot")), newOdometry(t, env.RemoteNode("lagging"))
		for at := 1000.0; at < 1005; at += 0.5 {
			odom.send(at)
			odom.send(3)
			lagging.play(at-500, at-499.75)
			assertLatest(t, listener, at)
		}
		assert.Equal(t, time.Unix(1000, 0), listener.Frames()[0].Oldest)
	})
}

func TestListenersAndBroadcastersFollowRemaps(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		inR1 := rmw.WithArgs("--ros-args", "-r", "__ns:=/r1", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static")
		robot := env.RemoteNode("robot", inR1)
		own, other := listen(t, env.Node("viewer", inR1)), listen(t, env.Node("other"))
		static, err := NewStaticBroadcaster(robot)
		require.NoError(t, err)
		require.NoError(t, static.Send(t.Context(), Stamped{Parent: "base", Child: "laser"}))
		newOdometry(t, robot).play(1, 1)
		assert.Len(t, own.Frames(), 2)
		assert.Empty(t, other.Frames())
		assert.Len(t, robot.Graph().Topic("/r1/tf").Users, 1)
		assert.Len(t, robot.Graph().Topic("/r1/tf_static").Users, 1)
	})
}
