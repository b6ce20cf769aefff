package bag_test

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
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
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func numbers(count int) (texts []string) {
	for i := range count {
		texts = append(texts, strconv.Itoa(i))
	}
	return texts
}

func TestLockstepWaitsForASlowSubscriberThatKeepsAll(t *testing.T) {
	t.Parallel()
	b := eachSecond(t, 200)
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.NewLAN(t, 1)
		slow, heard := env.RemoteNode("slow"), make(chan string, b.Count)
		must(rmw.Subscribe(slow, "chatter", func(m *std_msgs.String) {
			time.Sleep(100 * time.Millisecond)
			heard <- m.Data
		}, rmw.WithQoS(dds.QoS{History: dds.KeepAll, MaxSamples: 3})))
		config := bag.PlayConfig{Lockstep: true, WaitFor: []string{"chatter"}, ClockPeriod: time.Hour}
		wait := background(t.Context(), must(bag.NewPlayer(env.RemoteNode("player"), b, config)).Run)
		time.Sleep(3 * time.Second)
		heal := env.Impair(slow, rtps.Link{Loss: 0.2})
		time.Sleep(5 * time.Second)
		heal()
		env.Outage(slow, 4*time.Second)
		require.NoError(t, wait())
		for _, want := range numbers(200) {
			require.Equal(t, want, <-heard)
		}
		assert.NotContains(t, strings.Join(env.Logs(), "\n"), "may lose")
	})
}

func TestLockstepWaitsForTheRepliesOfANodeThatKeepsOne(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		answer := *chatter
		answer.Name = "/answer"
		b := open(t, write(t, bag.WriterConfig{}, append(counting(0, 49), said(&answer, 3, "recorded"))))
		answers := hear(env.Node("probe"), "answer", rmw.DefaultQoS(), textOf)
		config := bag.PlayConfig{Lockstep: true, Replies: map[string]string{"chatter": "answer"}}
		wait := background(t.Context(), must(bag.NewPlayer(env.Node("player"), b, config)).Run)
		time.Sleep(time.Minute)
		env.WaitLog("waiting for a node that replies to /chatter")

		node := env.RemoteNode("detector", rmw.WithParams(rmw.Named("use_sim_time", true)))
		results := must(rmw.NewPublisher[std_msgs.String](node, "answer"))
		time.Sleep(time.Second)
		must(rmw.Subscribe(node, "chatter", func(m *std_msgs.String) {
			time.Sleep(2 * time.Second)
			if m.Data != "7" {
				assert.NoError(t, results.Publish(t.Context(), &std_msgs.String{Data: fmt.Sprint(node.Clock().Now().Sub(epoch).Seconds())}))
			}
		}, rmw.WithQoS(rmw.SensorData()), rmw.WithDepth(1)))
		require.NoError(t, wait())
		assert.Equal(t, slices.Delete(numbers(50), 7, 8), answers(), "the clock stands at each message until it is answered")
		env.WaitLog("no reply in time topic=/chatter count=1")
	})
}

func TestLockstepTellsTheTimeBetweenMessagesAndTakesNone(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		probe := env.RemoteNode("probe")
		texts := hear(probe, "chatter", rmw.DefaultQoS(), textOf)
		times := hear(probe, "clock", rmw.DefaultQoS(), func(m *rosgraph_msgs.Clock) string { return m.Clock.AsTime().Sub(epoch).String() })
		b, node := open(t, write(t, bag.WriterConfig{}, []bag.Message{said(chatter, 0, "a"), said(chatter, 100, "b")})), env.Node("player")
		for rate, want := range map[float64]time.Duration{0: 0, 10: 10 * time.Second} {
			began := time.Now()
			require.NoError(t, must(bag.NewPlayer(node, b, bag.PlayConfig{Lockstep: true, Rate: rate, ClockPeriod: 40 * time.Second})).Run(t.Context()))
			assert.WithinDuration(t, began.Add(want), time.Now(), time.Second)
			assert.Equal(t, [][]string{{"a", "b"}, {"0s", "40s", "1m20s", "1m40s"}}, [][]string{texts(), times()})
		}
		env.WaitLog("a subscriber may lose messages")
	})
}

func TestLockstepGoesOnWithoutASubscriberThatDied(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		dying := env.RemoteNode("dying")
		hear(dying, "chatter", rmw.DefaultQoS(), textOf)
		texts := hear(env.RemoteNode("probe"), "chatter", rmw.DefaultQoS(), textOf)
		config := bag.PlayConfig{Lockstep: true, Before: func(_ context.Context, m bag.Message) error {
			if m.Topic.Name == chatter.Name && m.Time.Equal(second(5)) {
				env.Cut(dying, nil)
			}
			return nil
		}}
		require.NoError(t, must(bag.NewPlayer(env.Node("player"), eachSecond(t, 10), config)).Run(t.Context()))
		assert.Equal(t, numbers(10), texts())
		env.WaitLog("waiting for a subscriber to acknowledge topic=/chatter")
	})
}

func TestAPlayerWaitsForNothingThatCannotCome(t *testing.T) {
	inBubble(t, func(t *testing.T, env *rmwtest.Env) {
		b, node := eachSecond(t, 1), env.Node("player")
		for _, config := range []bag.PlayConfig{{WaitFor: []string{"/scan"}}, {Lockstep: true, Replies: map[string]string{"/scan": "/pose"}}} {
			require.ErrorContains(t, must(bag.NewPlayer(node, b, config)).Run(t.Context()), "/scan is not among the topics")
		}
		_, err := bag.NewPlayer(node, b, bag.PlayConfig{Replies: map[string]string{"/chatter": "/pose"}})
		require.ErrorContains(t, err, "only in lockstep")

		player := must(bag.NewPlayer(node, b, bag.PlayConfig{WaitFor: []string{"/chatter"}}))
		time.AfterFunc(time.Minute, player.Stop)
		assert.NoError(t, player.Run(t.Context()))
	})
}
