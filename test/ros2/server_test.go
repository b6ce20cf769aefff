package ros2

import (
	"errors"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
)

// forEachServer runs a test with ROS 2 on Fast DDS, and all nodes as clients of each vendor's discovery server.
func forEachServer(t *testing.T, test func(t *testing.T, restartServer func())) {
	if !slices.Contains(middlewares(t), "rmw_fastrtps_cpp") {
		t.Skip("skipped: rmw_fastrtps_cpp is not installed")
	}
	t.Setenv("RMW_IMPLEMENTATION", "rmw_fastrtps_cpp")
	t.Setenv("ROS_DISCOVERY_SERVER", ";127.0.0.1")
	for _, vendor := range peers.ServerVendors {
		t.Run(string(vendor), func(t *testing.T) {
			cmd, ready, err := vendor.Server(1, "127.0.0.1", rtps.DiscoveryServerPort)
			if errors.Is(err, peers.ErrMissing) {
				t.Skip("skipped:", err)
			}
			require.NoError(t, err)
			start := func() *program.Program {
				// A server of Fast DDS would take the variable for a server to link to.
				return program.Start(t, "env", append([]string{"-u", "ROS_DISCOVERY_SERVER"}, cmd.Args...)...).Expect(ready)
			}
			server := start()
			test(t, func() {
				if vendor == peers.Gyre {
					server.Kill()
				} else {
					server.Signal(os.Interrupt) // Its own clients may not outlive its being killed.
					server.Succeeds()
				}
				server = start()
			})
		})
	}
}

func TestAnRclpyNodeThroughADiscoveryServer(t *testing.T) {
	forEachServer(t, func(t *testing.T, restartServer func()) {
		startPeer(t)
		t.Run("topic", testTopicClient)
		t.Run("service", testServiceClients)
		t.Run("action", testActionClient)
		t.Run("param", testParamClient)
		gyre(t, "topic list").Succeeds().Expect("/py/pong")
		gyre(t, "doctor").Succeeds()

		restartServer()
		t.Setenv("ROS_SUPER_CLIENT", "true")
		t.Run("graph", testGraphClient)
	})
}

func TestROS2SeesGyreThroughADiscoveryServer(t *testing.T) {
	forEachServer(t, func(t *testing.T, _ func()) {
		gyre(t, "topic pub /from_go std_msgs/msg/String", "{data: served}")
		ros2(t, "topic echo --no-daemon --once /from_go std_msgs/msg/String").Expect("served")
		if !since(iron) {
			return // Humble's Fast DDS may be too old to know the variable.
		}
		t.Setenv("ROS_SUPER_CLIENT", "true")
		eventually(t, "topic list --no-daemon --spin-time 3", "/from_go")
	})
}
