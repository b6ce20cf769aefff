package ros2

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/test/internal/msgs/fleet_msgs"
	"github.com/gyre-ros/gyre/test/internal/program"
)

// installFleetMsgs has rosidl build the IDL that Gyre writes for a keyed type, and lets Python find the result.
// Gyre does not find it, and so has to ask for the definition.
func installFleetMsgs(t *testing.T) {
	cmake, dir := testenv.Tool(t, "cmake", "cmake"), t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(dir, "msg"), 0o700))
	for name, text := range map[string]string{
		"msg/Track.idl": fleet_msgs.Track_Type.IDL(),
		"msg/Unit.idl":  fleet_msgs.Unit_Type.IDL(),
		"package.xml": `<package format="3"><name>fleet_msgs</name><version>0.0.0</version><description>Keys</description>
			<maintainer email="a@example.com">A</maintainer><license>Apache-2.0</license>
			<member_of_group>rosidl_interface_packages</member_of_group></package>`,
		"CMakeLists.txt": `cmake_minimum_required(VERSION 3.16)
			project(fleet_msgs)
			find_package(ament_cmake REQUIRED)
			find_package(rosidl_default_generators REQUIRED)
			rosidl_generate_interfaces(fleet_msgs msg/Unit.idl msg/Track.idl)
			ament_package()`,
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	build, prefix := filepath.Join(dir, "build"), filepath.Join(dir, "install")
	for _, args := range [][]string{
		{"-S", dir, "-B", build, "-DBUILD_TESTING=OFF", "-DCMAKE_INSTALL_PREFIX=" + prefix, "-DPYTHON_INSTALL_DIR=python"},
		{"--build", build, "--target", "install"},
	} {
		output, err := exec.CommandContext(t.Context(), cmake, args...).CombinedOutput()
		require.NoError(t, err, "%s", output)
	}
	for variable, folder := range map[string]string{"PYTHONPATH": "python", "LD_LIBRARY_PATH": "lib"} {
		t.Setenv(variable, filepath.Join(prefix, folder)+string(filepath.ListSeparator)+os.Getenv(variable))
	}
}

// usesKeys reports whether the release that is sourced makes keyed topics with the test's middleware.
func usesKeys() bool {
	distro, middleware := os.Getenv("ROS_DISTRO"), os.Getenv("RMW_IMPLEMENTATION")
	return middleware != zenoh && (distro >= "lyrical" || distro == "kilted" && strings.HasPrefix(middleware, "rmw_fastrtps"))
}

func TestKeyedTopics(t *testing.T) {
	middlewares(t)
	needPackages(t, "rosidl_default_generators")
	installFleetMsgs(t)
	forEachMiddleware(t, func(t *testing.T) {
		ctx, node, keyed := program.Context(t), newNode(t, "tracker"), usesKeys()
		options := []rmw.Option{rmw.WithQoS(rmw.Latched()), rmw.WithKey(keyed)}
		kept := []string{"last"}
		if keyed {
			kept = []string{"first", "last"}
		}
		ours := check(rmw.NewPublisher[fleet_msgs.Track](node, "/ours", options...))(t)
		for _, track := range [][2]string{{"first", "ants"}, {"replaced", "bees"}, {"last", "bees"}} {
			require.NoError(t, ours.Publish(ctx, &fleet_msgs.Track{Note: track[0], Unit: fleet_msgs.Unit{Fleet: track[1]}}))
		}
		peer := python(t, "testdata/keyed.py").Expect("ready")
		theirs := check(rmw.NewReceiver[fleet_msgs.Track](node, "/theirs", options...))(t)
		for _, note := range kept {
			peer.Expect("heard " + note)
			track, _, err := theirs.Next(ctx)
			require.NoError(t, err)
			assert.Equal(t, note, track.Note)
		}
		assert.False(t, slices.Contains(peer.Lines(), "heard replaced"))
		if !keyed {
			return
		}

		graph := check(node.WaitGraph(ctx, func(g *rmw.Graph) bool { return len(g.Topic("/theirs").Providers) > 0 }))(t)
		described := check(livetype.Fetch(ctx, node, graph.Topic("/theirs").Providers[0]))(t)
		assert.Equal(t, fleet_msgs.Track_Type.Hash(), described.Hash())
		assert.True(t, described.Keyed() && described.Part("unit").Keyed(), "the node's sources show the key")
		gyre(t, "topic echo /theirs --field note").Expect(kept...).Interrupt()
		gyre(t, "topic pub --once --qos-durability transient_local /ours", "{note: typed}").Succeeds()
		peer.Expect("heard typed")
	})
}
