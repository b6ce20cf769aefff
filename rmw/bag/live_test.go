package bag_test

import (
	"context"
	"fmt"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// background runs a function, and returns one that waits for its error.
func background(ctx context.Context, run func(context.Context) error) func() error {
	done := make(chan error, 1)
	go func() { done <- run(ctx) }()
	return func() error { return <-done }
}

func TestRecorderHearsEachPublisherAtItsOwnQoS(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "trip")
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		robot := env.RemoteNode("robot", rmw.Quiet())
		say := func(topic, text string, qos dds.QoS) {
			publisher := must(rmw.NewPublisher[std_msgs.String](robot, topic, rmw.WithQoS(qos)))
			time.Sleep(time.Second)
			require.NoError(t, publisher.Publish(t.Context(), &std_msgs.String{Data: text}))
			time.Sleep(time.Second)
		}
		say("news", "kept", rmw.Latched())
		writer := must(bag.Create(dir, bag.WriterConfig{}))
		recorder := must(bag.NewRecorder(env.Node("recorder", rmw.Quiet()), writer, bag.RecordConfig{}))
		ctx, stop := context.WithCancel(t.Context())
		wait := background(ctx, recorder.Run)
		time.Sleep(time.Second) // so that the topic is described by its first publisher alone
		say("news", "sensor", rmw.SensorData())
		say("_hidden", "hidden", rmw.DefaultQoS())
		recorder.SetPaused(true)
		say("news", "paused", rmw.DefaultQoS())
		recorder.SetPaused(false)
		must(rmw.NewPublisher[std_msgs.Bool](robot, "news"))
		say("later", "later", rmw.DefaultQoS())
		stop()
		require.NoError(t, wait())
		require.NoError(t, writer.Close())
		assert.Equal(t, bag.RecordStats{Messages: 3, Bytes: 48}, recorder.Stats())
		env.WaitLog("second type")
	})
	b := open(t, dir)
	var texts []string
	for _, message := range read(t, b, bag.Filter{}) {
		texts = append(texts, fmt.Sprintf("%s %.4s", message.Topic.Name, message.Data[8:]))
	}
	assert.Equal(t, []string{"/news kept", "/news sens", "/later late"}, texts)
	assert.Equal(t, chatter.Hash, b.Topics[0].Hash)
	assert.Contains(t, b.Topics[0].Definition, "string data")
	assert.Equal(t, []dds.QoS{{Durability: dds.TransientLocal, Depth: 1}}, b.Topics[0].QoS)
}

func TestRecorderCanSubscribeBeforeAnyPublisher(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "trip")
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		robot := env.RemoteNode("robot", rmw.Quiet())
		must(rmw.NewReceiver[std_msgs.String](robot, "order"))
		writer := must(bag.Create(dir, bag.WriterConfig{}))
		ctx, stop := context.WithCancel(t.Context())
		wait := background(ctx, must(bag.NewRecorder(env.Node("recorder", rmw.Quiet()), writer, bag.RecordConfig{Unpublished: true})).Run)
		time.Sleep(time.Minute)
		require.NoError(t, must(rmw.NewPublisher[std_msgs.String](robot, "order")).Publish(ctx, &std_msgs.String{Data: "at once"}))
		time.Sleep(time.Second)
		stop()
		require.NoError(t, wait())
		require.NoError(t, writer.Close())
	})
	b := open(t, dir)
	require.Len(t, b.Topics, 1)
	assert.EqualValues(t, 1, b.Count)
	assert.Empty(t, b.Topics[0].QoS, "what a subscriber asks for was not offered")
}

func TestRecorderEndsWithItsWriter(t *testing.T) {
	t.Parallel()
	writer := must(bag.Create(filepath.Join(t.TempDir(), "trip"), bag.WriterConfig{}))
	wait := background(t.Context(), must(bag.NewRecorder(rmwtest.New(t).Node("recorder"), writer, bag.RecordConfig{})).Run)
	require.NoError(t, writer.Close())
	assert.ErrorIs(t, wait(), bag.ErrClosed)
}

// eachSecond writes a bag with a message on /chatter at each of some seconds.
func eachSecond(t *testing.T, count int) *bag.Bag {
	messages := make([]bag.Message, count)
	for i := range messages {
		messages[i] = bag.Message{Topic: chatter, Time: epoch.Add(time.Duration(i) * time.Second), Data: cdrString(fmt.Sprint(i))}
	}
	return open(t, write(t, bag.WriterConfig{}, messages))
}

func TestPlayerKeepsThePace(t *testing.T) {
	t.Parallel()
	b := eachSecond(t, 6)
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		audience := env.RemoteNode("audience")
		texts := must(rmw.NewReceiver[std_msgs.String](audience, "renamed"))
		clock := must(rmw.NewReceiver[rosgraph_msgs.Clock](audience, "clock", rmw.WithDepth(1)))
		player := must(bag.NewPlayer(env.Node("player", rmw.WithArgs("--ros-args", "-r", "chatter:=renamed")), b, bag.PlayConfig{
			Filter: bag.Filter{From: epoch.Add(time.Second)}, Rate: 2, Loop: true, Delay: 3 * time.Second, ClockPeriod: 10 * time.Millisecond,
		}))
		ctx, stop := context.WithCancel(t.Context())
		wait := background(ctx, player.Run)
		assert.Equal(t, "1", rmwtest.Next(t, texts).Data)
		last := time.Now()
		expect := func(text string, after time.Duration) {
			t.Helper()
			assert.Equal(t, text, rmwtest.Next(t, texts).Data)
			assert.WithinDuration(t, last.Add(after), time.Now(), time.Millisecond)
			last = time.Now()
		}
		expect("2", 500*time.Millisecond)
		player.SetPaused(true)
		time.Sleep(time.Minute)
		assert.WithinDuration(t, epoch.Add(2*time.Second), rmwtest.Next(t, clock).Clock.AsTime(), time.Millisecond)
		player.SetPaused(false)
		expect("3", time.Minute+500*time.Millisecond)
		require.NoError(t, player.SetRate(0.5))
		expect("4", 2*time.Second)
		expect("5", 2*time.Second)
		expect("1", 3*time.Second)
		stop()
		assert.ErrorIs(t, wait(), context.Canceled)
		assert.Error(t, player.SetRate(0))
	})
}

func TestPlayerTellsTheTimeBeforeChosenMessages(t *testing.T) {
	t.Parallel()
	messages := series(6, 0)
	b := open(t, write(t, bag.WriterConfig{}, messages))
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		clock := must(rmw.NewReceiver[rosgraph_msgs.Clock](env.RemoteNode("audience"), "clock"))
		node := env.Node("player")
		config := bag.PlayConfig{Rate: 0.001, ClockBefore: func(topic *bag.Topic) bool { return topic.Name == chatter.Name }}
		require.NoError(t, must(bag.NewPlayer(node, b, config)).Run(t.Context()))
		for _, message := range messages {
			if message.Topic == chatter {
				assert.WithinDuration(t, message.Time, rmwtest.Next(t, clock).Clock.AsTime(), 0)
			}
		}
		config.ClockPeriod = time.Second
		_, err := bag.NewPlayer(node, b, config)
		assert.ErrorContains(t, err, "either a period or topics")
	})
}

func TestPlayerOffersTheRecordedQoSAndLosesNothingOfABurst(t *testing.T) {
	t.Parallel()
	b := open(t, write(t, bag.WriterConfig{}, series(900, 0)))
	env := rmwtest.New(t)
	audience := env.RemoteNode("audience")
	texts := must(rmw.NewReceiver[std_msgs.String](audience, "chatter", rmw.WithDepth(1000)))
	player := must(bag.NewPlayer(env.Node("player"), b, bag.PlayConfig{Rate: 1e6, Loop: true}))
	ctx, stop := context.WithCancel(t.Context())
	wait := background(ctx, player.Run)
	g := must(audience.WaitGraph(ctx, func(g *rmw.Graph) bool { return len(g.Topic("/status").Providers) > 0 }))
	offered := g.Topic("/status").Providers[0].DDS.QoS
	assert.Equal(t, []any{dds.Reliable, dds.TransientLocal, time.Duration(0)}, []any{offered.Reliability, offered.Durability, offered.Deadline})
	stop()
	require.ErrorIs(t, wait(), context.Canceled)
	require.NoError(t, texts.Close())

	texts = must(rmw.NewReceiver[std_msgs.String](audience, "once", rmw.WithDepth(1000)))
	node := env.RemoteNode("second", rmw.WithArgs("--ros-args", "-r", "chatter:=once"))
	require.NoError(t, must(bag.NewPlayer(node, b, bag.PlayConfig{Rate: 1e6})).Run(t.Context()))
	for _, message := range series(900, 0) {
		if message.Topic == chatter {
			require.Equal(t, message.Data, cdrString(rmwtest.Next(t, texts).Data))
		}
	}
}

func TestQoSOverrides(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "qos.yaml")
	overrides, err := bag.ReadQoSOverrides(writeFile(t, path, []byte(
		"\ufeff/scan:\r\n  reliability: best_effort\r\n  deadline: {sec: 1, nsec: 0}\r\n/map: {durability: transient_local, depth: 2}")))
	require.NoError(t, err)
	assert.Equal(t, map[string]dds.QoS{
		"/scan": {Reliability: dds.BestEffort, Deadline: time.Second, Depth: 10}, "/map": {Durability: dds.TransientLocal, Depth: 2},
	}, overrides)
	for text, want := range map[string]string{"/a: {reliability: sure}": `/a: reliability is "sure"`, "/a:\n  dept: 1": "line 2: field dept"} {
		_, err := bag.ReadQoSOverrides(writeFile(t, path, []byte(text)))
		assert.ErrorContains(t, err, want)
	}
}

func TestPlayerOffersTheLongestRecordedLifespan(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		recorded []time.Duration
		want     time.Duration
	}{
		{[]time.Duration{time.Second}, time.Second},
		{[]time.Duration{time.Second, time.Hour, time.Minute}, time.Hour},
		{[]time.Duration{time.Second, 0, time.Minute}, 0},
		{[]time.Duration{0, time.Second}, 0},
	} {
		topic, message := *chatter, numbered(0, 0)
		topic.QoS, message.Topic = nil, &topic
		for _, lifespan := range tt.recorded {
			topic.QoS = append(topic.QoS, dds.QoS{Depth: 1, Lifespan: lifespan})
		}
		b := open(t, write(t, bag.WriterConfig{}, []bag.Message{message}))
		node := rmwtest.New(t).Node("player")
		ctx, stop := context.WithCancel(t.Context())
		wait := background(ctx, must(bag.NewPlayer(node, b, bag.PlayConfig{Delay: time.Hour})).Run)
		g := must(node.WaitGraph(ctx, func(g *rmw.Graph) bool { return len(g.Topic(topic.Name).Providers) > 0 }))
		assert.Equal(t, tt.want, g.Topic(topic.Name).Providers[0].DDS.QoS.Lifespan, "of %v", tt.recorded)
		stop()
		require.ErrorIs(t, wait(), context.Canceled)
	}
}
