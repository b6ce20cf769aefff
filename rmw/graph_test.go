package rmw_test

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/entitiesinfo"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func summary(endpoints ...rmw.Endpoint) (lines []string) {
	for _, e := range endpoints {
		lines = append(lines, fmt.Sprintf("%s: %s %s %s", e.Node, e.Kind, e.Name, e.Type))
	}
	return lines
}

func TestGraphIsCompleteAfterDiscovery(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		driver := env.RemoteNode("driver", rmw.WithNamespace("robot"), rmw.WithArgs("--ros-args", "-e", "/secure"))
		must(rmw.NewPublisher[sensor_msgs.Image](driver, "~/image", rmw.WithQoS(rmw.SensorData())))
		must(rmw.NewService(driver, "add", addTwoInts, add))
		must(rmw.NewPublisherWith(driver, "fib/_action/feedback", example_interfaces.Fibonacci_Action.FeedbackMessage()))
		must(rmw.NewClient(env.Node("user"), "/robot/add", addTwoInts))
		settle()

		start := time.Now()
		g := must(env.RemoteNode("_tool", rmw.Quiet()).WaitDiscovery(ctx))
		assert.Less(t, time.Since(start), 500*time.Millisecond)
		assert.Contains(t, g.Nodes, rmw.NodeInfo{Name: "driver", Namespace: "/robot", Enclave: "/secure", Participant: driver.GUID()})
		assert.True(t, g.HasNode("/user") && g.HasNode("/_tool") && rmw.Hidden("/_tool"))
		assert.Len(t, g.Participants, 3)

		image := g.Topic("/robot/driver/image")
		assert.Equal(t, []string{"sensor_msgs/msg/Image"}, image.Types)
		assert.Equal(t, new(sensor_msgs.Image).ROSType().Hash(), image.Providers[0].Hash)
		assert.Equal(t, rmw.SensorData().Reliability, image.Providers[0].DDS.QoS.Reliability)
		assert.Equal(t, []string{
			"/robot/driver: server /robot/add example_interfaces/srv/AddTwoInts",
			"/user: client /robot/add example_interfaces/srv/AddTwoInts",
			"/robot/driver: action server /robot/fib example_interfaces/action/Fibonacci",
		}, summary(g.Service("/robot/add").Providers[0], g.Service("/robot/add").Users[0], g.Action("/robot/fib").Providers[0]))
		assert.Len(t, g.Services, 2*7+1, "two nodes' own services, and none of the quiet ones")
		assert.Zero(t, g.Topic("/absent"))
	})
}

func TestGraphChanges(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		watcher := env.Node("_watcher", rmw.Quiet())
		var changes tape[string]
		go func() {
			for c := range watcher.GraphChanges(ctx) {
				for _, n := range c.NodesAdded {
					changes.add("+" + n.Name)
				}
				for _, n := range c.NodesRemoved {
					changes.add("-" + n.Name)
				}
				for _, line := range summary(c.Added...) {
					changes.add("+" + line)
				}
				for _, line := range summary(c.Removed...) {
					changes.add("-" + line)
				}
			}
		}()
		n := env.RemoteNode("n", rmw.Quiet())
		must(rmw.NewPublisher[text](n, "t"))
		settle()
		require.NoError(t, n.Close())
		settle()
		const publisher = "/n: publisher /t std_msgs/msg/String"
		assert.Subset(t, changes.all(), []string{"+_watcher", "+n", "+" + publisher, "-" + publisher, "-n"})
	})
}

func TestWaitGraphEnds(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		n, never := env.Node("n"), func(*rmw.Graph) bool { return false }
		brief, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		g, err := n.WaitGraph(brief, never)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
		assert.True(t, g.HasNode("/n"))
		time.AfterFunc(time.Second, func() { assert.NoError(t, n.Close()) })
		assert.ErrorIs(t, errOf(n.WaitGraph(ctx, never)), rmw.ErrClosed)
	})
}

func TestBothLayoutsOfNodeListsAreRead(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		for name, layout := range map[string]entitiesinfo.Layout{"humble": entitiesinfo.Humble, "jazzy": entitiesinfo.Jazzy} {
			p := bareParticipant(t, env)
			w := must(p.NewWriter(rtps.WriterConfig{Topic: rtps.Topic{Name: "rt/" + name, Type: "std_msgs::msg::dds_::String_"}}))
			node := graph.NodeEntities{NodeName: graph.NodeName{Namespace: "/", Name: name}}
			node.Writers = append(node.Writers, w.GUID())
			info := must(p.NewWriter(rtps.WriterConfig{Topic: entitiesinfo.Topic, QoS: rmw.Latched()}))
			require.NoError(t, info.Write(ctx, must(entitiesinfo.Encode(layout, p.GUID(), []graph.NodeEntities{node}))))
		}
		n := env.RemoteNode("n")
		g := must(n.WaitDiscovery(ctx))
		assert.Equal(t, "/humble", g.Topic("/humble").Providers[0].Node)
		assert.Equal(t, "/jazzy", g.Topic("/jazzy").Providers[0].Node)
		assert.ErrorIs(t, errOf(n.FetchType(ctx, g.Topic("/humble").Providers[0])), rmw.ErrTypeUnavailable)
	})
}

func TestUnreadableNodeListIsLoggedAndSurvived(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		info := must(bareParticipant(t, env).NewWriter(rtps.WriterConfig{Topic: entitiesinfo.Topic, QoS: rmw.Latched()}))
		require.NoError(t, info.Write(ctx, []byte("\x00\x01\x00\x00sixteen byte gid\xff\xff\xff\x7f")))
		env.WaitLog("ros_discovery_info cannot be read")
		assert.Len(t, must(env.Node("n").WaitDiscovery(ctx)).Participants, 2)
		env.WaitLog("the graph may lack nodes")
	})
}

func TestFetchType(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		image, camera := new(sensor_msgs.Image).ROSType(), env.RemoteNode("camera")
		must(rmw.NewPublisher[sensor_msgs.Image](camera, "image"))
		must(rmw.NewSerializedPublisher(camera, "undescribed", rmw.TypeName{Name: "a/msg/B", Hash: "RIHS01_00"}))
		must(rmw.NewSerializedPublisher(camera, "misdescribed", rmw.TypeName{Description: image, Hash: "RIHS01_11"}))
		must(rmw.NewPublisher[text](env.RemoteNode("mute", rmw.WithParams(rmw.Named("start_type_description_service", false))), "unserved"))
		settle()
		n := env.Node("n")
		g := n.Graph()
		assert.Equal(t, image.Hash(), must(n.FetchType(ctx, g.Topic("/image").Providers[0])).Hash())
		for _, topic := range []string{"/undescribed", "/misdescribed", "/unserved"} {
			assert.ErrorIs(t, errOf(n.FetchType(ctx, g.Topic(topic).Providers[0])), rmw.ErrTypeUnavailable, topic)
		}
	})
}

func TestNodesReturnAfterAnOutage(t *testing.T) {
	for name, laptopLease := range map[string]time.Duration{"one side is lost": time.Minute, "both are lost": time.Second} {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
				robot, laptop := leasedNode(env, "robot", time.Second), leasedNode(env, "laptop", laptopLease)
				must(rmw.NewPublisher[text](robot, "t"))
				for range 3 {
					time.Sleep(5 * time.Second)
					assert.True(t, robot.Graph().HasNode("/laptop") && laptop.Graph().HasNode("/robot"))
					assert.Equal(t, []string{"/robot: publisher /t std_msgs/msg/String"}, summary(laptop.Graph().Topic("/t").Providers...))
					heal := env.Impair(robot, rtps.Link{Loss: 1})
					time.Sleep(3 * time.Second)
					assert.False(t, laptop.Graph().HasNode("/robot"))
					heal()
				}
			})
		})
	}
}

func TestGraphShowsThatAPeerHasAnswered(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.RemoteNode("n")
		heal := env.Cut(n, nil)
		deaf := env.RemoteNode("deaf")
		answered := func() bool {
			participants := n.Graph().Participants
			return participants[slices.IndexFunc(participants, func(p dds.ParticipantInfo) bool { return p.GUID == deaf.GUID() })].Answered
		}
		settle()
		assert.False(t, answered())
		heal()
		time.Sleep(5 * time.Second)
		assert.True(t, answered())
	})
}
