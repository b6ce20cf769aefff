package main

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/examples/robot/msgs/robot_msgs"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/bag/bagtest"
)

// replay gives the controller its goal and a bag's sensors, and returns its commands by their times.
func replay(t *testing.T, drive *bag.Bag) map[int64]geometry_msgs.Twist {
	commands := map[int64]geometry_msgs.Twist{}
	synctest.Test(t, func(t *testing.T) {
		system := bagtest.New(t, drive)
		require.NoError(t, run(t.Context(), system.Node("controller")))
		probe := system.Node("probe")
		_, err := rmw.Subscribe(probe, "cmd_vel", func(command *geometry_msgs.Twist) { commands[time.Now().UnixNano()] = *command })
		require.NoError(t, err)
		client, err := action.NewClient(probe, "go_to", robot_msgs.GoTo_Action)
		require.NoError(t, err)
		goal, err := client.Send(t.Context(), &robot_msgs.GoTo_Goal{Target: geometry_msgs.PointStamped{Point: geometry_msgs.Point{X: 3}}}, nil)
		require.NoError(t, err)

		system.Play(bag.PlayConfig{})

		result, err := goal.Result(t.Context())
		require.NoError(t, err)
		assert.InDelta(t, 3, result.Pose.Position.X, 0.1)
	})
	return commands
}

// The bag has /scan, /tf and /tf_static of robot.launch.yaml's drive around the pillar.
func TestARecordedDriveGivesTheSameCommandsAHundredTimes(t *testing.T) {
	drive, err := bag.Open(t.Context(), "testdata/drive")
	require.NoError(t, err)
	first := replay(t, drive)
	require.Greater(t, len(first), 50)
	for range 99 {
		require.Equal(t, first, replay(t, drive))
	}
}
