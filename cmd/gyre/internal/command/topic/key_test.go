package topic

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestEchoTakesThePublishersKey(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		clitest.LatchLevels(y.RemoteNode("plant"), "levels", "abbb")
		for _, flags := range []string{"", "--qos-durability transient_local"} {
			echo := y.Start("topic echo /levels --csv " + flags)
			echo.Await(&echo.Stdout, "3,b")
			assert.Equal(t, clitest.Result{Stdout: "0,a\n3,b\n"}, echo.Interrupt(), flags)
		}
	})
}

func TestPubTakesTheSubscriptionsKey(t *testing.T) {
	const idl = "module plant { module msg { struct Level { int32 value; %s string tank; }; }; };"
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.RemoteNode("plant")
		for _, keyed := range []bool{false, true} {
			for i, args := range [][]string{
				{},
				{"plant/msg/Level", "--path", clitest.TempTree(t, map[string]string{"plant/msg/Level.idl": fmt.Sprintf(idl, "")})},
				{"plant/msg/Level", "--path", clitest.TempTree(t, map[string]string{"plant/msg/Level.idl": fmt.Sprintf(idl, "@key")})},
			} {
				topic := fmt.Sprintf("/%t%d", keyed, i)
				levels := clitest.Must(rmw.NewReceiver[clitest.Level](node, topic, rmw.WithKey(keyed)))
				y.Output("topic pub --once "+topic, append(args, "{tank: a}")...)
				assert.Equal(t, "a", rmwtest.Next(t, levels).Tank)
			}
		}
	})
}
