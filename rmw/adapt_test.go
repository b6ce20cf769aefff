package rmw_test

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// counting returns the words "0" to count-1.
func counting(count int) (words []string) {
	for i := range count {
		words = append(words, strconv.Itoa(i))
	}
	return words
}

func TestAdaptQoSWithAFullHistoryLosesNothing(t *testing.T) {
	for _, beside := range []string{"alone", "beside a best-effort publisher"} {
		t.Run(beside, func(t *testing.T) {
			nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
				if beside != "alone" {
					must(rmw.NewPublisher[text](a, "t", rmw.WithQoS(rmw.SensorData())))
				}
				var heard tape[string]
				must(rmw.Subscribe(b, "t", func(msg *text) {
					time.Sleep(200 * time.Millisecond)
					heard.add(msg.Data)
				}, rmw.AdaptQoS(), rmw.WithQoS(dds.QoS{History: dds.KeepAll, MaxSamples: 4})))
				settle()
				pub := must(rmw.NewPublisher[text](a, "t", rmw.WithQoS(dds.QoS{History: dds.KeepAll})))
				require.NoError(t, pub.WaitSubscribers(ctx, 1))
				say(ctx, t, pub, counting(100)...)
				time.Sleep(time.Minute)
				assert.Equal(t, counting(100), heard.all())
			})
		})
	}
}

// The best-effort reader hears the reliable publisher too, and must not skip what the link has lost.
func TestAdaptQoSKeepsAReliablePublisherReliable(t *testing.T) {
	for name, opts := range deliveries {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				env, ctx := rmwtest.NewLAN(t, 1), t.Context()
				talker, listener := env.RemoteNode("talker", rmw.Quiet()), env.RemoteNode("listener", rmw.Quiet())
				must(rmw.NewPublisher[text](talker, "t", rmw.WithQoS(rmw.SensorData())))
				pub := must(rmw.NewPublisher[text](talker, "t", rmw.WithDepth(100)))
				settle()
				heard, sub := listen(listener, "t", append(opts, rmw.AdaptQoS(), rmw.WithDepth(100))...)
				require.NoError(t, pub.WaitSubscribers(ctx, 1))
				settle()

				words := counting(50)
				heal := env.Cut(talker, listener)
				say(ctx, t, pub, words[0])
				time.Sleep(time.Millisecond)
				heal()
				env.Impair(listener, rtps.Link{Loss: 0.2})
				for _, word := range words[1:] {
					say(ctx, t, pub, word)
					time.Sleep(time.Millisecond)
				}
				time.Sleep(5 * time.Second)
				assert.Equal(t, words, heard.all())
				assert.EqualValues(t, len(words), sub.Stats().Received)
				assert.Zero(t, sub.Stats().Lost)
			})
		})
	}
}

// The exact reader is made after the publisher has begun, and a slow callback keeps the first messages in
// the fallback reader for longer than any fixed wait.
func TestAdaptQoSKeepsOrderFromFallbackToExactReader(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		talker, listener := env.RemoteNode("talker", rmw.Quiet()), env.RemoteNode("listener", rmw.Quiet())
		var heard tape[string]
		must(rmw.Subscribe(listener, "t", func(msg *text) {
			time.Sleep(time.Second)
			heard.add(msg.Data)
		}, rmw.AdaptQoS()))
		settle()
		heal := env.Cut(listener, talker) // the talker does not learn of the exact reader
		pub, words := must(rmw.NewPublisher[text](talker, "t", rmw.WithQoS(rmw.Latched()), rmw.WithDepth(10))), counting(8)
		time.Sleep(100 * time.Millisecond)
		say(ctx, t, pub, words[:6]...)
		heal()
		require.NoError(t, pub.WaitSubscribers(ctx, 1))
		settle()
		say(ctx, t, pub, words[6:]...)
		time.Sleep(time.Minute)
		assert.Equal(t, words, heard.all())
	})
}

func TestInlineAdaptingCallbackMayPublishToItsOwnTopic(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		first, second := must(rmw.NewPublisher[text](n, "t")), must(rmw.NewPublisher[text](n, "t", rmw.WithQoS(rmw.SensorData())))
		var heard tape[string]
		must(rmw.Subscribe(n, "t", func(msg *text) {
			if !strings.HasPrefix(msg.Data, "re: ") {
				say(ctx, t, second, "re: "+msg.Data)
			}
			heard.add(msg.Data)
		}, rmw.AdaptQoS(), rmw.Inline()))
		say(ctx, t, first, "hello")
		settle()
		assert.Equal(t, []string{"hello", "re: hello"}, heard.all())
	})
}

func TestAdaptingSubscriptionIsNoMismatch(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		listen(env.Node("echo"), "t", rmw.AdaptQoS())
		for i, qos := range []dds.QoS{rmw.SensorData(), rmw.Latched(), rmw.DefaultQoS()} {
			must(rmw.NewPublisher[text](env.RemoteNode(fmt.Sprint("talker", i)), "t", rmw.WithQoS(qos)))
			settle()
		}
		assert.Empty(t, env.Logs())

		listen(env.Node("strict"), "t", rmw.AdaptQoS(), rmw.WithQoS(dds.QoS{Deadline: time.Second}))
		assert.Contains(t, env.WaitLog("WARN /talker2: publisher /t: node /strict"), "deadline", "it does not adapt that")
	})
}

func TestAMessageThatExpiresWhileItWaitsForItsTurnIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node := rmwtest.New(t).Node("n")
		lasting := must(rmw.NewPublisher[text](node, "t", rmw.WithQoS(rmw.Latched())))
		brief := must(rmw.NewPublisher[text](node, "t", rmw.WithQoS(dds.QoS{Depth: 1, Lifespan: time.Second})))
		var heard tape[string]
		sub := must(rmw.Subscribe(node, "t", func(msg *text) {
			heard.add(msg.Data)
			time.Sleep(2 * time.Second)
		}, rmw.AdaptQoS()))
		settle()
		say(t.Context(), t, lasting, "first")
		synctest.Wait()
		say(t.Context(), t, brief, "stale")
		time.Sleep(time.Minute)
		assert.Equal(t, []string{"first"}, heard.all())
		assert.Positive(t, sub.Stats().Filtered)
	})
}
