package forward

import (
	"context"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/test/peers"
)

// withZenoh returns a world in real time, whose system c is a real router's.
func withZenoh(t *testing.T) (*world, context.Context) {
	router := peers.StartRouter(t)
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), clitest.Patience)
	t.Cleanup(cancel)
	zenoh := &rmw.ZenohConfig{Endpoints: []string{router.Endpoint()}, Logger: slog.New(slog.DiscardHandler)}
	return &world{Env: rmwtest.New(t), t: t, zenoh: zenoh}, ctx
}

// humble returns a node of system c that uses no hashes.
func (w *world) humble() *rmw.Node {
	cfg := *w.zenoh
	cfg.Humble = true
	return w.node("c", rmw.WithZenoh(cfg))
}

// awaitHash waits until a channel has one provider, with a hash. Gyre's nodes without hashes hear any, but
// those of Humble do not.
func awaitHash(ctx context.Context, t *testing.T, node *rmw.Node, channel func(*rmw.Graph) rmw.Channel, hash string) {
	t.Helper()
	g, err := node.WaitGraph(ctx, func(g *rmw.Graph) bool {
		providers := channel(g).Providers
		return len(providers) == 1 && providers[0].Hash == hash
	})
	require.NoError(t, err, "%+v", channel(g))
}

func topicX(g *rmw.Graph) rmw.Channel     { return g.Topic("/x") }
func serviceAdd(g *rmw.Graph) rmw.Channel { return g.Service("/add") }

const aToZenoh = "topics: [{name: x, from: a, to: c}]\nservices: [{name: add, server: a, clients: c}]"

func (l listener) expect(ctx context.Context, t *testing.T, text string) {
	t.Helper()
	msg, _, err := l.Next(ctx)
	require.NoError(t, err)
	assert.Equal(t, text, msg.Data)
}

func TestJazzyOnDDSReachesHumbleAndJazzyOnZenoh(t *testing.T) {
	w, ctx := withZenoh(t)
	w.relay(aToZenoh)
	a, latched := w.node("a"), rmw.WithQoS(rmw.Latched())
	w.talker(a, "x", latched).say("latched")
	w.adder(a)
	visit := func(node *rmw.Node, topicHash, serviceHash string) {
		l, client := w.listener(node, "x", latched), w.caller(node)
		awaitHash(ctx, t, node, topicX, topicHash)
		awaitHash(ctx, t, node, serviceAdd, serviceHash)
		l.expect(ctx, t, "latched")
		require.NoError(t, client.add(0, 5))
		require.NoError(t, node.Close())
	}
	visit(w.humble(), "", "")
	visit(w.node("c"), new(std_msgs.String).ROSType().Hash(), example_interfaces.AddTwoInts_Service.Type.Hash())
}

func TestHumbleOnDDSTakesTheHashOfItsPeersOnZenoh(t *testing.T) {
	w, ctx := withZenoh(t)
	w.relay(aToZenoh)
	hash, msg := "RIHS01_"+strings.Repeat("ab", 32), &rmw.Serialized{Data: []byte("\x00\x01\x00\x00four")}
	a, c := w.node("a"), w.node("c")
	publisher, err := rmw.NewSerializedPublisher(a, "x", rmw.TypeName{Name: "own_msgs/msg/Word"}, rmw.WithQoS(rmw.Latched()))
	require.NoError(t, err)
	require.NoError(t, publisher.Publish(ctx, msg))
	_, err = rmw.NewSerializedService(a, "add", rmw.TypeName{Name: "own_msgs/srv/Echo"},
		func(_ context.Context, req *rmw.Serialized) (*rmw.Serialized, error) { return req, nil })
	require.NoError(t, err)

	heard := make(chan *rmw.Serialized, 1)
	_, err = rmw.SubscribeSerialized(c, "x", rmw.TypeName{Name: "own_msgs/msg/Word", Hash: hash},
		func(msg *rmw.Serialized, _ rmw.MessageInfo) { heard <- msg }, rmw.WithQoS(rmw.Latched()))
	require.NoError(t, err)
	client, err := rmw.NewSerializedClient(c, "add", rmw.TypeName{Name: "own_msgs/srv/Echo", Hash: hash})
	require.NoError(t, err)
	response, err := client.Call(ctx, msg)
	require.NoError(t, err)
	assert.Equal(t, msg, response)
	select {
	case got := <-heard:
		assert.Equal(t, msg, got)
	case <-ctx.Done():
		t.Fatal("no message has come")
	}
}

func TestHumbleOnZenohReachesDDS(t *testing.T) {
	w, ctx := withZenoh(t)
	w.relay("topics: [{name: x, from: c, to: a}]\nservices: [{name: add, server: c, clients: a}]")
	a, c, latched := w.node("a"), w.humble(), rmw.WithQoS(rmw.Latched())
	w.talker(c, "x", latched).say("latched")
	w.adder(c)
	w.listener(a, "x", latched).expect(ctx, t, "latched")
	assert.NoError(t, w.caller(a).add(0, 5))
}

func TestNothingLoopsThroughZenoh(t *testing.T) {
	w, ctx := withZenoh(t)
	w.relay("topics: [{name: x, from: a, to: c}]")
	w.relay("topics: [{name: x, from: c, to: a}]")
	var talkers []talker
	var listeners []listener
	for _, system := range []string{"a", "c"} {
		node := w.node(system)
		talkers = append(talkers, w.talker(node, "x"))
		listeners = append(listeners, w.listener(node, "x"))
	}
	for _, x := range talkers {
		require.NoError(t, x.WaitSubscribers(ctx, 2))
	}
	for i, text := range numbered(50) { // an echo would come in place of a later message
		talkers[i%2].say(text)
		for _, l := range listeners {
			l.expect(ctx, t, text)
		}
	}
}

func TestAGoalCrossesFromDDSThroughZenohToDDS(t *testing.T) {
	w, ctx := withZenoh(t)
	w.relay("actions: [{name: count, server: a, clients: c}]")
	w.relay("actions: [{name: count, server: c, clients: b, as: renamed}]")
	w.counter(w.node("a"))
	got, err := w.actionClient(w.node("b")).Call(ctx, &goal{Order: 1}, nil)
	require.NoError(t, err)
	assert.Equal(t, []int32{1}, got.Sequence)
}
