package examples

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/test/internal/program"
)

func TestControlLoop(t *testing.T) {
	s := newSystem(t)
	controller := s.start("control_loop", "--ros-args", "-p", "rate:=200.0")
	repeat(s, "target", func() *std_msgs.Float64 { return &std_msgs.Float64{Data: 2} })
	positions, err := rmw.NewReceiver[std_msgs.Float64](s.probe(), "position")
	require.NoError(t, err)
	for arrived := false; !arrived; {
		position, _, err := positions.Next(program.Context(t))
		require.NoError(t, err)
		require.LessOrEqual(t, position.Data, 2.0)
		arrived = position.Data > 1.9
	}
	controller.Expect("every 5ms: ")
}
