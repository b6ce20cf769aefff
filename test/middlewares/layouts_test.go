package middlewares

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/msgs/lifecycle_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/test/peers"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

var lyricalEvent = dynamic.Codec(layout.Others(&lifecycle_msgs.TransitionEvent_Type)[0].Type)

func TestNodesWithTheTypesOfTwoReleasesHearEachOtherOnce(t *testing.T) {
	nearAndFar(t, func(t *testing.T, s *system) {
		jazzy, lyrical := s.node("jazzy"), s.node("lyrical")
		fromJazzy := must(rmw.NewPublisher[lifecycle_msgs.TransitionEvent](jazzy, "events"))(t)
		fromLyrical := must(rmw.NewPublisherWith(lyrical, "events", lyricalEvent))(t)
		atJazzy := must(rmw.NewReceiver[lifecycle_msgs.TransitionEvent](jazzy, "events"))(t)
		atLyrical := must(rmw.NewReceiverWith(lyrical, "events", lyricalEvent))(t)
		require.NoError(t, fromJazzy.WaitSubscribers(s.ctx, 2))
		require.NoError(t, fromLyrical.WaitSubscribers(s.ctx, 2))

		for i := range int64(6) {
			stamp := time.Unix(1700000000+i, 5)
			if i%2 == 0 {
				require.NoError(t, fromJazzy.Publish(s.ctx, &lifecycle_msgs.TransitionEvent{Timestamp: uint64(stamp.UnixNano())}))
			} else {
				event := dynamic.New(lyricalEvent.Type)
				require.NoError(t, event.Set("stamp", stamp))
				require.NoError(t, fromLyrical.Publish(s.ctx, event))
			}
			old, _, err := atJazzy.Next(s.ctx)
			require.NoError(t, err)
			assert.EqualValues(t, stamp.UnixNano(), old.Timestamp)
			recent, _, err := atLyrical.Next(s.ctx)
			require.NoError(t, err)
			assert.EqualValues(t, stamp.Unix(), must(recent.Get("stamp.sec"))(t))
		}
		assert.NotContains(t, s.log.String(), "WARN")
	})
}

// The subscription knows only its own hash, and so takes the bytes as rmw_zenoh's would.
func TestOnZenohASubscriptionOfLyricalGetsItsLayoutOnItsKey(t *testing.T) {
	t.Parallel()
	s := newZenoh(t, peers.StartRouter(t))
	payloads := make(chan []byte, 1)
	must(rmw.SubscribeSerialized(s.node("lyrical"), "events", rmw.TypeName{Name: lyricalEvent.Type.Name, Hash: lyricalEvent.Type.Hash()},
		func(msg *rmw.Serialized, _ rmw.MessageInfo) { payloads <- msg.Data }))(t)
	events := must(rmw.NewPublisher[lifecycle_msgs.TransitionEvent](s.node("jazzy"), "events"))(t)
	require.NoError(t, events.WaitSubscribers(s.ctx, 1))
	require.NoError(t, events.Publish(s.ctx, &lifecycle_msgs.TransitionEvent{Timestamp: 7e9 + 5}))
	s.eventually("nothing came", func() bool { return len(payloads) > 0 })
	assert.Equal(t, "\x07\x00\x00\x00\x05\x00\x00\x00", string((<-payloads)[4:12]))
}
