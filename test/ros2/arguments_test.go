package ros2

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/test/internal/program"
)

func TestLogFilesAreAsRclsAre(t *testing.T) {
	use(t, middlewares(t)[0])
	needRelease(t, jazzy, "--log-file-name")
	// There is no unknown escape in it, because after one of those rcutils repeats a part of the format.
	t.Setenv("RCUTILS_CONSOLE_OUTPUT_FORMAT", `\x1b[1m{severity}\x1b[0m\t{name}\a\b\r\n{{message}} {other}`)
	logged := func(log func()) (name, text string) {
		dir := t.TempDir()
		t.Setenv("ROS_LOG_DIR", dir)
		log()
		files := check(filepath.Glob(filepath.Join(dir, "*")))(t)
		require.Len(t, files, 1)
		return regexp.MustCompile(`\d+`).ReplaceAllString(filepath.Base(files[0]), "N"), string(check(os.ReadFile(files[0]))(t))
	}
	theirName, theirText := logged(func() {
		python(t, "-c", "import rclpy; rclpy.init(); rclpy.create_node('driver').get_logger().warning('low'); rclpy.shutdown()",
			"--ros-args", "--log-file-name", "drive").Succeeds()
	})
	ourName, ourText := logged(func() {
		node := check(rmw.NewNode("driver", rmw.WithArgs("--ros-args", "--log-file-name", "drive", "--disable-stdout-logs")))(t)
		node.Logger().Warn("low")
		require.NoError(t, node.Close())
	})
	assert.Equal(t, theirName, ourName)
	assert.Equal(t, theirText, ourText)
}

func TestQoSOverridesMeetRclpysPublishers(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		python(t, "testdata/latched.py").Expect("ready")
		node := check(rmw.NewNode("viewer", rmw.WithParams(
			rmw.Named("qos_overrides./map.subscription.reliability", "best_available"),
			rmw.Named("qos_overrides./map.subscription.durability", "best_available"),
			rmw.Named("qos_overrides./plain.subscription.durability", "transient_local"),
			rmw.Named("qos_overrides./plain.subscription.avoid_ros_namespace_conventions", true),
		)))(t)
		defer func() { assert.NoError(t, node.Close()) }()
		for _, topic := range []string{"map", "plain"} {
			receiver, err := rmw.NewReceiver[std_msgs.String](node, topic)
			if topic == "plain" && node.UsesZenoh() {
				assert.ErrorContains(t, err, "Zenoh has no avoid_ros_namespace_conventions")
				continue
			}
			message, _, err := check(receiver, err)(t).Next(program.Context(t))
			require.NoError(t, err, topic)
			assert.Equal(t, topic, message.Data)
		}
	})
}
