// Package ros2 tests Go nodes against an installed ROS 2: its command line against ours, our
// nodes against rclpy and rclcpp, and our bags, transforms and launcher against its C++ tools. It runs for
// each middleware that is installed, or for the one in RMW_IMPLEMENTATION, on a network of its own. It skips where
// ros2 is not on the PATH.
package ros2

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// domain is an unusual one, because Fast DDS's shared memory reaches across network namespaces.
const domain = "87"

const (
	fastDynamic = "rmw_fastrtps_dynamic_cpp"
	zenoh       = "rmw_zenoh_cpp"
)

// chosen is the middleware that the tests were started with, if any.
var chosen = os.Getenv("RMW_IMPLEMENTATION")

func TestMain(m *testing.M) {
	if _, err := exec.LookPath("ros2"); err == nil {
		testenv.Isolate()
	}
	os.Exit(m.Run())
}

// middlewares prepares the environment, and returns the rmw implementations that are installed.
func middlewares(t *testing.T) []string {
	if _, err := exec.LookPath("ros2"); err != nil {
		t.Skip("skipped: ros2 is not on the PATH")
	}
	testenv.NeedIsolation(t)
	t.Setenv("ROS_DOMAIN_ID", domain)
	t.Setenv("ROS_LOG_DIR", t.TempDir())
	t.Setenv("PYTHONUNBUFFERED", "1")
	installed := slices.DeleteFunc([]string{"rmw_cyclonedds_cpp", "rmw_fastrtps_cpp", fastDynamic, zenoh}, func(name string) bool {
		return prefixOf(name) == "" || chosen != "" && name != chosen
	})
	if len(installed) == 0 {
		t.Skip("skipped: none of rmw_cyclonedds, rmw_fastrtps and rmw_zenoh is installed")
	}
	return installed
}

func forEachMiddleware(t *testing.T, test func(*testing.T)) {
	for _, name := range middlewares(t) {
		t.Run(name, func(t *testing.T) {
			use(t, name)
			test(t)
		})
	}
}

// use makes the test's nodes and programs use a middleware. For Zenoh it starts ROS 2's router.
func use(t *testing.T, name string) {
	t.Setenv("RMW_IMPLEMENTATION", name)
	if name == zenoh {
		program.Start(t, filepath.Join(prefixOf(zenoh), "lib", zenoh, "rmw_zenohd")).Expect("Started Zenoh router")
	}
}

// ros2 starts the command with the words of line, and then further arguments as they are.
func ros2(t *testing.T, line string, args ...string) *program.Program {
	t.Helper()
	return program.Start(t, "ros2", append(strings.Fields(line), args...)...)
}

// gyre is like ros2, for our command.
func gyre(t *testing.T, line string, args ...string) *program.Program {
	t.Helper()
	return program.Start(t, check(peers.GyreCommand())(t), append(strings.Fields(line), args...)...)
}

// bothPrint returns the standard output of ros2 and of gyre for one command line.
func bothPrint(t *testing.T, line string, args ...string) (theirs, ours string) {
	t.Helper()
	output := func(name string) string {
		var diagnostics strings.Builder
		cmd := exec.CommandContext(program.Context(t), name, append(strings.Fields(line), args...)...)
		cmd.Stderr = &diagnostics
		text, err := cmd.Output()
		require.NoError(t, err, "%s %s: %s", name, line, &diagnostics)
		return string(text)
	}
	return output("ros2"), output(check(peers.GyreCommand())(t))
}

// prefixOf returns where a package is installed, or nothing.
func prefixOf(name string) string {
	for _, prefix := range rosidl.AmentPrefixes() {
		if _, err := os.Stat(filepath.Join(prefix, "share/ament_index/resource_index/packages", name)); err == nil {
			return prefix
		}
	}
	return ""
}

// needPackages skips a test unless some of ROS 2's packages are installed.
func needPackages(t *testing.T, names ...string) {
	for _, name := range names {
		if prefixOf(name) == "" {
			t.Skipf("skipped: ROS 2's %s is not installed", name)
		}
	}
}

// python is like ros2, for a script and the interpreter that ros2 uses.
func python(t *testing.T, line string, args ...string) *program.Program {
	t.Helper()
	script := check(os.ReadFile(check(exec.LookPath("ros2"))(t)))(t)
	shebang, _, _ := strings.Cut(string(script), "\n")
	if !strings.Contains(shebang, "python") {
		shebang = "python3"
	}
	command := append(strings.Fields(strings.TrimPrefix(shebang, "#!")+" "+line), args...)
	return program.Start(t, command[0], command[1:]...)
}

// startDaemon starts ros2's daemon, which most verbs would otherwise start and leave behind.
func startDaemon(t *testing.T) {
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), program.Patience)
		defer cancel()
		assert.NoError(t, exec.CommandContext(ctx, "ros2", "daemon", "stop").Run())
	})
	require.NoError(t, exec.CommandContext(program.Context(t), "ros2", "daemon", "start").Run())
}

// eventually repeats a listing until it has every text.
func eventually(t *testing.T, line string, texts ...string) {
	t.Helper()
	until(t, line, fmt.Sprintf("with %q", texts), func(output string) bool {
		return !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(output, text) })
	})
}

// until repeats a listing until it is as wanted, since the daemon answers before its discovery is complete.
func until(t *testing.T, line, wanted string, holds func(output string) bool) {
	t.Helper()
	for ctx := program.Context(t); ; {
		listing := ros2(t, line)
		if listing.Wait(program.Context(t)) == nil && holds(listing.Output()) {
			return
		}
		require.NoError(t, ctx.Err(), "no ros2 %s %s:\n%s", line, wanted, listing.Output())
	}
}

func newNode(t *testing.T, name string) *rmw.Node {
	node, err := rmw.NewNode(name, rmw.WithNamespace("/go"))
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, node.Close()) })
	return node
}

// check returns a function that fails the test on the error of a pair of results, and passes on the value.
func check[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}
