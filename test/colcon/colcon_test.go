// Package colcon builds what gyre new makes in a workspace, with a colcon that has no extension for Go.
package colcon

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/internal/workspace"
)

func TestMain(m *testing.M) {
	testenv.Isolate()
	os.Exit(m.Run())
}

const (
	dockManifest = `<package format="3"><name>dock_msgs</name><version>1.0.0</version><description>Docks</description>
<maintainer email="a@example.com">A</maintainer><license>MIT</license><buildtool_depend>ament_cmake</buildtool_depend>
<member_of_group>rosidl_interface_packages</member_of_group><export><build_type>ament_cmake</build_type></export></package>`
	dockCMake = `cmake_minimum_required(VERSION 3.18)
project(dock_msgs NONE)
find_package(ament_cmake REQUIRED)
find_package(rosidl_cmake REQUIRED)
rosidl_generate_interfaces(dock_msgs msg/Dock.msg)
ament_package()`
	dockProgram = `package main

import (
	"fmt"

	"rover/msgs/dock_msgs"
)

func main() { fmt.Printf("%+v", dock_msgs.Dock{}) }`
)

// One test does it all, because each workspace costs seconds of CMake.
func TestANewModuleInAWorkspace(t *testing.T) {
	colcon := testenv.Tool(t, "colcon", "colcon")
	testenv.NeedIsolation(t)
	t.Setenv("ROS_LOG_DIR", t.TempDir())
	t.Setenv("RMW_IMPLEMENTATION", "")
	// CMake takes the first Python in the PATH, and only the one beside colcon has ament's modules.
	first := []string{filepath.Dir(testenv.Tool(t, "go", "golang")), filepath.Dir(colcon), os.Getenv("PATH")}
	t.Setenv("PATH", strings.Join(first, string(os.PathListSeparator)))
	w := workspace.New(t)
	goMod := w.Read("src/rover/go.mod")
	w.Write("src/dock_msgs/package.xml", dockManifest)
	w.Write("src/dock_msgs/CMakeLists.txt", dockCMake)
	w.Write("src/dock_msgs/msg/Dock.msg", "int32 bay\n")
	w.Write("src/rover/cmd/dock/main.go", dockProgram)
	w.Replace("src/rover/ros/package.xml", "<export>", "<depend>dock_msgs</depend><export>")

	w.Run(colcon, "build")
	assert.Equal(t, "{Bay:0}", w.Run("install/rover/lib/rover/dock"))
	assert.Equal(t, goMod, w.Read("src/rover/go.mod"))
	assert.Contains(t, w.Read("install/rover_interfaces/share/ament_index/resource_index/rosidl_interfaces/rover_interfaces"), "msg/Status.msg")
	test := strings.Fields("test --packages-select rover --return-code-on-test-failure --event-handlers console_direct+")
	assert.Contains(t, w.Run(colcon, test...), "ok  \trover")

	w.Write("src/dock_msgs/msg/Dock.msg", "int32 bay\nbool free\n")
	w.Run(colcon, "build", "--packages-select", "dock_msgs", "rover")
	assert.Equal(t, "{Bay:0 Free:false}", w.Run("install/rover/lib/rover/dock"))

	w.Replace("src/rover/node_test.go", "{0.5, 1, 1.5}", "{0.5, 1, 2}")
	output, err := w.Try(colcon, test...)
	require.Error(t, err, output)
	assert.Contains(t, output, "the distance is 1.5 m, want 2")

	// What is installed needs neither the source nor Go.
	w.Source()
	require.NoError(t, os.RemoveAll(filepath.Join(w.Dir, "src")))
	t.Setenv("PATH", "")
	launcher := program.Start(t, w.Gyre, "launch", "rover", "rover.launch.yaml", "period:=0.1").Expect("ready")
	program.Start(t, w.Gyre, "topic", "echo", "/status", "rover_interfaces/msg/Status", "--once").Expect("distance: 0.0").Succeeds()
	launcher.Interrupt().Succeeds()
}
