package bag

import (
	"context"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	rosbag2 "github.com/gyre-ros/gyre/msgs/rosbag2_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport"
)

// ask calls a service with an empty request.
func ask[Req, Res any](t *testing.T, node *rmw.Node, name string, service typesupport.Service[Req, Res]) *Res {
	t.Helper()
	client := clitest.Must(rmw.NewClient(node, name, service))
	defer client.Close()
	ctx, cancel := context.WithTimeout(t.Context(), clitest.Patience)
	defer cancel()
	require.NoError(t, client.Wait(ctx), name)
	return clitest.Must(client.Call(ctx, new(Req)))
}

func TestPlayersHaveTheirServicesWhereRosbag2Does(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		tool := y.Node("tool")
		texts := clitest.Listen(tool, "chatter")
		first := y.Start("bag burst -n 2", keptBag)
		first.Await(&first.Stderr, "Published 2 messages")
		rmwtest.Next(t, texts)
		assert.Contains(t, rmwtest.Next(t, texts).Data, "20.001")
		assert.True(t, ask(t, tool, "/rosbag2_player/is_paused", rosbag2.IsPaused_Service).Paused)

		second := y.Start("bag play --start-paused", keptBag)
		second.Await(&second.Stderr, "/rosbag2_player is running already, so this one has its services under /gyre_player_")
		third := y.Start("bag play -p --node-name deck --namespace /lab", keptBag, callsBag(t))
		ask(t, tool, "/lab/deck/stop", rosbag2.Stop_Service)
		assert.Zero(t, third.Wait().Status)
		ask(t, tool, "/rosbag2_player/resume", rosbag2.Resume_Service)
		assert.Zero(t, first.Wait().Status)
		assert.Contains(t, rmwtest.Next(t, texts).Data, "20.003")
		assert.Zero(t, second.Interrupt().Status)
	})
}

func TestRecordAsABlackBox(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		robot, dir := y.Node("robot", rmw.Quiet()), filepath.Join(t.TempDir(), "box")
		latched := clitest.Must(rmw.NewPublisher[std_msgs.String](robot, "map", rmw.WithQoS(rmw.Latched())))
		require.NoError(t, latched.Publish(t.Context(), &std_msgs.String{}))
		clitest.Chat(robot, "text", "")
		recorder := y.Start("bag record -a --snapshot-mode --max-cache-duration 2 --repeat-all-transient-local -o", dir)
		time.Sleep(10 * time.Second)
		assert.True(t, ask(t, robot, "/rosbag2_recorder/snapshot", rosbag2.Snapshot_Service).Success)
		time.Sleep(time.Second)
		assert.Regexp(t, `Wrote \S+box_0.mcap\nReceived \d+ messages .*, and wrote 1 snapshot file to `, recorder.Interrupt().Stderr)
		b := clitest.Must(bag.Open(t.Context(), dir))
		assert.WithinDuration(t, b.Start.Add(2*time.Second), b.End, 2*time.Second/16)
		assert.EqualValues(t, 1, countsOf(t, dir)["/map"])
	})
}

func TestPlayInLockstep(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node, heard := y.Node("slow"), make(chan string, 10)
		answers := clitest.Must(rmw.NewPublisher[std_msgs.String](node, "answer"))
		clitest.Must(rmw.Subscribe(node, "chatter", func(m *std_msgs.String) {
			time.Sleep(time.Second)
			heard <- m.Data
			assert.NoError(t, answers.Publish(t.Context(), m))
		}, rmw.WithDepth(1)))
		assert.Equal(t, clitest.Result{}, y.Run("bag play --lockstep --wait-for-reply /chatter:=/answer", keptBag))
		assert.Len(t, heard, 4)
		y.Refuse(cli.StatusUsage, map[string]string{
			"bag play " + keptBag + " --wait-for-reply a:=b": "needs --lockstep", "bag play " + keptBag + " --lockstep --wait-for-reply a": "TOPIC:=REPLY",
		})
	})
}

func TestChoosingActions(t *testing.T) {
	const feedback, goals, hidden = "/arm/_action/feedback", "/arm/_action/send_goal/_service_event", "/_own/_action/status"
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		robot := y.Node("robot", rmw.Quiet())
		for _, topic := range []string{"/text", feedback, goals, hidden} {
			clitest.Chat(robot, topic, "")
		}
		for flags, want := range map[string][]string{
			"-a": {"/text", feedback, goals}, "--all-topics": {"/text"}, "--all-actions": {feedback, goals}, "-e ^/arm$": {feedback, goals},
			"--actions _own": {hidden}, "-a --exclude-actions arm": {"/text"},
		} {
			dir := filepath.Join(t.TempDir(), "drive")
			y.Run("bag record --timeout 1 "+flags+" -o", dir)
			assert.ElementsMatch(t, want, slices.Collect(maps.Keys(countsOf(t, dir))), flags)
			if flags == "-a" {
				got := y.Run("bag cat --json --actions /arm /amr --exclude-services /arm/_action/send_goal --", dir)
				assert.Contains(t, got.Stderr, "the bag has no action /amr")
				assert.Equal(t, int(countsOf(t, dir)[feedback]), strings.Count(got.Stdout, "\n"))
			}
		}
	})
}
