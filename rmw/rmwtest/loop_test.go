package rmwtest_test

import (
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestTheTankFills(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		level := startTank(t, env.Node("tank"))
		startValve(t, env.Node("valve"))

		time.Sleep(time.Second) // ten ticks, of which the first has no flow yet
		synctest.Wait()
		assert.Equal(t, 1-math.Pow(0.5, 9), level())
	})
}

// startTank adds the last flow to its level at each tick, and publishes that.
func startTank(t *testing.T, node *rmw.Node) (currentLevel func() float64) {
	var group rmw.Group
	var level, flow float64
	levels, err := rmw.NewPublisher[std_msgs.Float64](node, "level")
	require.NoError(t, err)
	_, err = rmw.Subscribe(node, "flow", func(msg *std_msgs.Float64) { flow = msg.Data }, rmw.InGroup(&group))
	require.NoError(t, err)
	_, err = rmw.NewTimer(node, 100*time.Millisecond, func() {
		level += flow
		assert.NoError(t, levels.Publish(t.Context(), &std_msgs.Float64{Data: level}))
	}, rmw.InGroup(&group))
	require.NoError(t, err)
	return func() (current float64) {
		group.Do(func() { current = level })
		return current
	}
}

// startValve lets in half of what is missing to a level of one.
func startValve(t *testing.T, node *rmw.Node) {
	flows, err := rmw.NewPublisher[std_msgs.Float64](node, "flow")
	require.NoError(t, err)
	_, err = rmw.Subscribe(node, "level", func(level *std_msgs.Float64) {
		assert.NoError(t, flows.Publish(t.Context(), &std_msgs.Float64{Data: (1 - level.Data) / 2}))
	})
	require.NoError(t, err)
}
