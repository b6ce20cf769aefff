package rmw_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/service_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// callEvents returns a function that takes the events of /add so far, by their type.
func callEvents(t *testing.T, n *rmw.Node) func() map[uint8]*dynamic.Message {
	events := must(rmw.NewReceiverWith(n, "add/_service_event", dynamic.Codec(addTwoInts.Type.Part("event_message"))))
	settle()
	return func() map[uint8]*dynamic.Message {
		settle()
		byType := map[uint8]*dynamic.Message{}
		for event, _, ok := events.TryNext(); ok; event, _, ok = events.TryNext() {
			kind := must(event.Get("info.event_type")).(uint8)
			require.NotContains(t, byType, kind)
			byType[kind] = event
		}
		return byType
	}
}

func TestBothSidesPublishTheEventsOfACall(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		changing := func(_ context.Context, req *addRequest) (*addResponse, error) {
			req.A += req.B
			if req.A < 0 {
				return nil, errors.New("negative")
			}
			return &addResponse{Sum: req.A}, nil
		}
		service := must(rmw.NewService(a, "add", addTwoInts, changing, rmw.WithIntrospection(rmw.IntrospectContents)))
		client := must(rmw.NewClient(b, "add", addTwoInts, rmw.WithIntrospection(rmw.IntrospectContents)))
		take := callEvents(t, b)
		must(client.Call(ctx, &addRequest{A: 2, B: 3}))
		events := take()
		require.Len(t, events, 4)
		first := events[service_msgs.ServiceEventInfo_REQUEST_SENT]
		assert.NotZero(t, must(first.Get("info.client_gid[15]")))
		assert.EqualValues(t, a.Clock().Now().Unix()-1, must(first.Get("info.stamp.sec")))
		for kind, event := range events {
			want := `"sequence_number":1},"request":[{"a":2,"b":3}],"response":[]}`
			if kind >= service_msgs.ServiceEventInfo_RESPONSE_SENT {
				want = `"sequence_number":1},"request":[],"response":[{"sum":5}]}`
			}
			assert.Contains(t, string(dynamic.JSON(event)), want)
			assert.Equal(t, must(first.Get("info.client_gid")), must(event.Get("info.client_gid")))
		}

		require.NoError(t, service.SetIntrospection(rmw.IntrospectMetadata))
		require.NoError(t, client.SetIntrospection(rmw.IntrospectOff))
		require.Error(t, errOf(client.Call(ctx, &addRequest{A: -1})))
		events = take()
		require.Len(t, events, 1, "a failure is no response")
		assert.Contains(t, string(dynamic.JSON(events[service_msgs.ServiceEventInfo_REQUEST_RECEIVED])), `"sequence_number":2},"request":[],"response":[]}`)

		require.ErrorIs(t, client.SetIntrospection(3), rmw.ErrOption)
		require.NoError(t, service.Close())
		require.ErrorIs(t, service.SetIntrospection(rmw.IntrospectContents), rmw.ErrClosed)
		settle()
		assert.Empty(t, b.Graph().Topic("/add/_service_event").Providers)
	})
}

func TestTheEventsOfASerializedCallAreAligned(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		node := env.Node("node")
		must(rmw.NewService(node, "add", addTwoInts, add))
		contents := rmw.WithIntrospection(rmw.IntrospectContents)
		require.ErrorIs(t, errOf(rmw.NewSerializedClient(node, "add", rmw.TypeName{Name: addTwoInts.Type.Name}, contents)), rmw.ErrOption)

		client := must(rmw.NewSerializedClient(node, "add", rmw.TypeName{Description: addTwoInts.Type}, contents))
		take := callEvents(t, node)
		must(client.Call(ctx, &rmw.Serialized{Data: must(addTwoInts.Request.Append(nil, &addRequest{A: 2, B: 3}))}))
		events := take()
		assert.EqualValues(t, 3, must(events[service_msgs.ServiceEventInfo_REQUEST_SENT].Get("request[0].b")))
		assert.EqualValues(t, 5, must(events[service_msgs.ServiceEventInfo_RESPONSE_RECEIVED].Get("response[0].sum")))
	})
}
