package rmwtest_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
)

// counter is a topic of numbers between two nodes.
type counter struct {
	t     *testing.T
	pub   *rmw.Publisher[std_msgs.Int32]
	heard *rmw.Receiver[std_msgs.Int32]
}

func newCounter(t *testing.T, from, to *rmw.Node, opts ...rmw.Option) *counter {
	topic := from.Name() + "/count"
	pub, err := rmw.NewPublisher[std_msgs.Int32](from, topic, opts...)
	require.NoError(t, err)
	heard, err := rmw.NewReceiver[std_msgs.Int32](to, topic, opts...)
	require.NoError(t, err)
	require.NoError(t, pub.WaitSubscribers(t.Context(), 1))
	return &counter{t, pub, heard}
}

func (c *counter) publish(n int32) {
	require.NoError(c.t, c.pub.Publish(c.t.Context(), &std_msgs.Int32{Data: n}))
}

// take returns what has arrived a second from now.
func (c *counter) take() (numbers []int32) {
	time.Sleep(time.Second)
	for msg, _, ok := c.heard.TryNext(); ok; msg, _, ok = c.heard.TryNext() {
		numbers = append(numbers, msg.Data)
	}
	return numbers
}

func TestWiFiHole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.NewLAN(t, 1)
		robot, base := env.RemoteNode("robot"), env.RemoteNode("base")
		pub, err := rmw.NewPublisher[std_msgs.String](robot, "status", rmw.WithQoS(rmw.Latched()))
		require.NoError(t, err)
		status, err := rmw.NewReceiver[std_msgs.String](base, "status", rmw.WithQoS(rmw.Latched()))
		require.NoError(t, err)
		require.NoError(t, pub.WaitSubscribers(t.Context(), 1))
		time.AfterFunc(time.Second, func() {
			assert.NoError(t, pub.Publish(t.Context(), &std_msgs.String{Data: "docked"}))
		})

		env.Outage(robot, 15*time.Second)

		assert.Empty(t, status.Publishers(), "the robot's lease has run out")
		assert.Equal(t, "docked", rmwtest.Next(t, status).Data)
	})
}

func TestReliableMessagesCrossABadLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.NewLAN(t, 1)
		robot, base := env.RemoteNode("robot"), env.RemoteNode("base")
		reliable := newCounter(t, robot, base, rmw.WithDepth(100))
		bestEffort := newCounter(t, base, robot, rmw.WithQoS(rmw.SensorData()), rmw.WithDepth(100))
		heal := env.Impair(robot, rtps.Link{Loss: 0.2, Delay: 5 * time.Millisecond, Jitter: 10 * time.Millisecond})
		var all []int32
		for n := range int32(100) {
			reliable.publish(n)
			bestEffort.publish(n)
			all = append(all, n)
			time.Sleep(20 * time.Millisecond)
		}
		heal()
		assert.Equal(t, all, reliable.take())
		assert.InDelta(t, 80, len(bestEffort.take()), 15)
	})
}

func TestACutIsOneWayAndAFreezeLosesNothing(t *testing.T) {
	for name, newEnv := range map[string]func(testing.TB) *rmwtest.Env{
		"one host": rmwtest.New,
		"LAN":      func(t testing.TB) *rmwtest.Env { return rmwtest.NewLAN(t, 1) },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				env := newEnv(t)
				robot, base := env.RemoteNode("robot"), env.RemoteNode("base")
				up := newCounter(t, robot, base, rmw.WithQoS(rmw.SensorData()))
				down := newCounter(t, base, robot, rmw.WithQoS(rmw.SensorData()))

				heal := env.Cut(robot, base)
				up.publish(1)
				down.publish(1)
				assert.Equal(t, []int32{1}, down.take())
				heal()
				assert.Empty(t, up.take())

				thaw := env.Freeze(robot)
				up.publish(2)
				down.publish(2)
				assert.Empty(t, up.take())
				assert.Empty(t, down.take())
				thaw()
				assert.Equal(t, []int32{2}, up.take())
				assert.Equal(t, []int32{2}, down.take())
			})
		})
	}
}
