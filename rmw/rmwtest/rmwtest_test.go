package rmwtest_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

// startBrake is the code under test: it commands a stop once in each minute.
func startBrake(node *rmw.Node) error {
	pub, err := rmw.NewPublisher[geometry_msgs.Twist](node, "cmd_vel")
	if err != nil {
		return err
	}
	_, err = rmw.NewTimer(node, time.Minute, func() {
		node.Logger().Warn("stopping", "error", pub.Publish(node.Context(), &geometry_msgs.Twist{}))
	})
	return err
}

func TestBrake(t *testing.T) {
	env := rmwtest.New(t)
	clock := env.UseManualClock()
	require.NoError(t, startBrake(env.Node("brake")))
	commands, err := rmw.NewReceiver[geometry_msgs.Twist](env.Node("probe"), "cmd_vel")
	require.NoError(t, err)

	clock.Advance(time.Minute)
	assert.Zero(t, rmwtest.Next(t, commands).Linear.X)
	env.WaitLog("WARN /brake: stopping")
}

func TestSystemsAreApart(t *testing.T) {
	t.Setenv("ROS_DOMAIN_ID", "not a number")
	one, other := rmwtest.New(t), rmwtest.New(t)
	one.RemoteNode("far")
	other.Node("stranger")
	own, err := rmw.NewNode("own", one.Options()...)
	require.NoError(t, err)
	defer own.Close()

	graph, err := own.WaitGraph(t.Context(), func(g *rmw.Graph) bool { return g.HasNode("/far") })
	require.NoError(t, err)
	assert.False(t, graph.HasNode("/stranger"))
}
