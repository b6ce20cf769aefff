package bag_test

import (
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// startRecording gives a recorder a second to subscribe. The function that it returns ends the
// recording a second after it is called, and opens the bag.
func startRecording(t *testing.T, node *rmw.Node, config bag.RecordConfig) (*bag.Recorder, func() *bag.Bag) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "trip")
	writer := must(bag.Create(dir, bag.WriterConfig{}))
	recorder := must(bag.NewRecorder(node, writer, config))
	ctx, stop := context.WithCancel(t.Context())
	wait := background(ctx, recorder.Run)
	time.Sleep(time.Second)
	return recorder, func() *bag.Bag {
		time.Sleep(time.Second)
		stop()
		require.NoError(t, wait())
		require.NoError(t, writer.Close())
		return open(t, dir)
	}
}

// say publishes some messages, ten a second.
func say(t *testing.T, publisher *rmw.Publisher[std_msgs.String], count int) {
	t.Helper()
	for range count {
		require.NoError(t, publisher.Publish(t.Context(), &std_msgs.String{}))
		time.Sleep(100 * time.Millisecond)
	}
}

// longOutage outlasts a lease.
const longOutage = 60 * time.Second

func TestEveryMessageIsRecordedOrCountedAsLost(t *testing.T) {
	t.Parallel()
	type scene struct {
		env   *rmwtest.Env
		robot *rmw.Node
		old   *rmw.Publisher[std_msgs.String]
	}
	for name, publish := range map[string]func(*testing.T, scene) int{
		"a new publisher speaks at once": func(t *testing.T, s scene) int {
			publisher := must(rmw.NewPublisher[std_msgs.String](s.robot, "new"))
			for range 5 {
				require.NoError(t, publisher.Publish(t.Context(), &std_msgs.String{}))
			}
			say(t, publisher, 20)
			return 25
		},
		"an outage outlasts the lease": func(t *testing.T, s scene) int {
			say(t, s.old, 5)
			heal := s.env.Impair(s.robot, rtps.Link{Loss: 1})
			say(t, s.old, 50)
			time.Sleep(longOutage)
			heal()
			time.Sleep(longOutage)
			say(t, s.old, 5)
			return 60
		},
		"a short outage outlasts the history": func(t *testing.T, s scene) int {
			say(t, s.old, 5)
			heal := s.env.Impair(s.robot, rtps.Link{Loss: 1})
			say(t, s.old, 30)
			heal()
			say(t, s.old, 30)
			return 65
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			env := rmwtest.NewLAN(t, 1)
			robot := env.RemoteNode("robot", rmw.Quiet())
			old := must(rmw.NewPublisher[std_msgs.String](robot, "old"))
			say(t, old, 7) // before the recording, and so no loss
			recorder, finish := startRecording(t, env.Node("recorder", rmw.Quiet()), bag.RecordConfig{})
			sent := publish(t, scene{env, robot, old})
			b := finish()
			assert.Positive(t, recorder.Stats().Lost, name)
			assert.EqualValues(t, sent, b.Count+recorder.Stats().Lost, name)
			assert.Empty(t, recorder.Incomplete(), name)
		})
	}
}

func TestLossesThatCannotBeCountedAreNamed(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.NewLAN(t, 1)
		robot, roamer := env.RemoteNode("robot", rmw.Quiet()), env.RemoteNode("roamer", rmw.Quiet())
		whole := must(rmw.NewPublisher[std_msgs.String](robot, "whole"))
		must(rmw.NewPublisher[std_msgs.String](robot, "mismatched", rmw.WithQoS(rmw.SensorData())))
		must(rmw.NewPublisher[std_msgs.String](robot, "two_types"))
		must(rmw.NewPublisher[std_msgs.String](roamer, "out_of_reach"))
		recorder, finish := startRecording(t, env.Node("recorder", rmw.Quiet()), bag.RecordConfig{
			QoS:    map[string]dds.QoS{"mismatched": rmw.DefaultQoS()},
			Topics: func(name, typeName string) bool { return name != "/whole" || typeName == "std_msgs/msg/String" },
		})
		must(rmw.NewPublisher[std_msgs.Bool](robot, "two_types"))
		must(rmw.NewPublisher[std_msgs.Bool](robot, "whole"))
		say(t, whole, 3)
		env.Impair(roamer, rtps.Link{Loss: 1})
		time.Sleep(longOutage)
		assert.EqualValues(t, 3, finish().Count)
		assert.Equal(t, []string{"/mismatched", "/out_of_reach", "/two_types"}, recorder.Incomplete())
		env.WaitLog("its QoS is incompatible")
	})
}

func TestATopicThatWasSubscribedToLateOrNeverIsNamed(t *testing.T) {
	t.Parallel()
	for _, delay := range []time.Duration{1500 * time.Millisecond, time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			env := rmwtest.New(t)
			publisher := must(rmw.NewPublisher[std_msgs.String](env.RemoteNode("robot", rmw.Quiet()), "news"))
			slowly := func(string, string) bool {
				time.Sleep(delay)
				return true
			}
			recorder, finish := startRecording(t, env.Node("recorder", rmw.Quiet()), bag.RecordConfig{Topics: slowly})
			say(t, publisher, 30)
			assert.Less(t, finish().Count, int64(30))
			assert.Equal(t, []string{"/news"}, recorder.Incomplete())
		})
	}
}

// stalledConsole never finishes a line until the test ends.
type stalledConsole struct {
	slog.Handler
	test context.Context
}

func (stalledConsole) Enabled(context.Context, slog.Level) bool { return true }
func (c stalledConsole) WithAttrs([]slog.Attr) slog.Handler     { return c }

func (c stalledConsole) Handle(context.Context, slog.Record) error {
	<-c.test.Done()
	return nil
}

func TestAStalledConsoleStopsNoRecording(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		publisher := must(rmw.NewPublisher[std_msgs.String](env.RemoteNode("robot", rmw.Quiet()), "news"))
		node := env.Node("recorder", rmw.Quiet(), rmw.WithConsole(stalledConsole{slog.DiscardHandler, t.Context()}))
		_, finish := startRecording(t, node, bag.RecordConfig{})
		say(t, publisher, 10)
		assert.EqualValues(t, 10, finish().Count)
	})
}

func TestManyTopicsOfAnUnknownTypeAskForItOnce(t *testing.T) {
	t.Parallel()
	const topics = 100
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		robot := env.RemoteNode("robot")
		cell := must(rosidl.ParseSchema("acme_msgs/Cell", "ros2msg", "uint8 level\n"))
		var publishers []*rmw.Publisher[dynamic.Message]
		for i := range topics {
			publishers = append(publishers, must(rmw.NewPublisherWith(robot, fmt.Sprint("cell", i), dynamic.Codec(cell))))
		}
		node := env.Node("recorder", rmw.Quiet())
		must(node.WaitDiscovery(t.Context()))
		before := node.Stats().Matches
		recorder, finish := startRecording(t, node, bag.RecordConfig{
			Topics: func(name, _ string) bool { return strings.HasPrefix(name, "/cell") },
		})
		assert.Less(t, node.Stats().Matches-before, uint64(topics+10), "each question matches a client's two endpoints")
		for _, publisher := range publishers {
			require.NoError(t, publisher.Publish(t.Context(), dynamic.New(cell)))
		}
		b := finish()
		assert.EqualValues(t, topics, b.Count)
		assert.Empty(t, recorder.Incomplete())
		for _, topic := range b.Topics {
			require.Equal(t, "uint8 level\n", topic.Definition)
		}
	})
}
