package rmw_test

import (
	"bytes"
	"context"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

var deliveries = map[string][]rmw.Option{
	"default": nil, "borrowed": {rmw.Borrowed()}, "inline": {rmw.Inline()}, "inline and borrowed": {rmw.Inline(), rmw.Borrowed()},
}

func TestMessagesArriveInOrder(t *testing.T) {
	for name, opts := range deliveries {
		t.Run(name, func(t *testing.T) {
			nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
				heard, sub := listen(b, "chatter", opts...)
				pub := must(rmw.NewPublisher[text](a, "/chatter"))
				require.NoError(t, pub.WaitSubscribers(ctx, 1))
				require.NoError(t, sub.WaitPublishers(ctx, 1))
				say(ctx, t, pub, "one", "two", "three")
				require.NoError(t, pub.WaitAcknowledged(ctx))
				settle()
				assert.Equal(t, []string{"one", "two", "three"}, heard.all())
				assert.EqualValues(t, 3, sub.Stats().Received)
				assert.EqualValues(t, 3, pub.Stats().Written)
				assert.Equal(t, pub.GUID(), sub.Publishers()[0].GUID)
				assert.Len(t, pub.Subscribers(), 1)
			})
		})
	}
}

func TestLargeMessageArrivesWhole(t *testing.T) {
	image := &sensor_msgs.Image{Encoding: "mono8", Data: bytes.Repeat([]byte("0123456"), 50_000)}
	for name, opts := range deliveries {
		t.Run(name, func(t *testing.T) {
			nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
				var intact tape[bool]
				must(rmw.Subscribe(b, "image", func(got *sensor_msgs.Image) { intact.add(got.Equal(image)) }, opts...))
				pub := must(rmw.NewPublisher[sensor_msgs.Image](a, "image"))
				require.NoError(t, pub.WaitSubscribers(ctx, 1))
				require.NoError(t, pub.Publish(ctx, image))
				require.NoError(t, pub.Publish(ctx, image))
				settle()
				assert.Equal(t, []bool{true, true}, intact.all())
			})
		})
	}
}

func TestLateSubscriptionGetsHistory(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		say(ctx, t, must(rmw.NewPublisher[text](a, "map", rmw.WithDepth(3), rmw.WithQoS(rmw.Latched()))), "1", "2", "3", "4", "5")
		r := must(rmw.NewReceiver[text](b, "map", rmw.WithQoS(rmw.Latched()), rmw.WithDepth(10)))
		require.NoError(t, r.WaitPublishers(ctx, 1))
		require.NoError(t, r.WaitHistory(ctx))
		var heard []string
		for msg, _, ok := r.TryNext(); ok; msg, _, ok = r.TryNext() {
			heard = append(heard, msg.Data)
		}
		assert.Equal(t, []string{"3", "4", "5"}, heard)
	})
}

func TestReceiver(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		r := must(rmw.NewReceiver[text](b, "chatter"))
		pub := must(rmw.NewPublisher[text](a, "chatter"))
		require.NoError(t, pub.WaitSubscriberOf(ctx, b.GUID().Prefix))
		sent := time.Now()
		say(ctx, t, pub, "one", "two")
		var seqs []int64
		for msg, info := range r.All(ctx) {
			seqs = append(seqs, info.Seq)
			assert.Equal(t, pub.GUID(), info.Publisher.GUID)
			assert.WithinDuration(t, sent, info.SourceTime, time.Microsecond)
			assert.WithinDuration(t, sent, info.ReceiveTime, time.Second)
			if msg.Data == "two" {
				time.AfterFunc(time.Second, func() { assert.NoError(t, r.Close()) })
			}
		}
		assert.Equal(t, []int64{1, 2}, seqs)
		_, _, err := r.Next(ctx)
		assert.ErrorIs(t, err, rmw.ErrClosed)
	})
}

func TestSerializedAndDynamicMeetTyped(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		typ, hello := new(text).ROSType(), []byte("\x00\x01\x00\x00\x04\x00\x00\x00hey\x00")
		var raw tape[[]byte]
		must(rmw.SubscribeSerialized(b, "t", rmw.TypeName{Description: typ}, func(msg *rmw.Serialized, _ rmw.MessageInfo) { raw.add(msg.Data) }))
		typed, _ := listen(b, "t")
		untyped := must(rmw.NewReceiverWith(b, "t", dynamic.Codec(typ)))

		serialized := must(rmw.NewSerializedPublisher(a, "t", rmw.TypeName{Name: "std_msgs/String"}))
		require.NoError(t, serialized.WaitSubscribers(ctx, 3))
		require.NoError(t, serialized.Publish(ctx, &rmw.Serialized{Data: hello}))
		require.Error(t, serialized.Publish(ctx, &rmw.Serialized{}))
		msg := rmwtest.Next(t, untyped)
		assert.Equal(t, "hey", must(msg.Get("data")))

		echo := must(rmw.NewPublisherWith(a, "t", dynamic.Codec(typ)))
		require.NoError(t, echo.WaitSubscribers(ctx, 3))
		require.NoError(t, echo.Publish(ctx, msg))
		settle()
		assert.Equal(t, [][]byte{hello, hello}, raw.all())
		assert.Equal(t, []string{"hey", "hey"}, typed.all())
	})
}

func TestGoroslibStyleStruct(t *testing.T) {
	type String struct {
		typesupport.Package `ros:"std_msgs"`
		Data                string
	}
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		r := must(rmw.NewReceiver[text](n, "t"))
		require.NoError(t, must(rmw.NewPublisher[String](n, "t")).Publish(ctx, &String{Data: "hi"}))
		assert.Equal(t, "hi", rmwtest.Next(t, r).Data)
		settle()
		assert.Empty(t, env.Logs())
	})
}

func TestIgnoreLocal(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		heard, _ := listen(env.Node("listener"), "t", rmw.IgnoreLocal())
		near, far := must(rmw.NewPublisher[text](env.Node("near"), "t")), must(rmw.NewPublisher[text](env.RemoteNode("far"), "t"))
		settle()
		say(ctx, t, near, "near")
		say(ctx, t, far, "far")
		settle()
		assert.Equal(t, []string{"far"}, heard.all())
	})
}

func TestBlockedCallbackHoldsUpOnlyItself(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		must(rmw.NewService(a, "add", addTwoInts, add))
		client := must(rmw.NewClient(b, "add", addTwoInts))
		var sums tape[int64]
		must(rmw.Subscribe(b, "t", func(*text) {
			time.Sleep(time.Minute)
			sums.add(must(client.Call(ctx, &addRequest{A: 1, B: 2})).Sum)
		}))
		prompt, _ := listen(b, "t")
		pub := must(rmw.NewPublisher[text](a, "t"))
		settle()
		say(ctx, t, pub, "1", "2")
		settle()
		assert.Len(t, prompt.all(), 2)
		time.Sleep(2 * time.Minute)
		assert.Equal(t, []int64{3, 3}, sums.all())
	})
}

func TestGroupExcludes(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		var group rmw.Group
		var inside, calls atomic.Int32
		work := func() {
			assert.EqualValues(t, 1, inside.Add(1))
			time.Sleep(time.Millisecond)
			inside.Add(-1)
			calls.Add(1)
		}
		in := rmw.InGroup(&group)
		must(rmw.Subscribe(n, "t", func(*text) { work() }, in))
		must(rmw.Subscribe(n, "t", func(*text) { work() }, in, rmw.Borrowed()))
		must(rmw.NewService(n, "s", addTwoInts, func(context.Context, *addRequest) (*addResponse, error) { work(); return nil, nil }, in))
		must(rmw.NewTimer(n, time.Second, work, in))
		time.Sleep(time.Second)
		say(ctx, t, must(rmw.NewPublisher[text](n, "t")), "1", "2")
		go group.Do(work)
		must(must(rmw.NewClient(n, "s", addTwoInts)).Call(ctx, nil))
		time.Sleep(100 * time.Millisecond)
		assert.EqualValues(t, 7, calls.Load())
	})
}

func TestAdaptQoSShowsEverythingOnce(t *testing.T) {
	deep := rmw.WithDepth(10)
	for name, before := range map[string]bool{"echo first": true, "publisher first": false} {
		t.Run(name, func(t *testing.T) {
			nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
				var heard *tape[string]
				var sub *rmw.Subscription
				if before {
					heard, sub = listen(b, "t", rmw.AdaptQoS())
					settle()
				}
				latched := must(rmw.NewPublisher[text](a, "t", rmw.WithQoS(rmw.Latched()), deep))
				say(ctx, t, latched, "1", "2")
				if !before {
					settle()
					heard, sub = listen(b, "t", rmw.AdaptQoS())
				}
				say(ctx, t, latched, "3")
				settle()
				for i, qos := range []dds.QoS{rmw.SensorData(), rmw.DefaultQoS()} {
					pub := must(rmw.NewPublisher[text](a, "t", rmw.WithQoS(qos)))
					require.NoError(t, pub.WaitSubscribers(ctx, 1))
					require.NoError(t, sub.WaitPublishers(ctx, i+2))
					say(ctx, t, pub, qos.Reliability.String())
					settle()
				}
				say(ctx, t, latched, "4")
				settle()
				assert.Equal(t, []string{"1", "2", "3", "best effort", "reliable", "4"}, heard.all())
				assert.Len(t, sub.Publishers(), 3)
			})
		})
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		n, ignore := env.Node("n"), func(*text) {}
		assert.ErrorIs(t, errOf(rmw.NewNode("no spaces", env.Options()...)), rmw.ErrInvalidName)
		assert.ErrorIs(t, errOf(rmw.NewPublisher[text](n, "a//b")), rmw.ErrInvalidName)
		for _, err := range []error{
			errOf(rmw.NewPublisher[text](n, "t", rmw.Inline())),
			errOf(rmw.NewPublisher[text](n, "t", rmw.WithDepth(0))),
			errOf(rmw.NewPublisher[text](n, "t", rmw.Option{})),
			errOf(rmw.NewReceiver[text](n, "t", rmw.Borrowed())),
			errOf(rmw.Subscribe(n, "t", ignore, rmw.Inline(), rmw.InGroup(new(rmw.Group)))),
			errOf(rmw.Subscribe[text](n, "t", nil)),
			errOf(rmw.NewSerializedPublisher(n, "t", rmw.TypeName{})),
			errOf(rmw.NewService(n, "s", addTwoInts, nil)),
			errOf(rmw.NewClient(n, "s", typesupport.Service[text, text]{})),
			errOf(rmw.NewTimer(n, 0, func() {})),
			must(rmw.NewPublisher[text](n, "ok")).Publish(ctx, nil),
		} {
			assert.ErrorIs(t, err, rmw.ErrOption)
		}
		assert.Empty(t, n.Graph().Topic("/t").Types)
	})
}
