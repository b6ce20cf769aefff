package ros2

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/tf"
	"github.com/gyre-ros/gyre/test/internal/program"
)

// tf2 starts a program of tf2_ros. It does without ros2 run, which passes no interrupt on.
func tf2(t *testing.T, name, line string) *program.Program {
	return program.Start(t, filepath.Join(prefixOf("tf2_ros"), "lib", "tf2_ros", name), strings.Fields(line)...)
}

// firstPose is the first transform that a program prints, apart from what releases of tf2_echo differ in.
func firstPose(p *program.Program) string {
	p.Expect("  0.000  0.000  0.000  1.000\n")
	pose := regexp.MustCompile(`At time .*\n(.*\n){9}`).FindString(p.Output())
	return strings.Replace(pose, " (xyzw)", "", 1)
}

func TestTransformsChainWithThoseOfTF2(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		needPackages(t, "tf2_ros")
		node := newNode(t, "odometry")
		link := func(parent, child string, roll, pitch, yaw float64) tf.Stamped {
			return tf.Stamped{Parent: parent, Child: child, Stamp: time.Unix(1700000000, 123456789), Transform: tf.Transform{
				Translation: tf.Vector3{X: 1.5, Y: -2, Z: 0.25}, Rotation: tf.FromRPY(roll, pitch, yaw),
			}}
		}
		require.NoError(t, check(tf.NewStaticBroadcaster(node))(t).Send(t.Context(), link("map", "odom", 0.1, 0.2, 0.3)))
		moving := check(tf.NewBroadcaster(node))(t)
		check(rmw.NewTimer(node, 50*time.Millisecond, func() { _ = moving.Send(t.Context(), link("odom", "base", -0.7, 0.4, 2.9)) }))(t)
		tf2(t, "static_transform_publisher", "--frame-id base --child-frame-id laser --x 0.3 --z 1 --pitch -1.2 --yaw 0.5")

		for _, frames := range []string{"map laser", "laser map", "odom laser", "laser odom"} {
			theirs := firstPose(tf2(t, "tf2_echo", frames))
			require.Contains(t, theirs, "At time 1700000000.123456789\n")
			assert.Equal(t, theirs, firstPose(gyre(t, "tf echo --once "+frames)), frames)
		}
	})
}

func TestLaunchLoadsAnRclcppComponent(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		needPackages(t, "tf2_ros", "rclcpp_components")
		launcher := gyre(t, "launch testdata/component.launch.yaml")
		listener := check(tf.NewListener(newNode(t, "listener"), 0))(t)
		mount := check(listener.Wait(program.Context(t), "base", "camera", time.Time{}))(t)
		assert.Equal(t, tf.Vector3{X: 0.25}, mount.Translation)
		gyre(t, "param get /robot/mount child_frame_id").Expect("String value is: camera").Succeeds()
		launcher.Interrupt().Expect("component_container-1 ended with status 0").Succeeds()
	})
}
