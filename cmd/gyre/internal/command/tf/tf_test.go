package tf

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/tf"
)

func TestQuaternionsHaveTheSignThatTF2EchoPrints(t *testing.T) {
	for _, printed := range []geometry_msgs.Quaternion{
		{X: 0.266, Y: -0.098, Z: 0.913, W: 0.292},
		{X: 0.1, Y: 0.2, Z: 0.927, W: -0.3},
		{Z: -0.8, W: 0.6},
	} {
		assert.Equal(t, printed, signedAsInTF2(printed))
		assert.Equal(t, printed, signedAsInTF2(geometry_msgs.Quaternion{X: -printed.X, Y: -printed.Y, Z: -printed.Z, W: -printed.W}))
	}
}

func TestTFCommands(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot")
		require.NoError(t, clitest.Must(tf.NewStaticBroadcaster(node)).Send(t.Context(),
			tf.Stamped{Parent: "base", Child: "laser", Transform: tf.Transform{Translation: tf.Vector3{X: 1}}},
			tf.Stamped{Parent: "base", Child: "camera\x1b"}))
		moving := clitest.Must(tf.NewBroadcaster(node))
		clitest.Must(rmw.NewTimer(node, 20*time.Millisecond, func() {
			_ = moving.Send(node.Context(), tf.Stamped{Parent: "odom", Child: "base", Transform: tf.Transform{Rotation: tf.FromRPY(0, 0, math.Pi/2)}})
		}))
		tree, missing := y.Start("tf tree"), y.Start("tf echo odom moon --timeout 1")
		assert.Regexp(t, `^At time \d+\.\d{9}
- Translation: \[0.000, 1.000, 0.000\]
- Rotation: in Quaternion \(xyzw\) \[0.000, 0.000, 0.707, 0.707\]
- Rotation: in RPY \(radian\) \[0.000, 0.000, 1.571\]
- Rotation: in RPY \(degree\) \[0.000, 0.000, 90.000\]
- Matrix:
  0.000 -1.000  0.000  0.000
  1.000  0.000  0.000  1.000
  0.000  0.000  1.000  0.000
  0.000  0.000  0.000  1.000
$`, y.Output("tf echo odom laser --once"))
		assert.Contains(t, y.Output("tf echo base laser --once --json"), `"translation":{"x":1,"y":0,"z":0}`)
		assert.Regexp(t, `^odom\n└── base \([\d.]+ Hz\)\n    ├── camera\\x1b \(static\)\n    └── laser \(static\)\n$`, tree.Wait().Stdout)
		assert.Equal(t, cli.StatusTimedOut, missing.Wait().Status)
	})
}

func TestTransformsInANamespace(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot", rmw.WithArgs("--ros-args", "-r", "/tf:=/r1/tf", "-r", "/tf_static:=/r1/tf_static"))
		require.NoError(t, clitest.Must(tf.NewStaticBroadcaster(node)).Send(t.Context(), tf.Stamped{Parent: "base", Child: "laser"}))
		moving := clitest.Must(tf.NewBroadcaster(node))
		clitest.Must(rmw.NewTimer(node, 20*time.Millisecond, func() { _ = moving.Send(node.Context(), tf.Stamped{Parent: "odom", Child: "base"}) }))
		for _, flags := range []string{
			"--namespace /r1", "--remap /tf:=/r1/tf --remap /tf_static:=/r1/tf_static", "--ros-args -r __ns:=/r1 -r /tf:=tf -r /tf_static:=tf_static",
		} {
			assert.Equal(t, "odom\n└── base (50.0 Hz)\n    └── laser (static)\n", y.Output("tf tree "+flags), flags)
			assert.Contains(t, y.Output("tf echo odom laser --once "+flags), "Translation", flags)
		}
		y.Completes("tf echo --namespace /r1 la", "laser")
		y.Refuse(cli.StatusFailed, map[string]string{"tf tree": "for those on /r1/tf, give --namespace /r1"})
		y.Refuse(cli.StatusTimedOut, map[string]string{"tf echo odom laser --timeout 2": "give --namespace /r1"})
	})
}

// simulate publishes, for two seconds, a transform at x whose stamps start at some second, and the clock.
func simulate(t *testing.T, node *rmw.Node, second int64, x float64, withClock bool) {
	moving := clitest.Must(tf.NewBroadcaster(node))
	defer moving.Close()
	clock := clitest.Must(rmw.NewPublisher[rosgraph_msgs.Clock](node, "/clock"))
	defer clock.Close()
	for i := range 40 {
		now := time.Unix(second, 0).Add(time.Duration(i) * 50 * time.Millisecond)
		if withClock {
			assert.NoError(t, clock.Publish(t.Context(), &rosgraph_msgs.Clock{Clock: builtin_interfaces.FromTime(now)}))
		}
		assert.NoError(t, moving.Send(t.Context(), tf.Stamped{Parent: "odom", Child: "base", Stamp: now, Transform: tf.Transform{Translation: tf.Vector3{X: x}}}))
		time.Sleep(50 * time.Millisecond)
	}
}

func TestEchoFollowsTimeThatStartsAgain(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("simulator")
		for _, flags := range []string{"", "--use-sim-time"} {
			for _, firstRun := range []int64{5, 500} { // within the buffer's history, and beyond it
				echo := y.Start("tf echo odom base -r 10 --json " + flags)
				simulate(t, node, firstRun, 1, flags != "")
				simulate(t, node, 1, 2, flags != "")
				printed := clitest.JSONLines[transform](t, echo.Interrupt().Stdout)
				require.NotEmpty(t, printed)
				assert.Equal(t, []float64{1, 2}, []float64{printed[0].Translation.X, printed[len(printed)-1].Translation.X}, "%q from %d", flags, firstRun)
			}
		}
	})
}
