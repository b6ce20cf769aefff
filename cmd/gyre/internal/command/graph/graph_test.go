package graph

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func TestGraph(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		laser, planner := y.Node("laser"), y.RemoteNode("planner")
		clitest.Chat(laser, "fine", "")
		clitest.Listen(planner, "fine")

		clitest.Chat(laser, "scan", "", rmw.WithQoS(rmw.SensorData()))
		clitest.Listen(planner, "scan")
		clitest.Chat(laser, "odometry", "")
		clitest.Listen(planner, "odometyr")
		clitest.Must(rmw.NewPublisher[std_msgs.Bool](laser, "mode"))
		clitest.Listen(planner, "mode")
		clitest.Must(rmw.NewPublisherWith(laser, "version", dynamic.Codec(clitest.CustomType("std_msgs/msg/String", "string other"))))
		clitest.Listen(planner, "version")
		y.RemoteNode("laser")

		assert.Contains(t, y.Output("graph"), "/scan, reliability: /laser has best effort, /planner has reliable</text>")
		assert.Regexp(t, `v\d+ -\. "type mismatch" \.-> v1\n`, y.Output("graph -f mermaid"))
		path := filepath.Join(t.TempDir(), "robot.dot")
		assert.Empty(t, y.Output("graph -o", path))
		assert.Contains(t, string(clitest.Must(os.ReadFile(path))), `label="/fine\nstd_msgs/String"`)
	})
}
