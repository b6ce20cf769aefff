package bag_test

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	rosbag2 "github.com/gyre-ros/gyre/msgs/rosbag2_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// inBubble runs a test in virtual time, and in parallel with others.
func inBubble(t *testing.T, test func(t *testing.T, env *rmwtest.Env)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) { test(t, rmwtest.New(t)) })
}

// ask calls a service. Without a request it sends an empty one.
func ask[Req, Res any](t *testing.T, node *rmw.Node, name string, service typesupport.Service[Req, Res], request ...Req) Res {
	t.Helper()
	client := must(rmw.NewClient(node, name, service))
	defer client.Close()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	require.NoError(t, client.Wait(ctx), name)
	response, err := client.Call(ctx, &append(request, *new(Req))[0])
	require.NoError(t, err, name)
	return *response
}

func seekTo(at int) rosbag2.Seek_Request {
	return rosbag2.Seek_Request{Time: builtin_interfaces.FromTime(second(at))}
}

func TestServicesStepSeekAndBurstAPlayer(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		b := open(t, write(t, bag.WriterConfig{MaxFileDuration: 50 * time.Second}, append([]bag.Message{said(mapTopic, 0, "map")}, counting(1, 99)...)))
		tool := env.RemoteNode("tool")
		texts, maps := hear(tool, "chatter", rmw.DefaultQoS(), textOf), hear(tool, "map", rmw.Latched(), textOf)
		splits := hear(tool, "events/read_split", rmw.DefaultQoS(), func(e *rosbag2.ReadSplitEvent) string {
			return e.NodeName + " " + filepath.Base(e.ClosedFile) + " " + filepath.Base(e.OpenedFile)
		})
		player := must(bag.NewPlayer(env.Node("player"), b, bag.PlayConfig{Controls: "~"}))
		player.SetPaused(true)
		wait := background(t.Context(), player.Run)
		burst := func(count uint64) uint64 {
			return ask(t, tool, "player/burst", rosbag2.Burst_Service, rosbag2.Burst_Request{NumMessages: count}).ActuallyBurst
		}

		assert.True(t, ask(t, tool, "player/is_paused", rosbag2.IsPaused_Service).Paused)
		assert.True(t, ask(t, tool, "player/play_next", rosbag2.PlayNext_Service).Success)
		assert.Equal(t, [][]string{{"map"}, nil}, [][]string{maps(), texts()})
		assert.EqualValues(t, 3, burst(3))
		assert.Equal(t, []string{"1", "2", "3"}, texts())
		assert.Equal(t, second(3), player.Position())

		assert.True(t, ask(t, tool, "player/seek", rosbag2.Seek_Service, seekTo(49)).Success)
		assert.Empty(t, texts(), "it is still paused")
		assert.EqualValues(t, 2, burst(2))
		assert.Equal(t, [][]string{{"map"}, {"49", "50"}, {"/player trip_0.mcap trip_1.mcap"}}, [][]string{maps(), texts(), splits()})
		assert.False(t, ask(t, tool, "player/seek", rosbag2.Seek_Service, seekTo(100)).Success)
		assert.True(t, ask(t, tool, "player/seek", rosbag2.Seek_Service, seekTo(10)).Success)

		assert.False(t, ask(t, tool, "player/set_rate", rosbag2.SetRate_Service).Success)
		assert.True(t, ask(t, tool, "player/set_rate", rosbag2.SetRate_Service, rosbag2.SetRate_Request{Rate: 2.5}).Success)
		assert.InDelta(t, 2.5, ask(t, tool, "player/get_rate", rosbag2.GetRate_Service).Rate, 0)
		ask(t, tool, "player/resume", rosbag2.Resume_Service)
		assert.Equal(t, []string{"10", "11", "12"}, texts())
		assert.Zero(t, burst(1), "it is not paused")
		assert.False(t, ask(t, tool, "player/play", rosbag2.Play_Service).Success)
		ask(t, tool, "player/toggle_paused", rosbag2.TogglePaused_Service)
		assert.True(t, player.Paused())
		ask(t, tool, "player/stop", rosbag2.Stop_Service)
		require.NoError(t, wait())
		assert.ErrorIs(t, player.Seek(t.Context(), epoch), bag.ErrNotPlaying)
	})
}

func TestAPlayerThatIsKeptAlivePlaysAgain(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		tool := env.RemoteNode("tool")
		texts := hear(tool, "chatter", rmw.DefaultQoS(), textOf)
		player := must(bag.NewPlayer(env.Node("player"), eachSecond(t, 4), bag.PlayConfig{Rate: 100, KeepAlive: true, Controls: "deck"}))
		ctx, stop := context.WithCancel(t.Context())
		wait := background(ctx, player.Run)
		assert.Equal(t, []string{"0", "1", "2", "3"}, texts())
		part := rosbag2.Play_Request{StartOffset: builtin_interfaces.Time{Sec: 1}, PlaybackDuration: builtin_interfaces.Duration{Sec: 1}}
		assert.True(t, ask(t, tool, "deck/play", rosbag2.Play_Service, part).Success)
		assert.Equal(t, []string{"1", "2"}, texts())
		require.NoError(t, player.Seek(ctx, second(2)))
		assert.Equal(t, []string{"2"}, texts())
		stop()
		assert.ErrorIs(t, wait(), context.Canceled)
	})
}

func TestABurstOfAllEndsThePlayerAndIsAnswered(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		tool := env.RemoteNode("tool")
		texts := hear(tool, "chatter", rmw.DefaultQoS(), textOf)
		player := must(bag.NewPlayer(env.Node("player"), eachSecond(t, 900), bag.PlayConfig{Controls: "~"}))
		player.SetPaused(true)
		wait := background(t.Context(), player.Run)
		assert.EqualValues(t, 900, ask(t, tool, "player/burst", rosbag2.Burst_Service).ActuallyBurst)
		require.NoError(t, wait())
		assert.Len(t, texts(), 900)
	})
}

func TestPlayingInTheOrderOfSending(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		messages := append([]bag.Message{said(mapTopic, 0, "map")}, counting(1, 3)...)
		messages[0].SendTime = epoch.Add(-time.Hour)
		messages[3].SendTime = epoch.Add(time.Millisecond)
		texts, began := hear(env.RemoteNode("tool"), "chatter", rmw.DefaultQoS(), textOf), time.Now()
		player := must(bag.NewPlayer(env.Node("player"), open(t, write(t, bag.WriterConfig{}, messages)), bag.PlayConfig{BySendTime: true}))
		require.NoError(t, player.Run(t.Context()))
		assert.Less(t, time.Since(began), time.Minute, "the map's age is not waited for")
		assert.Equal(t, []string{"3", "1", "2"}, texts())
	})
}

// controlledRecorder records into a folder trip. The function that it returns ends that.
func controlledRecorder(t *testing.T, env *rmwtest.Env, config bag.WriterConfig) (dir string, end func()) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "trip")
	recorder := must(bag.NewRecorder(env.RemoteNode("recorder", rmw.Quiet()), must(bag.Create(dir, config)), bag.RecordConfig{Controls: "~"}))
	ctx, stop := context.WithCancel(t.Context())
	wait := background(ctx, recorder.Run)
	return dir, func() {
		stop()
		require.NoError(t, wait())
	}
}

// speaker returns a function that publishes a text, with a second of silence before and after it.
func speaker(t *testing.T, node *rmw.Node, topic string) func(string) {
	publisher := must(rmw.NewPublisher[std_msgs.String](node, topic))
	return func(text string) {
		time.Sleep(time.Second)
		require.NoError(t, publisher.Publish(t.Context(), &std_msgs.String{Data: text}))
		time.Sleep(time.Second)
	}
}

func textsIn(t *testing.T, path string) (texts []string) {
	t.Helper()
	for _, m := range read(t, open(t, path), bag.Filter{}) {
		texts = append(texts, string(m.Data[8:9]))
	}
	return texts
}

func TestServicesPauseSplitStopAndRestartARecorder(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		tool := env.Node("tool", rmw.Quiet())
		splits := hear(tool, "events/write_split", rmw.DefaultQoS(), func(e *rosbag2.WriteSplitEvent) string {
			return filepath.Base(e.ClosedFile) + ">" + filepath.Base(e.OpenedFile)
		})
		dir, end := controlledRecorder(t, env, bag.WriterConfig{})
		say := speaker(t, tool, "text")
		record := func(uri string) string {
			return ask(t, tool, "recorder/record", rosbag2.Record_Service, rosbag2.Record_Request{URI: uri}).ErrorString
		}
		say("a")
		ask(t, tool, "recorder/pause", rosbag2.Pause_Service)
		say("-")
		ask(t, tool, "recorder/resume", rosbag2.Resume_Service)
		ask(t, tool, "recorder/split_bagfile", rosbag2.SplitBagfile_Service)
		say("b")
		assert.Zero(t, ask(t, tool, "recorder/stop_discovery", rosbag2.StopDiscovery_Service).ReturnCode)
		assert.False(t, ask(t, tool, "recorder/is_discovery_running", rosbag2.IsDiscoveryRunning_Service).Running)
		sayLater := speaker(t, tool, "later")
		sayLater("-")
		assert.Zero(t, ask(t, tool, "recorder/start_discovery", rosbag2.StartDiscovery_Service).ReturnCode)
		sayLater("c")
		assert.Contains(t, record(""), "recording already")

		ask(t, tool, "recorder/stop", rosbag2.Stop_Service)
		b := open(t, dir)
		assert.Empty(t, b.Warnings, "it is finished when the answer comes")
		assert.Equal(t, [][]string{{"a"}, {"b", "c"}}, [][]string{textsIn(t, b.Files[0]), textsIn(t, b.Files[1])})
		assert.Equal(t, []string{"trip_0.mcap>trip_1.mcap", "trip_1.mcap>."}, splits())
		say("-")

		assert.Contains(t, record("trip"), "never written over")
		assert.Contains(t, record("../elsewhere"), "is not within")
		assert.Contains(t, record(filepath.Join(t.TempDir(), "elsewhere")), "is not within")
		assert.Empty(t, record(""))
		say("d")
		end()
		assert.Equal(t, []string{"d"}, textsIn(t, dir+"(1)"))
	})
}

func TestAServiceTakesASnapshot(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		tool := env.Node("tool", rmw.Quiet())
		dir, end := controlledRecorder(t, env, bag.WriterConfig{Snapshots: true, SnapshotDuration: 3 * time.Second})
		say := speaker(t, tool, "text")
		for _, text := range []string{"-", "a", "b"} {
			say(text)
		}
		assert.True(t, ask(t, tool, "recorder/snapshot", rosbag2.Snapshot_Service).Success)
		assert.Equal(t, []string{"a", "b"}, textsIn(t, dir))
		say("-")
		end()
		assert.Equal(t, []string{"a", "b"}, textsIn(t, dir))
	})
}

// lyricalSplit is SplitBagfile with the fields that Lyrical adds.
func lyricalSplit(t *testing.T) typesupport.Service[dynamic.Message, dynamic.Message] {
	t.Helper()
	const name = "rosbag2_interfaces/srv/SplitBagfile"
	request := &typesupport.Type{Name: name + "_Request", Fields: []typesupport.Field{
		{Name: "split_time", Kind: typesupport.Nested, Type: &builtin_interfaces.Time_Type},
		{Name: "split_mode", Kind: typesupport.Int32}, {Name: "tracking_topic_name", Kind: typesupport.String},
	}}
	response := &typesupport.Type{Name: name + "_Response", Fields: rosbag2.Record_Response_Type.Fields}
	return must(dynamic.Service(typesupport.ServiceType(name, request, response)))
}

func TestLyricalsRequestSchedulesASplit(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		tool, service := env.Node("tool", rmw.Quiet()), lyricalSplit(t)
		dir, end := controlledRecorder(t, env, bag.WriterConfig{})
		say := speaker(t, tool, "text")
		split := func(field string, value int32) string {
			request := dynamic.New(service.Request.Type)
			require.NoError(t, request.Set(field, value))
			response := ask(t, tool, "recorder/split_bagfile", service, *request)
			return response.String()
		}
		assert.Contains(t, split("split_mode", 1), "return_code: 2\n")
		assert.Contains(t, split("split_time.sec", int32(time.Now().Unix())+10), "return_code: 0\n")
		say("a")
		time.Sleep(10 * time.Second)
		say("b")
		assert.Contains(t, split("split_time.sec", math.MaxInt32), "return_code: 0\n")
		end()
		b := open(t, dir)
		require.Len(t, b.Files, 2)
		assert.Equal(t, []string{"b"}, textsIn(t, b.Files[1]))
	})
}

func TestARecorderPublishesItsLosses(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		robot := env.RemoteNode("robot", rmw.Quiet())
		losses := hear(env.Node("tool", rmw.Quiet()), "events/rosbag2_messages_lost", rmw.DefaultQoS(), func(e *rosbag2.MessagesLostEvent) string {
			return fmt.Sprint(*e)
		})
		_, end := controlledRecorder(t, env, bag.WriterConfig{})
		publisher := must(rmw.NewPublisher[std_msgs.String](robot, "scan", rmw.WithQoS(rmw.SensorData())))
		time.Sleep(time.Second)
		say(t, publisher, 1)
		heal := env.Cut(robot, nil)
		say(t, publisher, 3)
		heal()
		say(t, publisher, 1)
		assert.Equal(t, []string{"{/recorder [{/scan 3 0}]}"}, losses())
		end()
	})
}
