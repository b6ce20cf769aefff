package middlewares

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestMessagesArriveInOrderWithTheirSender(t *testing.T) {
	nearAndFar(t, func(t *testing.T, s *system) {
		p, r := s.pair("/robot/chatter")
		before := time.Now()
		s.say(p, "one", "", "three")
		info := s.hear(r, "one", "", "three")
		assert.Equal(t, p.GUID(), info.Publisher.GUID)
		assert.True(t, info.Publisher.Gyre)
		assert.EqualValues(t, 3, info.Seq)
		assert.Zero(t, info.Lost)
		assert.WithinRange(t, info.SourceTime, before.Add(-time.Millisecond), info.ReceiveTime.Add(time.Millisecond))
		require.NoError(t, p.WaitAcknowledged(s.ctx))
		assert.EqualValues(t, 3, p.Stats().Written)
		assert.EqualValues(t, 3, r.Stats().Received)
	})
}

func TestBestEffortMessagesArrive(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *system) {
		p, r := s.pair("scan", rmw.WithQoS(rmw.SensorData()))
		s.say(p, "near", "far")
		s.hear(r, "near", "far")
	})
}

// textOf returns a text of a given size, in which no part repeats another.
func textOf(size int) string {
	var text strings.Builder
	for i := 0; text.Len() < size; i++ {
		fmt.Fprintf(&text, "%d/%d ", i, size)
	}
	return text.String()[:size]
}

func TestKeepAllLosesNothingAtAnySize(t *testing.T) {
	var texts []string
	for i := range 3000 {
		texts = append(texts, textOf(i%300))
	}
	// These lie around the sizes at which Zenoh no longer copies a message, and at which it fragments one.
	for _, size := range []int{16<<10 - 60, 7, 16 << 10, 48<<10 - 70, 48<<10 - 60, 9, 64 << 10, 200_000, 0, 3 << 20, 11} {
		texts = append(texts, textOf(size))
	}
	nearAndFar(t, func(t *testing.T, s *system) {
		p, r := s.pair("stream", keepAll)
		go func() {
			for _, text := range texts {
				assert.NoError(t, p.Publish(s.ctx, &std_msgs.String{Data: text}))
			}
		}()
		s.hear(r, texts...)
		assert.Zero(t, r.Stats().Lost)
	})
}

func TestWhatIsPublishedJustBeforeClosingArrives(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		node, r := s.node("talker"), s.listener(s.node("listener"), "last_words", keepAll)
		p := s.talker(node, "last_words", keepAll)
		require.NoError(t, p.WaitSubscribers(s.ctx, 1))
		s.say(p, "first", textOf(100_000), "last")
		require.NoError(t, node.Close())
		assert.Equal(t, p.GUID(), s.hear(r, "first", textOf(100_000), "last").Publisher.GUID)
		assert.ErrorIs(t, p.Publish(s.ctx, new(std_msgs.String)), rmw.ErrClosed)
	})
}

func TestAFullHistoryKeepsTheNewest(t *testing.T) {
	nearAndFar(t, func(t *testing.T, s *system) {
		var seen events
		p, r := s.talker(s.node("talker"), "news"), s.listener(s.node("listener"), "news", rmw.WithDepth(2), seen.option())
		require.NoError(t, p.WaitSubscribers(s.ctx, 1))
		s.say(p, "1", "2", "3", "4", "5")
		s.eventually("not all has arrived", func() bool { return r.Stats().Overwritten == 3 })
		s.hear(r, "4", "5")
		assert.Positive(t, s.waitEvent(&seen, dds.SampleOverwritten).Count)
	})
}

func TestALateSubscriptionGetsTheHistoryOfEachPublisherOnce(t *testing.T) {
	nearAndFar(t, func(t *testing.T, s *system) {
		node := s.node("mapper")
		first, second := s.talker(node, "map", latched(2)), s.talker(node, "map", latched(1))
		s.say(first, "a1", "a2", "a3")
		s.say(second, "b1", textOf(150_000))
		late := s.node("late")
		r, volatile := s.listener(late, "map", latched(10)), s.listener(late, "map")
		require.NoError(t, r.WaitPublishers(s.ctx, 2))
		require.NoError(t, r.WaitHistory(s.ctx))
		heard := map[dds.GUID][]string{}
		for range 3 {
			msg, info, err := r.Next(s.ctx)
			require.NoError(t, err)
			heard[info.Publisher.GUID] = append(heard[info.Publisher.GUID], msg.Data)
		}
		assert.Equal(t, map[dds.GUID][]string{first.GUID(): {"a2", "a3"}, second.GUID(): {textOf(150_000)}}, heard)

		require.NoError(t, first.WaitSubscribers(s.ctx, 2))
		s.say(first, "a4")
		s.hear(r, "a4")
		s.hear(volatile, "a4")
	})
}

func TestAnAdaptingSubscriptionHearsEachPublisherInItsOwnWay(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		node := s.node("talker")
		durable, sensor := s.talker(node, "mixed", latched(1)), s.talker(node, "mixed", rmw.WithQoS(rmw.SensorData()))
		s.say(durable, "kept")
		heard := make(chan string, 10)
		must(rmw.Subscribe(s.node("tool"), "mixed", func(m *std_msgs.String) { heard <- m.Data }, rmw.AdaptQoS()))(t)
		assert.Equal(t, "kept", receive(s, heard))
		require.NoError(t, sensor.WaitSubscribers(s.ctx, 1))
		s.say(sensor, "reading")
		assert.Equal(t, "reading", receive(s, heard))
	})
}

func receive[T any](s *system, from <-chan T) (value T) {
	s.t.Helper()
	select {
	case value = <-from:
	case <-s.ctx.Done():
		s.t.Fatalf("nothing has come; the log has:\n%s", &s.log)
	}
	return value
}

func TestAnInlineCallbackMayPublishToItselfAndEndItsGoroutine(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		node, heard := s.node("echo"), make(chan string, 10)
		own := s.talker(node, "loop")
		must(rmw.Subscribe(node, "loop", func(m *std_msgs.String) {
			heard <- m.Data
			switch m.Data {
			case "ping":
				assert.NoError(t, own.Publish(s.ctx, &std_msgs.String{Data: "pong"}))
			case "exit":
				runtime.Goexit()
			}
		}, rmw.Inline()))(t)
		p := s.talker(s.node("talker"), "loop")
		require.NoError(t, p.WaitSubscribers(s.ctx, 1))
		s.say(p, "ping")
		assert.Equal(t, []string{"ping", "pong"}, []string{receive(s, heard), receive(s, heard)})
		s.say(p, "exit", "after")
		assert.Equal(t, []string{"exit", "after"}, []string{receive(s, heard), receive(s, heard)})
	})
}

func TestIgnoreLocalHearsOnlyOtherParticipants(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		node := s.node("relay")
		r, own, other := s.listener(node, "both", rmw.IgnoreLocal()), s.talker(node, "both"), s.talker(s.node("other"), "both")
		require.NoError(t, other.WaitSubscribers(s.ctx, 1))
		s.say(own, "own")
		s.say(other, "other")
		s.hear(r, "other")
		assert.Empty(t, own.Subscribers())
	})
}

func TestEventsTellOfPeersAndOfTheirTypes(t *testing.T) {
	nearAndFar(t, func(t *testing.T, s *system) {
		var seen events
		node := s.node("talker")
		s.listener(s.node("listener"), "watched", seen.option())
		p := s.talker(node, "watched")
		matched := s.waitEvent(&seen, dds.Matched)
		assert.Equal(t, p.GUID(), matched.Peer.GUID)
		assert.Equal(t, 1, matched.Count)
		require.NoError(t, p.Close())
		unmatched := s.waitEvent(&seen, dds.Unmatched)
		assert.Zero(t, unmatched.Count)
		assert.False(t, unmatched.LeaseExpired)

		numbers := must(rmw.NewPublisher[std_msgs.Int32](node, "watched"))(t)
		assert.Equal(t, numbers.GUID(), s.waitEvent(&seen, dds.IncompatibleType).Peer.GUID)
		s.waitLog("its type is std_msgs/msg/String and ours std_msgs/msg/Int32")
	})
}

func TestBothEndsReportAMissedDeadline(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		var offered, requested events
		qos := rmw.WithQoS(dds.QoS{Depth: 1, Deadline: 20 * time.Millisecond})
		p, r := s.talker(s.node("talker"), "pulse", qos, offered.option()), s.listener(s.node("listener"), "pulse", qos, requested.option())
		require.NoError(t, p.WaitSubscribers(s.ctx, 1))
		s.say(p, "beat")
		s.hear(r, "beat")
		assert.Positive(t, s.waitEvent(&offered, dds.DeadlineMissed).Total)
		assert.Positive(t, s.waitEvent(&requested, dds.DeadlineMissed).Total)
	})
}

func TestASerializedSubscriptionNeedsNoHash(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		heard := make(chan []byte, 1)
		must(rmw.SubscribeSerialized(s.node("tool"), "raw", rmw.TypeName{Name: "std_msgs/msg/String"},
			func(m *rmw.Serialized, _ rmw.MessageInfo) { heard <- m.Data }))(t)
		p := s.talker(s.node("talker"), "raw")
		require.NoError(t, p.WaitSubscribers(s.ctx, 1))
		s.say(p, "abc")
		assert.Equal(t, []byte("\x00\x01\x00\x00\x04\x00\x00\x00abc\x00"), receive(s, heard))
	})
}
