package doctor

import (
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/topic"
	"github.com/gyre-ros/gyre/internal/diagnosis"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func TestDoctor(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		laser, planner := y.Node("laser"), y.RemoteNode("planner")
		clitest.Chat(laser, "fine", "")
		clitest.Listen(planner, "fine")
		assert.Contains(t, y.Output("doctor"), "Looked at 2 nodes and 3 topics")

		clitest.Chat(laser, "scan", "", rmw.WithQoS(rmw.SensorData()))
		clitest.Listen(planner, "scan")
		clitest.Chat(laser, "odometry", "")
		clitest.Listen(planner, "odometyr")
		clitest.Must(rmw.NewPublisher[std_msgs.Bool](laser, "mode"))
		clitest.Listen(planner, "mode")
		clitest.Must(rmw.NewPublisherWith(laser, "version", dynamic.Codec(clitest.CustomType("std_msgs/msg/String", "string other"))))
		clitest.Listen(planner, "version")
		y.RemoteNode("laser")

		got := y.Run("doctor --json")
		assert.Equal(t, cli.StatusFailed, got.Status)
		found := map[string]string{}
		for _, finding := range clitest.JSONLines[struct{ Findings []diagnosis.Finding }](t, got.Stdout)[0].Findings {
			if finding.Severity == diagnosis.Error {
				found[finding.Subject] = finding.Check
			}
		}
		assert.Equal(t, map[string]string{
			"/scan": "incompatible_qos", "/odometyr": "similar_name", "/mode": "type_mismatch", "/version": "hash_mismatch", "/laser": "duplicate_node",
		}, found)
		assert.Contains(t, y.Run("doctor").Stdout, "error: /scan: incompatible QoS, reliability: the publisher (/laser) has best effort, "+
			"the subscription (/planner) has reliable\n  remedy: Make the publisher offer reliable, or the subscription ask for best effort.\n")
	})
}

func TestAWaitingEchoIsNoMismatch(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		y := clitest.New(t, New, topic.New)
		echo := y.Start("topic echo /scan std_msgs/msg/String")
		laser := y.Node("laser")
		clitest.Must(laser.WaitGraph(t.Context(), func(g *rmw.Graph) bool { return len(g.Topic("/scan").Users) > 0 }))
		clitest.Chat(laser, "scan", "sensor", rmw.WithQoS(rmw.SensorData()))
		clitest.Chat(laser, "scan", "latched", rmw.WithQoS(rmw.Latched()))
		echo.Await(&echo.Stdout, "sensor")
		assert.Contains(t, y.Output("doctor"), "0 errors, 0 warnings")
		assert.NotContains(t, strings.Join(y.Logs(), "\n"), "QoS")
	})
}

func TestAMisspeltPublisherBesideAWorkingTopic(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		clitest.Chat(y.Node("planner"), "cmd_vel", "")
		clitest.Listen(y.Node("base"), "cmd_vel")
		clitest.Chat(y.Node("teleop"), "cmdvel", "")
		got := y.Run("doctor")
		assert.Equal(t, cli.StatusFailed, got.Status)
		assert.Contains(t, got.Stdout, "error: /cmdvel: this topic is published by /teleop, and has no subscriber, but /base subscribes to /cmd_vel\n"+
			"  remedy: Correct the name, or start /teleop with --ros-args -r /cmdvel:=/cmd_vel\n")
		assert.Contains(t, y.Output("doctor --namespace /other"), "0 errors")
	})
}
