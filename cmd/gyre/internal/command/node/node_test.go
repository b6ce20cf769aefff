package node

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/rmw"
)

func TestNodeCommands(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		talker := y.Node("talker", rmw.Quiet())
		clitest.Chat(talker, "chatter", "")
		clitest.Chat(talker, "_secret", "")
		clitest.Listen(y.RemoteNode("listener", rmw.WithNamespace("/a"), rmw.Quiet()), "/chatter")
		y.Node("_shy", rmw.Quiet())
		y.Expect(map[string]string{
			"node list":                       "/a/listener\n/talker\n",
			"node list --json":                `["/a/listener","/talker"]` + "\n",
			"node list --namespace /a":        "/a/listener\n",
			"node list --namespace /b --json": "[]\n",
			"node info /talker": "/talker\n  Subscribers:\n\n  Publishers:\n    /chatter: std_msgs/msg/String\n" +
				"  Service Servers:\n\n  Service Clients:\n\n  Action Servers:\n\n  Action Clients:\n\n",
		})
		y.Completes("node info /a", "/a/listener")
		assert.Contains(t, y.Output("node info listener --namespace a --json"), `"subscribers":[{"name":"/chatter","types":["std_msgs/msg/String"]}],"publishers":[]`)
		y.Refuse(cli.StatusFailed, map[string]string{"node info /taker": `node '/taker' not found; did you mean "/talker"?`})
	})
}

func TestAListingEndsWhenItsOutputIsNotRead(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		y.Node("robot")
		start := func(line string) *clitest.Command {
			list := y.Prepare(line)
			list.Process.Stdout = clitest.Stalled(t)
			return list.Start()
		}
		patient := start("node list")
		got := start("node list --timeout 2").Wait()
		assert.Equal(t, cli.StatusTimedOut, got.Status)
		assert.Contains(t, got.Stderr, "waiting for the output to be read")
		assert.NotContains(t, y.Output("node list -a"), "/_gyre_"+patient.Process.ID, "a verb that waits for its reader has left")
		assert.Equal(t, cli.StatusInterrupted, patient.Interrupt().Status)
	})
}

func TestTheDomainCanBeChosen(t *testing.T) {
	clitest.Test(t, New, func(_ *testing.T, y *clitest.System) {
		config := y.Config()
		config.Domain = 7
		y.Node("here")
		y.Node("there", rmw.WithConfig(config))
		y.Expect(map[string]string{"node list": "/here\n", "node list --domain 7": "/there\n", "--domain 7 node list": "/there\n"})
		y.Completes("node info --domain 7 /", "/there")
		y.Refuse(cli.StatusUsage, map[string]string{"node list --domain 233": "from 0 to 232", "node list --namespace 1a": "1a"})
	})
}
