package bagtest_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/bag/bagtest"
)

// startBrake publishes a stop for each tenth number on /in.
func startBrake(node *rmw.Node) error {
	motors, err := rmw.NewPublisher[geometry_msgs.Twist](node, "cmd_vel")
	if err != nil {
		return err
	}
	_, err = rmw.Subscribe(node, "in", func(m *std_msgs.Int32) {
		if m.Data%10 == 0 {
			_ = motors.Publish(node.Context(), &geometry_msgs.Twist{}) // the test misses it
		}
	}, rmw.WithQoS(rmw.SensorData()))
	return err
}

func recordedDrive(t *testing.T) string { return threes(t, time.Unix(1_700_000_000, 0)).Files[0] }

func TestBrakeOnTheRecordedDrive(t *testing.T) {
	drive, err := bag.Open(t.Context(), recordedDrive(t))
	require.NoError(t, err)
	synctest.Test(t, func(t *testing.T) {
		replay := bagtest.New(t, drive)
		require.NoError(t, startBrake(replay.Node("brake")))
		var stops []time.Time
		_, err := rmw.Subscribe(replay.Node("probe"), "cmd_vel", func(*geometry_msgs.Twist) { stops = append(stops, time.Now()) })
		require.NoError(t, err)

		replay.Play(bag.PlayConfig{Filter: bag.Filter{Topics: func(t *bag.Topic) bool { return t.Name != "/cmd_vel" }}})

		assert.Len(t, stops, 3)
	})
}
