package ros2

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/internal/workspace"
)

func TestROS2RunsANewModuleAndReadsItsMessage(t *testing.T) {
	middlewares(t)
	needPackages(t, "rosidl_default_generators", "ros2run", "ros2launch", "launch_yaml")
	if _, err := exec.LookPath("colcon"); err != nil {
		t.Skip("skipped: colcon is not on the PATH")
	}
	w := workspace.New(t)
	w.Write("src/rover/interfaces/rover_interfaces/action/GoTo.action", "geometry_msgs/Point where\n---\n---\n")
	w.Replace("src/rover/interfaces/rover_interfaces/package.xml", "<member_of_group>", "<depend>geometry_msgs</depend><member_of_group>")
	w.Run("colcon", "build")
	w.Run("colcon", "test", "--packages-select", "rover", "--return-code-on-test-failure")
	assert.Contains(t, w.Read("src/rover/msgs/rover_interfaces/types.gen.go"), "rover_interfaces/action/GoTo")
	w.Source()
	assert.Equal(t, []string{"rover rover"}, ros2(t, "pkg executables rover").Succeeds().Lines())

	forEachMiddleware(t, func(t *testing.T) {
		assertReports := func(started *program.Program) {
			started.Expect("ready")
			ros2(t, "topic echo --no-daemon --once /status rover_interfaces/msg/Status --filter", "m.distance > 0").Expect("speed: 0.25").Succeeds()
			started.Interrupt().Succeeds()
		}
		ros2(t, "topic pub /cmd_vel geometry_msgs/msg/Twist", "{linear: {x: 0.25}}")
		// ros2 run passes no interrupt on, so timeout sends it to the whole process group, as a terminal does.
		assertReports(program.Start(t, "timeout", strings.Fields("10m ros2 run rover rover --ros-args -p period:=0.1")...))
		assertReports(ros2(t, "launch rover rover.launch.yaml period:=0.1"))
	})
}
