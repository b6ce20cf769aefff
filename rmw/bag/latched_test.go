package bag_test

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/msgs/tf2_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

func second(n int) time.Time { return epoch.Add(time.Duration(n) * time.Second) }

// hear collects the messages of a topic, and returns a function that gives those that have come.
func hear[T any, P typesupport.Pointer[T]](node *rmw.Node, topic string, qos dds.QoS, spell func(*T) string) func() []string {
	heard := make(chan string, 1000)
	qos.Depth = cap(heard)
	must(rmw.Subscribe[T, P](node, topic, func(m *T) { heard <- spell(m) }, rmw.WithQoS(qos)))
	return func() (texts []string) {
		time.Sleep(time.Second)
		for len(heard) > 0 {
			texts = append(texts, <-heard)
		}
		return texts
	}
}

func textOf(m *std_msgs.String) string { return m.Data }

func TestPlayingFromAnOffsetSendsWhatWasLatchedByThen(t *testing.T) {
	t.Parallel()
	latched := func(depth int) dds.QoS { return dds.QoS{Durability: dds.TransientLocal, Depth: depth} }
	expiring := latched(100)
	expiring.Lifespan = 2500 * time.Millisecond
	for name, c := range map[string]struct {
		offered  []dds.QoS
		override map[string]dds.QoS
		want     []string
	}{
		"volatile":       {offered: []dds.QoS{{Depth: 5}}, want: []string{"5", "6"}},
		"depth 1":        {offered: []dds.QoS{latched(1)}, want: []string{"4", "5", "6"}},
		"unknown depth":  {offered: []dds.QoS{latched(0)}, want: []string{"4", "5", "6"}},
		"two publishers": {offered: []dds.QoS{latched(1), {Depth: 9}, latched(2)}, want: []string{"2", "3", "4", "5", "6"}},
		"keep all": {
			offered: []dds.QoS{{Durability: dds.TransientLocal, History: dds.KeepAll}}, want: []string{"0", "1", "2", "3", "4", "5", "6"},
		},
		"lifespan":      {offered: []dds.QoS{expiring}, want: []string{"3", "4", "5", "6"}},
		"made latched":  {override: map[string]dds.QoS{"map": latched(1)}, want: []string{"4", "5", "6"}},
		"made volatile": {offered: []dds.QoS{latched(1)}, override: map[string]dds.QoS{"/map": {Depth: 1}}, want: []string{"5", "6"}},
	} {
		topic := bag.NewTopic("/map", &std_msgs.String_Type, c.offered...)
		var messages []bag.Message
		for i := range 7 {
			messages = append(messages, bag.Message{Topic: topic, Time: second(i), Data: cdrString(fmt.Sprint(i))})
		}
		b := open(t, write(t, bag.WriterConfig{MaxFileDuration: 4 * time.Second}, messages))
		synctest.Test(t, func(t *testing.T) {
			env := rmwtest.New(t)
			heard := hear(env.RemoteNode("audience", rmw.Quiet()), "map", dds.QoS{}, textOf)
			player := must(bag.NewPlayer(env.Node("player", rmw.Quiet()), b, bag.PlayConfig{Filter: bag.Filter{From: second(5)}, QoS: c.override}))
			require.NoError(t, player.Run(t.Context()))
			assert.Equal(t, c.want, heard(), name)
		})
	}
}

func TestEveryStaticTransformOutlivesAnOffset(t *testing.T) {
	t.Parallel()
	const frames = 30
	for name, offered := range map[string][]dds.QoS{"one publisher was known": {rmw.Latched()}, "no QoS was recorded": nil} {
		static := bag.NewTopic("/tf_static", &tf2_msgs.TFMessage_Type, offered...)
		codec := must(typesupport.CodecOf[tf2_msgs.TFMessage]())
		var messages []bag.Message
		var want []string
		add := func(frame string, x float64) {
			transform := geometry_msgs.TransformStamped{ChildFrameID: frame}
			transform.Transform.Translation.X = x
			data := must(codec.Append(nil, &tf2_msgs.TFMessage{Transforms: []geometry_msgs.TransformStamped{transform}}))
			messages = append(messages, bag.Message{Topic: static, Time: second(len(messages)), Data: data})
		}
		for i := range frames {
			add(fmt.Sprint("link", i), 0)
			want = append(want, fmt.Sprintf("link%d 0", i))
		}
		for x := range 3 {
			add("camera", float64(x))
		}
		want = append(want, "camera 2")
		messages = append(messages, bag.Message{Topic: chatter, Time: second(100), Data: cdrString("")},
			bag.Message{Topic: chatter, Time: second(200), Data: cdrString("")})
		b := open(t, write(t, bag.WriterConfig{}, messages))
		synctest.Test(t, func(t *testing.T) {
			env := rmwtest.New(t)
			player := must(bag.NewPlayer(env.Node("player", rmw.Quiet()), b, bag.PlayConfig{Filter: bag.Filter{From: second(99)}}))
			ctx, stop := context.WithCancel(t.Context())
			wait := background(ctx, player.Run)
			time.Sleep(5 * time.Second)
			assert.WithinDuration(t, second(105), player.Position(), time.Second, "the earlier messages take no time")
			heard := hear(env.RemoteNode("latecomer", rmw.Quiet()), "tf_static", rmw.Latched(), func(m *tf2_msgs.TFMessage) string {
				return fmt.Sprint(m.Transforms[0].ChildFrameID, " ", m.Transforms[0].Transform.Translation.X)
			})
			assert.Equal(t, want, heard(), name)
			stop()
			require.ErrorIs(t, wait(), context.Canceled)
		})
	}
}

func TestEachLoopBeginsWithWhatWasLatchedAtTheOffset(t *testing.T) {
	t.Parallel()
	topic := bag.NewTopic("/map", &std_msgs.String_Type, rmw.Latched())
	b := open(t, write(t, bag.WriterConfig{}, []bag.Message{
		{Topic: topic, Time: second(0), Data: cdrString("old")}, {Topic: chatter, Time: second(10), Data: cdrString("")},
		{Topic: topic, Time: second(20), Data: cdrString("new")},
	}))
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		heard := hear(env.RemoteNode("audience", rmw.Quiet()), "map", dds.QoS{}, textOf)
		player := must(bag.NewPlayer(env.Node("player", rmw.Quiet()), b, bag.PlayConfig{Filter: bag.Filter{From: second(5)}, Loop: true}))
		player.SetPaused(true)
		ctx, stop := context.WithCancel(t.Context())
		wait := background(ctx, player.Run)
		assert.Empty(t, heard(), "while paused")
		player.SetPaused(false)
		time.Sleep(24 * time.Second)
		assert.Equal(t, append(slices.Repeat([]string{"old", "new"}, 2), "old"), heard())
		stop()
		require.ErrorIs(t, wait(), context.Canceled)
	})
}

func TestAnOverrideAppliesWithOrWithoutTheLeadingSlash(t *testing.T) {
	t.Parallel()
	for _, names := range [][2]string{{"note", "/note"}, {"/note", "note"}, {"note", "note"}} {
		recorded, overridden := names[0], names[1]
		b := open(t, write(t, bag.WriterConfig{}, []bag.Message{
			{Topic: bag.NewTopic(recorded, &std_msgs.String_Type), Time: epoch, Data: cdrString("")},
		}))
		synctest.Test(t, func(t *testing.T) {
			node := rmwtest.New(t).Node("player", rmw.Quiet())
			config := bag.PlayConfig{Delay: time.Hour, QoS: map[string]dds.QoS{overridden: rmw.Latched()}}
			ctx, stop := context.WithCancel(t.Context())
			wait := background(ctx, must(bag.NewPlayer(node, b, config)).Run)
			g := must(node.WaitGraph(ctx, func(g *rmw.Graph) bool { return len(g.Topic("/note").Providers) > 0 }))
			assert.Equal(t, dds.TransientLocal, g.Topic("/note").Providers[0].DDS.QoS.Durability, names)
			stop()
			require.ErrorIs(t, wait(), context.Canceled)
		})
	}
}
