package rmw_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

type level struct {
	typesupport.Package `ros:"demo"`
	typesupport.Name    `ros:"Level"`
	Value               int32
	Tank                string `roskey:"true"`
}

func (l *level) String() string { return fmt.Sprint(l.Tank, l.Value) }

var levelType = must(typesupport.CodecOf[level]()).Type

// fill publishes a level of each tank that a letter names. The values count from zero.
func fill(ctx context.Context, t *testing.T, pub *rmw.Publisher[level], tanks string) {
	t.Helper()
	for i, tank := range tanks {
		require.NoError(t, pub.Publish(ctx, &level{Tank: string(tank), Value: int32(i)}))
	}
}

func levels(r *rmw.Receiver[level]) (all []string) {
	settle()
	for msg, _, ok := r.TryNext(); ok; msg, _, ok = r.TryNext() {
		all = append(all, msg.String())
	}
	return all
}

func TestDepthCountsForEachInstance(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		pub := must(rmw.NewPublisher[level](a, "levels", rmw.WithQoS(rmw.Latched()), rmw.WithDepth(3)))
		slow := must(rmw.NewReceiver[level](b, "levels", rmw.WithDepth(1)))
		settle()
		fill(ctx, t, pub, "abbbbbc")
		assert.Equal(t, []string{"a0", "b5", "c6"}, levels(slow))

		late := must(rmw.NewReceiver[level](b, "levels", rmw.WithQoS(rmw.Latched()), rmw.WithDepth(10)))
		assert.Equal(t, []string{"a0", "b3", "b4", "b5", "c6"}, levels(late))
		assert.Zero(t, late.Stats().Lost, "what an instance has replaced is no loss")

		dynamicLate := must(rmw.NewReceiverWith(b, "levels", dynamic.Codec(levelType), rmw.WithQoS(rmw.Latched())))
		settle()
		assert.Equal(t, 3, dynamicLate.Stats().Unread)
	})
}

func TestManyInstancesSurviveAnOutage(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		const tanks = 5000
		a, b := env.RemoteNode("a"), env.RemoteNode("b")
		pub := must(rmw.NewPublisher[level](a, "levels", rmw.WithQoS(rmw.Latched())))
		r := must(rmw.NewReceiver[level](b, "levels", rmw.WithQoS(rmw.Latched())))
		settle()
		var want []string
		round := func(value int32) {
			want = nil
			for i := range tanks {
				msg := &level{Tank: fmt.Sprint(i, ":"), Value: value}
				require.NoError(t, pub.Publish(ctx, msg))
				want = append(want, msg.String())
			}
		}
		round(1)
		settle()
		restore := env.Cut(a, b)
		round(2)
		round(3)
		time.Sleep(time.Minute) // the leases run out
		restore()
		time.Sleep(time.Minute)
		assert.Equal(t, want, levels(r))
	})
}

func TestAKeyOnOneSideIsExplainedAndCanBeOverridden(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		jazzy := must(rmw.NewPublisher[level](env.RemoteNode("jazzy"), "levels", rmw.WithKey(false)))
		node := env.Node("new")
		keyed := must(rmw.NewReceiver[level](node, "levels"))
		plain := must(rmw.NewReceiver[level](node, "levels", rmw.WithKey(false), rmw.WithDepth(2)))
		settle()
		fill(ctx, t, jazzy, "abc")
		assert.Empty(t, levels(keyed))
		assert.Equal(t, []string{"b1", "c2"}, levels(plain))
		assert.Contains(t, env.WaitLog("our definition of demo/msg/Level has a key and it uses none"), "WithKey(false)")
		assert.Contains(t, env.WaitLog("its definition of demo/msg/Level has a key and ours has none"), "WithKey(true)")
	})
}

func TestAnAdaptingSubscriptionTakesEachPublishersKind(t *testing.T) {
	for name, opts := range map[string][]rmw.Option{"queued": {rmw.AdaptQoS()}, "inline": {rmw.AdaptQoS(), rmw.Inline()}} {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
				var heard tape[int64]
				hear := func(_ *rmw.Serialized, info rmw.MessageInfo) { heard.add(info.Seq) }
				must(rmw.SubscribeSerialized(env.Node("tool"), "levels", rmw.TypeName{Name: levelType.Name}, hear, opts...))
				keyed := must(rmw.NewPublisher[level](env.RemoteNode("keyed"), "levels", rmw.WithQoS(rmw.Latched())))
				fill(ctx, t, keyed, "abbb")
				settle()
				plain := must(rmw.NewPublisher[level](env.RemoteNode("plain"), "levels", rmw.WithKey(false)))
				require.NoError(t, plain.WaitSubscribers(ctx, 1))
				require.NoError(t, keyed.WaitSubscribers(ctx, 1))
				fill(ctx, t, plain, "ab")
				settle()
				assert.Equal(t, []int64{1, 4, 1, 2}, heard.all())
				assert.Empty(t, logsWith(env, "WARN"))
			})
		})
	}
}

func TestASampleWithoutItsKeyIsUndecodable(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		node := env.Node("n")
		r := must(rmw.NewReceiver[level](node, "levels"))
		w := must(bareParticipant(t, env).NewWriter(rtps.WriterConfig{QoS: rmw.DefaultQoS(), Topic: rtps.Topic{
			Name: "rt/levels", Type: levelType.DDSName(), Key: func([][]byte, bool) (dds.KeyHash, error) { return dds.KeyHash{}, nil },
		}}))
		settle()
		short := []byte{0, 1, 0, 0, 7, 0, 0, 0}
		require.NoError(t, w.Write(ctx, short))
		assert.Empty(t, levels(r))
		assert.EqualValues(t, 1, r.Stats().Undecodable)
		env.WaitLog("field tank: the payload ends too early")

		pub := must(rmw.NewSerializedPublisher(node, "levels", rmw.TypeName{Description: levelType}))
		require.ErrorContains(t, pub.Publish(ctx, &rmw.Serialized{Data: short}), "key of demo/msg/Level: field tank")
	})
}

func TestAPublisherWritesTheRepresentationThatItOffers(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		qos := rmw.Latched()
		qos.Representations = []dds.Representation{dds.XCDR2}
		fill(ctx, t, must(rmw.NewPublisher[level](a, "levels", rmw.WithQoS(qos))), "aba")
		var headers tape[[2]byte]
		hear := func(msg *rmw.Serialized, _ rmw.MessageInfo) { headers.add([2]byte(msg.Data)) }
		must(rmw.SubscribeSerialized(b, "levels", rmw.TypeName{Description: levelType}, hear, rmw.WithQoS(qos)))
		assert.Equal(t, []string{"b1", "a2"}, levels(must(rmw.NewReceiver[level](b, "levels", rmw.WithQoS(qos)))))
		assert.Equal(t, [][2]byte{{0, 7}, {0, 7}}, headers.all())
	})
}

func TestKeyedTopicsDoNotAllocate(t *testing.T) {
	skipUnderRace(t)
	for _, representation := range []dds.Representation{dds.XCDR1, dds.XCDR2} {
		env, qos, arrived := rmwtest.New(t), rmw.DefaultQoS(), make(chan int32, 1)
		qos.Representations = []dds.Representation{representation}
		must(rmw.Subscribe(env.RemoteNode("b"), "levels", func(l *level) { arrived <- l.Value }, rmw.WithQoS(qos), rmw.Borrowed()))
		pub, ctx, msg := must(rmw.NewPublisher[level](env.Node("a"), "levels", rmw.WithQoS(qos))), t.Context(), &level{Tank: "water", Value: 7}
		require.NoError(t, pub.WaitSubscribers(ctx, 1))
		once := func() {
			if err := pub.Publish(ctx, msg); err != nil || <-arrived != msg.Value {
				t.Fatal("the level did not arrive: ", err)
			}
		}
		testing.AllocsPerRun(100, once) // fills the pools
		assert.Zero(t, testing.AllocsPerRun(300, once), representation)
	}
}
