package discovery

import (
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/doctor"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/topic"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

func clientOf(y *clitest.System, servers ...string) rtps.Config {
	config := y.Config()
	config.DiscoveryServers = servers
	return config
}

// runAsClient runs a command whose environment lists some servers.
func runAsClient(y *clitest.System, line string, servers ...string) clitest.Result {
	c := y.Prepare(line)
	c.Process.Config = func(*int) (rtps.Config, error) { return clientOf(y, servers...), nil }
	return c.Start().Wait()
}

func TestTheCommandSeesAllTopicsThroughAServer(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		y := clitest.New(t, New, topic.New)
		server := y.Start("discovery -i 2 -l 127.0.0.1 -p 11888")
		server.Await(&server.Stdout, "Discovery server 2 listens on 127.0.0.1:11888.\nSet ROS_DISCOVERY_SERVER=';;127.0.0.1:11888' for its clients.\n")
		laser := y.Node("laser", rmw.WithConfig(clientOf(y, "127.0.0.1:11888")))
		clitest.Chat(laser, "scan", "near", rmw.WithQoS(rmw.SensorData()))
		server.Await(&server.Stdout, "(Gyre at 127.0.0.1) joined, which makes 1 client.")

		assert.Contains(t, runAsClient(y, "topic list", "localhost:11888").Stdout, "/scan\n")
		assert.Contains(t, runAsClient(y, "topic echo --once /scan", "localhost:11888").Stdout, "near")
		assert.NotContains(t, y.Output("topic list"), "/scan")
		require.NoError(t, laser.Close())
		server.Await(&server.Stdout, "left, which makes 0 clients.")

		y.Refuse(cli.StatusFailed, map[string]string{"discovery -l 127.0.0.1 -p 11888": "the port is in use", "discovery -l 239.255.0.1": "cannot listen"})
		y.Refuse(cli.StatusUsage, map[string]string{"discovery -p 70000": "above 65535", "discovery -p 1 -p 2": "one port", "discovery -i 256": "256"})
		assert.Zero(t, server.Interrupt().Status)
	})
}

func TestDoctorNamesAServerThatDoesNotAnswer(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		y := clitest.New(t, New, doctor.New)
		got := runAsClient(y, "doctor", "127.0.0.1")
		assert.Equal(t, cli.StatusFailed, got.Status)
		assert.Contains(t, got.Stdout, "error: 127.0.0.1: this discovery server does not answer, so no node is found")
		assert.Contains(t, got.Stdout, "1 error, 0 warnings")

		server := y.Start("discovery -q")
		server.Await(&server.Stdout, "listens on 0.0.0.0:11811")
		assert.Contains(t, runAsClient(y, "doctor", "127.0.0.1").Stdout, "the discovery server has no other client")

		y.Node("laser", rmw.WithConfig(clientOf(y, "127.0.0.1")))
		got = runAsClient(y, "doctor", "127.0.0.1:11812", "127.0.0.1")
		assert.Contains(t, got.Stdout, "warning: 127.0.0.1:11812: this discovery server does not answer")
		assert.Contains(t, got.Stdout, "Looked at 1 node and 2 topics in domain 0: 0 errors, 1 warning")
		assert.NotContains(t, server.Interrupt().Stdout, "joined")
	})
}
