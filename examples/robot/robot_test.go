package robot_test

import (
	"bufio"
	"context"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/examples/robot/msgs/robot_msgs"
	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/launch"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/tf"
)

func TestMain(m *testing.M) {
	testenv.Isolate()
	os.Exit(m.Run())
}

// start launches a file, and returns a context that allows for building the nodes on a busy machine.
// Each test has a domain of its own, so that they can run in parallel.
func start(t *testing.T, domain int, file string, opts ...launch.Option) (context.Context, *launch.System) {
	testenv.NeedIsolation(t)
	t.Parallel()
	opts = append(opts, launch.WithEnv("ROS_DOMAIN_ID", strconv.Itoa(domain)))
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	t.Cleanup(cancel)
	plan, err := launch.Load(ctx, file, append(opts, launch.WithEnv("ROS_LOG_DIR", t.TempDir()))...)
	require.NoError(t, err)
	system, err := plan.Start(ctx)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, system.Close()) })
	return ctx, system
}

func TestTheRobotDrivesAroundAPillarToItsGoal(t *testing.T) {
	ctx, _ := start(t, 0, "robot.launch.yaml", launch.WithArg("goal", "none"), launch.WithOutput(t.Output()))

	node, err := rmw.NewNode("test")
	require.NoError(t, err)
	defer node.Close()
	client, err := action.NewClient(node, "go_to", robot_msgs.GoTo_Action)
	require.NoError(t, err)

	var goal robot_msgs.GoTo_Goal
	goal.Target.Point.X = 2.5
	result, err := client.Call(ctx, &goal, nil)
	require.NoError(t, err)
	assert.InDelta(t, 0, math.Hypot(result.Pose.Position.X-2.5, result.Pose.Position.Y), 0.1)

	// The wheels' joints reach tf through the URDF.
	frames, err := tf.NewListener(node, 0)
	require.NoError(t, err)
	wheel, err := frames.Wait(ctx, "laser", "left_wheel", time.Time{})
	require.NoError(t, err)
	assert.InDelta(t, 0, wheel.Translation.Sub(tf.Vector3{X: -0.1, Y: 0.15, Z: -0.1}).Length(), 1e-9)

	// A goal inside the pillar is given up.
	controller, err := rmw.NewParamClient(node, "/controller")
	require.NoError(t, err)
	require.NoError(t, controller.Set(ctx, rmw.Named("patience", 0.3)))
	goal.Target.Point.X = 1.5
	_, err = client.Call(ctx, &goal, nil)
	assert.ErrorIs(t, err, action.ErrAborted)
}

func TestTheLaunchEndsAtTheGoal(t *testing.T) {
	ctx, system := start(t, 1, "robot.launch.yaml", launch.WithArg("goal", "[0.3, 0]"), launch.WithOutput(t.Output()))
	assert.NoError(t, system.Wait(ctx))
}

func TestAllTenRobotsArrive(t *testing.T) {
	output, input, err := os.Pipe()
	require.NoError(t, err)
	ctx, _ := start(t, 2, "fleet.launch.yaml", launch.WithOutput(io.MultiWriter(t.Output(), input)))
	defer output.Close()
	context.AfterFunc(ctx, func() { _ = input.Close() })
	for lines, arrived := bufio.NewScanner(output), 0; arrived < 10; arrived += strings.Count(lines.Text(), "arrived at") {
		require.True(t, lines.Scan(), "only %d have arrived", arrived)
	}
}
