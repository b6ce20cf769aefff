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

func TestTheDomainCanBeChosen(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		config := y.Config()
		config.Domain = 7
		y.Node("here")
		y.Node("there", rmw.WithConfig(config))
		y.Expect(map[string]string{"node list": "/here\n", "node list --domain 7": "/there\n", "--domain 7 node list": "/there\n"})
		y.Completes("node info --domain 7 /", "/there")
		y.Refuse(cli.StatusUsage, map[string]string{"node list --domain 233": "from 0 to 232", "node list --namespace 1a": "1a"})
	})
}
