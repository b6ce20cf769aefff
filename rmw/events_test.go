package rmw_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestIncompatibleQoSIsLoggedOnBothSides(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		must(rmw.NewPublisher[text](env.RemoteNode("lidar"), "scan", rmw.WithQoS(rmw.SensorData())))
		listen(env.Node("mapper"), "scan")
		time.Sleep(time.Minute)
		for _, start := range []string{"WARN /mapper: subscription /scan: node /lidar", "WARN /lidar: publisher /scan: node /mapper"} {
			lines := logsWith(env, start)
			require.Len(t, lines, 1)
			assert.Contains(t, lines[0], "reliability: offered best effort, requested reliable")
		}
	})
}

func TestTypeMismatchesAreLogged(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		other, otherHash := env.RemoteNode("other"), "RIHS01_"+strings.Repeat("0", 64)
		must(rmw.NewPublisher[std_msgs.Bool](other, "t"))
		must(rmw.NewSerializedPublisher(other, "t", rmw.TypeName{Name: "std_msgs/msg/String", Hash: otherHash}))
		listen(env.Node("n"), "t")
		assert.Contains(t, env.WaitLog("its type is std_msgs/msg/Bool and ours std_msgs/msg/String"), "node /other")
		env.WaitLog("its hash is " + otherHash + " and ours " + new(text).ROSType().Hash())
	})
}

func TestDropsAreCountedAndLoggedOnce(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		unread := must(rmw.NewReceiver[text](n, "t", rmw.WithDepth(1)))
		heard, sub := listen(n, "t")
		raw := must(rmw.NewSerializedPublisher(n, "t", rmw.TypeName{Name: "std_msgs/msg/String"}))
		for range 3 {
			require.NoError(t, raw.Publish(ctx, &rmw.Serialized{Data: []byte("\x00\x01\x00\x00\xff\xff\xff\x7f")}))
			settle()
		}
		say(ctx, t, must(rmw.NewPublisher[text](n, "t")), "good")
		settle()
		assert.Equal(t, []string{"good"}, heard.all())
		assert.EqualValues(t, 3, sub.Stats().Undecodable)
		assert.EqualValues(t, 3, unread.Stats().Overwritten)
		assert.Len(t, logsWith(env, "was dropped"), 1)
		assert.Len(t, logsWith(env, "pushed out of a history of 1"), 1)
	})
}

func TestCallbackPanicIsLogged(t *testing.T) {
	for name, opts := range deliveries {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
				n := env.Node("n")
				must(rmw.Subscribe(n, "t", func(msg *text) { panic(msg.Data) }, opts...))
				say(ctx, t, must(rmw.NewPublisher[text](n, "t")), "first", "second")
				assert.Contains(t, env.WaitLog("ERROR /n: subscription /t panicked: first"), "events_test.go")
				env.WaitLog("panicked: second")
			})
		})
	}
}

func TestStatusEvents(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		qos := rmw.WithQoS(dds.QoS{Deadline: 2 * time.Second, Liveliness: dds.ManualByTopic, LivelinessLease: 3 * time.Second})
		var published, subscribed tape[dds.Event]
		listen(b, "t", qos, rmw.WithEvents(subscribed.add))
		pub := must(rmw.NewPublisher[text](a, "t", qos, rmw.WithEvents(published.add)))
		require.NoError(t, pub.WaitSubscribers(ctx, 1))
		say(ctx, t, pub, "once")
		for range 3 {
			settle()
			pub.AssertLiveliness()
		}
		assert.NotContains(t, kinds(&published), dds.LivelinessLost)
		time.Sleep(4 * time.Second)
		must(rmw.NewPublisher[text](a, "t"))
		require.NoError(t, pub.Close())
		settle()
		assert.Subset(t, kinds(&published), []dds.EventKind{dds.Matched, dds.DeadlineMissed, dds.LivelinessLost})
		assert.Subset(t, kinds(&subscribed), []dds.EventKind{dds.Matched, dds.DeadlineMissed, dds.WriterNotAlive, dds.IncompatibleQoS, dds.Unmatched})
	})
}

func TestQoSOverrides(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n", rmw.WithArgs("--ros-args",
			"-p", "qos_overrides./scan.publisher.reliability:=best_effort", "-p", "qos_overrides./scan.publisher.depth:=3",
			"-p", "qos_overrides./scan.publisher.deadline:=5000000", "-p", "qos_overrides./scan.subscription.durability:=sticky"))
		must(rmw.NewPublisher[text](n, "scan"))
		qos := n.Graph().Topic("/scan").Providers[0].DDS.QoS
		assert.Equal(t, []any{dds.BestEffort, 3, 5 * time.Millisecond}, []any{qos.Reliability, qos.Depth, qos.Deadline})
		assert.ErrorContains(t, n.SetParams(rmw.Named("qos_overrides./scan.publisher.depth", 4)), "read-only")
		assert.ErrorContains(t, errOf(rmw.NewReceiver[text](n, "scan")), "is not one of transient_local, volatile")
	})
}

func TestPeersLineBreakStartsNoLogLine(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		must(rmw.NewSerializedPublisher(env.RemoteNode("other"), "t", rmw.TypeName{Name: "a\nERROR: b"}))
		listen(env.Node("n"), "t")
		assert.Contains(t, env.WaitLog("WARN /n: subscription /t"), `its type is a\nERROR: b and ours`)
	})
}
