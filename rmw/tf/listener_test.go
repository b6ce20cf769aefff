package tf

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/tf2_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func listen(t *testing.T, node *rmw.Node) *Listener {
	listener, err := NewListener(node, 0)
	require.NoError(t, err)
	return listener
}

func TestALateListenerGetsEveryStaticLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		static, err := NewStaticBroadcaster(env.Node("robot"))
		require.NoError(t, err)
		require.NoError(t, static.Send(t.Context(), Stamped{Parent: "base", Child: "mast", Transform: planar(9, 9, 0)}))
		require.NoError(t, static.Send(t.Context(), Stamped{Parent: "mast", Child: "laser", Transform: planar(0, 2, 0)}))
		require.NoError(t, static.Send(t.Context(), Stamped{Parent: "base", Child: "mast", Transform: planar(1, 0, 0)}))
		require.ErrorIs(t, static.Send(t.Context(), Stamped{Parent: "base"}), ErrInvalid)

		got, err := listen(t, env.RemoteNode("viewer")).Wait(t.Context(), "base", "laser", time.Now())
		require.NoError(t, err)
		assertSame(t, planar(1, 2, 0), got.Transform)
	})
}

func TestAJumpBackClearsTheListener(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		clock := env.UseManualClock()
		node := env.Node("robot")
		listener := listen(t, node)
		broadcaster, err := NewBroadcaster(node)
		require.NoError(t, err)
		for _, now := range []time.Time{second(1000), second(100)} {
			clock.Set(now)
			require.NoError(t, broadcaster.Send(t.Context(), Stamped{Parent: "odom", Child: "base"}))
			_, err := listener.Wait(t.Context(), "odom", "base", now)
			require.NoError(t, err)
		}
	})
}

func TestABadTransformIsReportedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		node := env.Node("robot")
		listener := listen(t, node)
		publisher, err := rmw.NewPublisher[tf2_msgs.TFMessage](node, "/tf")
		require.NoError(t, err)
		bad, good := Stamped{Parent: "a", Child: "bad"}.Msg(), Stamped{Parent: "a", Child: "good"}.Msg()
		bad.Transform.Rotation.W = 0
		require.NoError(t, publisher.Publish(t.Context(), &tf2_msgs.TFMessage{Transforms: []geometry_msgs.TransformStamped{bad, bad, good}}))
		_, err = listener.Wait(t.Context(), "a", "good", time.Time{})
		require.NoError(t, err)
		assert.Equal(t, 1, strings.Count(strings.Join(env.Logs(), "\n"), "all zeros"))
	})
}

func TestClosingEndsAWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node := rmwtest.New(t).Node("robot")
		first, other := listen(t, node), listen(t, node)
		for listener, closer := range map[*Listener]func() error{first: first.Close, other: node.Close} {
			time.AfterFunc(time.Second, func() { assert.NoError(t, closer()) })
			_, err := listener.Wait(t.Context(), "a", "b", time.Time{})
			require.ErrorIs(t, err, rmw.ErrClosed)
			time.Sleep(time.Minute)
			assert.NoError(t, listener.Close())
		}
	})
}
