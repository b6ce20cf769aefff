package main

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestTheRobotStopsWhenCommandsCease(t *testing.T) {
	env := rmwtest.New(t)
	clock := env.UseManualClock()
	require.NoError(t, guard(t.Context(), env.Node("dead_man")))

	probe := env.Node("probe")
	wheels, err := rmw.NewReceiver[geometry_msgs.Twist](probe, "wheels")
	require.NoError(t, err)
	commands, err := rmw.NewPublisher[geometry_msgs.Twist](probe, "cmd_vel")
	require.NoError(t, err)

	forward := &geometry_msgs.Twist{Linear: geometry_msgs.Vector3{X: 1}}
	for range 3 {
		require.NoError(t, commands.Publish(t.Context(), forward))
		assert.Equal(t, forward, rmwtest.Next(t, wheels))
		clock.Advance(900 * time.Millisecond)
	}
	clock.Advance(100 * time.Millisecond)
	assert.Zero(t, *rmwtest.Next(t, wheels))
}
