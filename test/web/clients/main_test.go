// Package clients drives gyre bridge with real clients from npm: Foxglove's own, with its decoder, and roslib. The
// test here sets a system up, and the scripts of this folder are run against it with Node.js.
package clients

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestMain(m *testing.M) {
	peers.FetchModules()
	testenv.Isolate()
	os.Exit(m.Run())
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var socketLink = regexp.MustCompile(`wss?://\S+`)

// startBridge returns the bridge and the link that it has printed.
func startBridge(t *testing.T, args ...string) (*program.Program, string) {
	bridge := program.Start(t, must(peers.GyreCommand()), append([]string{"bridge", "--listen", "0"}, args...)...).Expect("Clients can")
	return bridge, socketLink.FindString(bridge.Output())
}

func startCyclone(t *testing.T, role string, options ...string) *proc.Process {
	cmd, err := peers.Cyclone.Command(peers.Settings{}, role, options...)
	if err != nil {
		testenv.Missing(t, err.Error())
	}
	peer := must(proc.Start(cmd))
	t.Cleanup(peer.Kill)
	require.NoError(t, peer.AwaitLine(program.Context(t), "ready"))
	return peer
}

// writePackage makes the package "arm" with a mesh, a file that is no asset, and a link that leads out of it.
func writePackage(t *testing.T) (parent string) {
	parent = t.TempDir()
	require.NoError(t, os.MkdirAll(filepath.Join(parent, "arm", "meshes"), 0o777))
	for name, content := range map[string]string{
		"arm/package.xml": "<package><name>arm</name></package>", "arm/meshes/base.stl": "solid base", "arm/keys.yaml": "secret", "outside.stl": "secret",
	} {
		require.NoError(t, os.WriteFile(filepath.Join(parent, name), []byte(content), 0o666))
	}
	require.NoError(t, os.Symlink("../../outside.stl", filepath.Join(parent, "arm", "meshes", "link.stl")))
	return parent
}

func TestRealClients(t *testing.T) {
	testenv.NeedIsolation(t)
	node := testenv.Tool(t, "node", "nodejs")
	if _, err := os.Stat(filepath.Join("..", "node_modules", "roslib")); err != nil {
		testenv.Missing(t, "the npm packages are not installed (make npm)")
	}
	for _, variable := range []string{"AMENT_PREFIX_PATH", "ROS_DOMAIN_ID", "RMW_IMPLEMENTATION"} {
		t.Setenv(variable, "")
	}
	t.Setenv("ROS_LOG_DIR", t.TempDir())

	// A new name each time, so no definition of it can be at hand.
	typeName := fmt.Sprintf("fresh_msgs/msg/Probe%s", rand.Text()[:8])
	startRobot(t, typeName)
	require.NoError(t, startCyclone(t, "pub", "-durable=2", "-size=40").Send("3"))
	require.NoError(t, startCyclone(t, "pub", "-type=image", "-durable=1", "-size=1048576").Send("8"))
	startCyclone(t, "serve")
	wheels := startCyclone(t, "twist")

	reading, readingLink := startBridge(t, "--path", writePackage(t))
	_, controlLink := startBridge(t, "--control")
	_, narrowLink := startBridge(t, "--control", "--hide", "/probe", "--hide", "/robot.password", "--drive", "/allowed/*", "--max-clients", "2",
		"--allow-origin", "https://app.foxglove.dev", "--allow-host", "robot.test")
	_, exposedLink := startBridge(t, "--listen", "0.0.0.0:0", "--tls") // in this test's own network, which has only loopback
	setup := must(json.Marshal(map[string]string{
		"type": typeName, "reading": readingLink, "control": controlLink, "narrow": narrowLink, "exposed": exposedLink,
	}))

	cmd := exec.CommandContext(t.Context(), node, "--test-reporter=spec", "all.test.js")
	cmd.Env = append(os.Environ(), "SETUP="+string(setup))
	cmd.Stdout = t.Output()
	cmd.Stderr = cmd.Stdout
	require.NoError(t, cmd.Run())

	for _, command := range []string{"twist 0.25 -1", "twist 0.5 0", "twist 0.75 2"} {
		require.NoError(t, wheels.AwaitLine(program.Context(t), command))
	}
	require.NotContains(t, wheels.Lines(), "twist 99 0", "a refused command has reached the robot")
	reading.Expect("--allow-origin https://app.foxglove.dev") // a browser hides the refusal from its user
	reading.Interrupt().Succeeds()
}
