package relay

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
)

// file writes a file with two sides, which are on lines 3 and 4.
func file(t *testing.T, robot, fleet string) string {
	path := filepath.Join(t.TempDir(), "relay.yaml")
	text := "version: 1\nsides:\n  robot: {" + robot + "}\n  fleet: {" + fleet + "}\n" +
		"topics: [{name: odom, from: robot, to: fleet, max_rate: 2.5, type: nav_msgs/Odometry}]\n" +
		"actions: [{name: go_to, server: robot, clients: fleet}]\n"
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestCheckPrintsTheRoutes(t *testing.T) {
	y := clitest.New(t, New)
	path := file(t, "namespace: r1", "middleware: zenoh")
	assert.Equal(t, "topic robot:/odom -> fleet:/r1/odom, only nav_msgs/msg/Odometry, at most 2.5 Hz\n"+
		"action robot:/go_to -> fleet:/r1/go_to\n", y.Output("relay --check", path))
	assert.JSONEq(t, `[
		{"kind": "topic", "from": {"side": "robot", "name": "/odom"}, "to": {"side": "fleet", "name": "/r1/odom"},
			"type": "nav_msgs/msg/Odometry", "max_rate": 2.5},
		{"kind": "action", "from": {"side": "robot", "name": "/go_to"}, "to": {"side": "fleet", "name": "/r1/go_to"}}
	]`, y.Output("relay --check --json", path))

	got := y.Run("relay", file(t, "", "env: {ROS_DOMAIN_ID: many}"))
	assert.Equal(t, cli.StatusFailed, got.Status)
	assert.Regexp(t, "relay.yaml:4: side fleet: .*ROS_DOMAIN_ID", got.Stderr)
}

func TestTheFileOutranksTheEnvironmentInTheChoiceOfMiddleware(t *testing.T) {
	for _, c := range []struct {
		environment, side string
		zenoh             bool
	}{
		{"", "", false},
		{"", "router: 'tcp/127.0.0.1:7447'", true},
		{"", "env: {RMW_IMPLEMENTATION: rmw_zenoh_cpp}", true},
		{"RMW_IMPLEMENTATION=rmw_zenoh_cpp", "", true},
		{"RMW_IMPLEMENTATION=rmw_zenoh_cpp", "middleware: dds", false},
		{"RMW_IMPLEMENTATION=rmw_zenoh_cpp", "discovery_server: 127.0.0.1", false},
	} {
		cfg, err := configure(file(t, c.side, ""), strings.Fields(c.environment))
		require.NoError(t, err)
		assert.Equal(t, c.zenoh, cfg.Sides[0].Zenoh, "%+v", c)
	}
}

func TestASideOnZenohDoesNotDropSecurityUnlessTheFileSaysSo(t *testing.T) {
	const open = "env: {ROS_SECURITY_ENABLE: false}"
	secured := []string{"ROS_SECURITY_ENABLE=true"}
	_, err := configure(file(t, open, "middleware: zenoh"), secured)
	require.ErrorContains(t, err, "relay.yaml:4: side fleet: ")
	require.ErrorContains(t, err, "cannot protect Zenoh")
	_, err = configure(file(t, open, "middleware: zenoh, "+open), secured)
	assert.NoError(t, err)
}
