package rmw_test

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/entitiesinfo"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestGraphsShareWhatHasNotChanged(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		must(rmw.NewPublisher[text](n, "old"))
		settle()
		before := n.Graph()
		assert.Same(t, &before.Topics[0], &n.Graph().Topics[0])

		pub := must(rmw.NewPublisher[text](n, "new"))
		after := n.Graph()
		assert.Equal(t, []string{"/n: publisher /new std_msgs/msg/String"}, summary(after.Topic("/new").Providers...), "it is there at once")
		assert.Zero(t, before.Topic("/new"))
		assert.Same(t, &before.Topic("/old").Providers[0], &after.Topic("/old").Providers[0])
		assert.Same(t, &before.Services[0], &after.Services[0])
		assert.Same(t, &before.Nodes[0], &after.Nodes[0])

		require.NoError(t, pub.Close())
		assert.Equal(t, before, n.Graph(), "it is gone at once")
	})
}

func TestFilteringAGraphInPlaceSpoilsNoLaterOne(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		g := n.Graph()
		nodes, topics := slices.Clone(g.Nodes), slices.Clone(g.Topics)
		g.Nodes = slices.DeleteFunc(g.Nodes, func(node rmw.NodeInfo) bool { return rmw.Hidden(node.FullName()) })
		assert.Equal(t, nodes, n.Graph().Nodes)
		slices.Reverse(n.Graph().Topics)
		assert.Equal(t, topics, n.Graph().Topics)
	})
}

func TestListOfNodesIsNotSentForEachEndpoint(t *testing.T) {
	const endpoints = 500
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.RemoteNode("n", rmw.Quiet())
		var lists tape[int]
		must(bareParticipant(t, env).NewReader(rtps.ReaderConfig{
			Topic: entitiesinfo.Topic, QoS: entitiesinfo.QoS(), OnSample: func(sample *dds.Sample) { lists.add(sample.Size()) },
		}))
		settle()
		for i := range endpoints {
			must(rmw.NewPublisher[text](n, fmt.Sprint("t", i)))
			time.Sleep(50 * time.Microsecond) // about what making one takes
		}
		settle()
		total := 0
		for _, size := range lists.all() {
			total += size
		}
		assert.Less(t, total, 10*slices.Max(lists.all()))
		assert.Equal(t, "/n", env.Node("other").Graph().Topic(fmt.Sprint("/t", endpoints-1)).Providers[0].Node)
	})
}

// buildRobot makes nodes with ten publishers each, on one participant.
func buildRobot(env *rmwtest.Env, topics int) {
	var n *rmw.Node
	for i := range topics {
		if i%10 == 0 {
			n = env.Node(fmt.Sprint("n", i/10))
		}
		must(rmw.NewPublisher[text](n, fmt.Sprint("t", i)))
	}
}

// BenchmarkGraph shows how the costs grow from 200 topics and 20 nodes to ten times as many.
func BenchmarkGraph(b *testing.B) {
	for _, topics := range []int{200, 2000} {
		run := func(name string, f func(b *testing.B, tool *rmw.Node)) {
			b.Run(fmt.Sprintf("%s/%d topics", name, topics), func(b *testing.B) {
				env := rmwtest.New(b)
				buildRobot(env, topics)
				tool := env.RemoteNode("_tool", rmw.Quiet())
				require.Len(b, must(tool.WaitDiscovery(b.Context())).Topics, topics+2)
				b.ReportAllocs()
				f(b, tool)
			})
		}
		run("ask", func(b *testing.B, tool *rmw.Node) {
			for b.Loop() {
				tool.Graph()
			}
		})
		run("change and ask", func(b *testing.B, tool *rmw.Node) {
			for b.Loop() {
				pub := must(rmw.NewPublisher[text](tool, "t0"))
				tool.Graph()
				require.NoError(b, pub.Close())
			}
		})
		run("subscribe to all", func(b *testing.B, tool *rmw.Node) {
			subs := make([]*rmw.Subscription, topics)
			for b.Loop() {
				for i := range subs {
					subs[i] = must(rmw.Subscribe(tool, fmt.Sprint("t", i), func(*text) {}, rmw.AdaptQoS()))
				}
				for _, sub := range subs {
					require.NoError(b, sub.Close())
				}
			}
		})
	}
}
