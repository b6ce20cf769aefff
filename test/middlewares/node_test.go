package middlewares

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
	"github.com/gyre-ros/gyre/rmw/tf"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestTheGraphShowsWhatANodeHasUntilItLeaves(t *testing.T) {
	nearAndFar(t, func(t *testing.T, s *system) {
		node := s.node("driver", rmw.WithNamespace("/robot/base"))
		qos := dds.QoS{Reliability: dds.BestEffort, Durability: dds.TransientLocal, Depth: 7, Deadline: time.Minute, Lifespan: 1500 * time.Millisecond}
		p := s.talker(node, "~/state", rmw.WithQoS(qos))
		s.serve(node, add)
		s.serveGoals(node, nil)

		tool := s.node("tool")
		must(tool.WaitDiscovery(s.ctx))(t)
		g := s.waitGraph(tool, func(g *rmw.Graph) bool {
			servers := g.Action("/robot/base/count").Providers
			return len(servers) == 1 && servers[0].Node != "" && len(g.Service("/robot/base/add").Providers) == 1
		})
		assert.True(t, g.HasNode("/robot/base/driver"))
		assert.Equal(t, []string{"example_interfaces/action/Fibonacci"}, g.Action("/robot/base/count").Types)
		assert.Equal(t, []string{"example_interfaces/srv/AddTwoInts"}, g.Service("/robot/base/add").Types)
		require.Len(t, g.Topic("/robot/base/driver/state").Providers, 1)
		listed := g.Topic("/robot/base/driver/state").Providers[0]
		assert.Equal(t, "/robot/base/driver", listed.Node)
		assert.Equal(t, p.GUID(), listed.DDS.GUID)
		got := listed.DDS.QoS
		assert.Equal(t, qos, dds.QoS{Reliability: got.Reliability, Durability: got.Durability, Depth: got.Depth, Deadline: got.Deadline, Lifespan: got.Lifespan})

		assert.Equal(t, "std_msgs/msg/String", must(tool.FetchType(s.ctx, listed))(t).Name)
		assert.Equal(t, "example_interfaces/srv/AddTwoInts", must(tool.FetchType(s.ctx, g.Service("/robot/base/add").Providers[0]))(t).Name)

		require.NoError(t, node.Close())
		s.waitGraph(tool, func(g *rmw.Graph) bool {
			return !g.HasNode("/robot/base/driver") && g.Service("/robot/base/add").Name == ""
		})
	})
}

func TestParametersAreReadAndSetAndTheLogIsKept(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		node, tool := s.node("driver"), s.node("tool")
		speed := must(rmw.DeclareParam(node, "speed", 1.5, rmw.Range(0.0, 2.0)))(t)
		node.Logger().Warn("low battery")
		client := must(rmw.NewParamClient(tool, "/driver"))(t)
		assert.Contains(t, must(client.List(s.ctx))(t), "speed")
		require.NoError(t, client.Set(s.ctx, rmw.Named("speed", 0.25)))
		assert.Equal(t, 0.25, speed.Get())
		assert.ErrorIs(t, client.Set(s.ctx, rmw.Named("speed", 3.0)), rmw.ErrParamRejected)

		node.Logger().Warn("low battery")
		rosout := must(rmw.NewReceiver[rcl_interfaces.Log](tool, "/rosout", rmw.WithQoS(rmw.RosoutQoS())))(t)
		for line := range rosout.All(s.ctx) {
			if line.Msg == "low battery" {
				return
			}
		}
		t.Error("the line has not come")
	})
}

func TestALifecycleNodeIsActivated(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		managed := must(lifecycle.New(s.node("camera"), lifecycle.Callbacks{}))(t)
		require.NoError(t, must(lifecycle.NewClient(s.node("supervisor"), "/camera"))(t).Reach(s.ctx, lifecycle.Active))
		assert.Equal(t, lifecycle.Active, managed.State())
	})
}

func TestAStaticTransformReachesALateListener(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		mount := tf.Stamped{Parent: "base", Child: "laser", Transform: tf.Transform{Translation: tf.Vector3{X: 0.5}}}
		require.NoError(t, must(tf.NewStaticBroadcaster(s.node("description")))(t).Send(s.ctx, mount))
		listener := must(tf.NewListener(s.node("planner"), 0))(t)
		found := must(listener.Wait(s.ctx, "base", "laser", time.Time{}))(t)
		assert.Equal(t, mount.Translation, found.Translation)
	})
}

func TestABagIsRecordedAndPlayed(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		dir, node := filepath.Join(t.TempDir(), "drive"), s.node("talker")
		durable, volatile := s.talker(node, "map", latched(1)), s.talker(node, "chatter")
		s.say(durable, "before")

		writer := must(bag.Create(dir, bag.WriterConfig{}))(t)
		wanted := func(name, _ string) bool { return name == "/map" || name == "/chatter" }
		recorder := must(bag.NewRecorder(s.node("recorder"), writer, bag.RecordConfig{Topics: wanted}))(t)
		ctx, stop := context.WithCancel(s.ctx)
		defer stop()
		ended := make(chan error, 1)
		go func() { ended <- recorder.Run(ctx) }()
		require.NoError(t, volatile.WaitSubscribers(s.ctx, 1))
		s.say(volatile, "one", "two")
		s.eventually("not all is recorded", func() bool { return recorder.Stats().Messages == 3 })
		stop()
		require.NoError(t, receive(s, ended))
		require.NoError(t, writer.Close())
		require.NoError(t, node.Close())

		listening := s.node("listener")
		maps, chatter := s.listener(listening, "map", latched(1)), s.listener(listening, "chatter")
		s.play(dir, "/map", "/chatter")
		s.hear(maps, "before")
		s.hear(chatter, "one", "two")
	})
}

// play plays a bag once some topics have a subscription.
func (s *system) play(dir string, topics ...string) {
	s.t.Helper()
	node := s.node("player")
	for _, topic := range topics {
		s.waitGraph(node, func(g *rmw.Graph) bool { return len(g.Topic(topic).Users) > 0 })
	}
	player := must(bag.NewPlayer(node, must(bag.Open(s.ctx, dir))(s.t), bag.PlayConfig{Rate: 1000}))(s.t)
	require.NoError(s.t, player.Run(s.ctx))
}
