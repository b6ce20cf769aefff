//go:build unix

package ros2

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/test/internal/program"
)

func TestNodesOfMainUnderROS2Launch(t *testing.T) {
	middlewares(t)
	needPackages(t, "ros2launch", "launch_yaml")
	needRelease(t, iron, "logger services")
	dir := t.TempDir()
	program.Start(t, "go", "build", "-o", dir, "../../examples/logging", "../../examples/lifecycle").Succeeds()
	file := filepath.Join(dir, "nodes.launch.yaml")
	require.NoError(t, os.WriteFile(file, []byte(`launch:
  - executable: {cmd: $(dirname)/logging, output: screen}
  - executable: {cmd: $(dirname)/lifecycle, output: screen}
`), 0o600))

	forEachMiddleware(t, func(t *testing.T) {
		watcher := newNode(t, "watcher")
		launch := program.Start(t, "setsid", "ros2", "launch", file).Expect("voltage is low")
		check(watcher.WaitGraph(program.Context(t), func(g *rmw.Graph) bool { return g.HasNode("/battery") && g.HasNode("/beacon") }))(t)

		logger := func(verb, request string) *program.Program {
			service := fmt.Sprintf("/battery/%s_logger_levels rcl_interfaces/srv/%sLoggerLevels", strings.ToLower(verb), verb)
			return ros2(t, "service call "+service, request).Succeeds()
		}
		assert.NotContains(t, launch.Output(), "measuring")
		logger("Set", "{levels: [{name: battery, level: 10}]}").Expect("successful=True")
		logger("Get", "{names: [battery]}").Expect("name='battery', level=10")
		launch.Expect("measuring")

		// A terminal signals the whole process group, and the launcher then signals each node again.
		require.NoError(t, syscall.Kill(-launch.PID(), syscall.SIGINT))
		launch.Succeeds().Expect("shutting down")
		assert.Equal(t, 2, strings.Count(launch.Output(), "process has finished cleanly"), launch.Output())
		check(watcher.WaitGraph(program.Context(t), func(g *rmw.Graph) bool { return !g.HasNode("/battery") && !g.HasNode("/beacon") }))(t)
	})
}
