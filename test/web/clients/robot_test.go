package clients

import (
	"context"
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

const separator = "\n================================================================================\n"

const probeDefinition = `string label
int64 big
uint8[] blob
float32[] ranges
int16[] offsets
float64[2] pair
bool[] flags
Part[] parts` + separator + `MSG: fresh_msgs/Part
int8 id
string<=8 name`

const probeValues = `{label: "ünï \"x\" </script>", big: -4000000000, blob: [1, 2, 255], ranges: [0.5, .inf, .nan], offsets: [-300, 7],
pair: [1, -2.25], flags: [true, false], parts: [{id: -1, name: left}, {id: 2, name: right}]}`

// startRobot starts /robot, which has a topic and a service of types that only it knows, and /other.
func startRobot(t *testing.T, typeName string) {
	newNode := func(name string) *rmw.Node {
		node := must(rmw.NewNode(name, rmw.WithoutProcessArgs(), rmw.WithConsole(slog.NewTextHandler(t.Output(), nil))))
		t.Cleanup(func() { assert.NoError(t, node.Close()) })
		return node
	}
	robot := newNode("robot")
	probeType := must(rosidl.ParseSchema(typeName, "ros2msg", probeDefinition))
	probe := dynamic.New(probeType)
	require.NoError(t, probe.SetYAML(probeValues, time.Time{}))
	probes := must(rmw.NewPublisherWith(robot, "/probe", dynamic.Codec(probeType)))
	must(rmw.NewTimer(robot, 50*time.Millisecond, func() { _ = probes.Publish(robot.Context(), probe) })) // it fails once the node closes

	for _, node := range []*rmw.Node{robot, newNode("other")} {
		latched := must(rmw.NewPublisher[std_msgs.String](node, "/static", rmw.WithQoS(rmw.Latched())))
		require.NoError(t, latched.Publish(t.Context(), &std_msgs.String{Data: "from " + node.Name()}))
	}
	must(rmw.DeclareParam(robot, "speed", 1.5, rmw.Range(0.0, 5.0)))
	must(rmw.DeclareParam(robot, "gain", 0.5))
	must(rmw.DeclareParam(robot, "key", []byte{1, 2, 3}))
	must(rmw.DeclareParam(robot, "password", "secret"))
	serveShout(robot)
	must(action.NewServer(robot, "/count", example_interfaces.Fibonacci_Action, nil, count))
}

func serveShout(node *rmw.Node) {
	part := func(name string) *typesupport.Type {
		return must(rosidl.ParseSchema("fresh_msgs/srv/Shout_"+name, "ros2msg", "string text"))
	}
	types := must(dynamic.Service(typesupport.ServiceType("fresh_msgs/srv/Shout", part("Request"), part("Response"))))
	must(rmw.NewService(node, "/shout", types, func(_ context.Context, request *dynamic.Message) (*dynamic.Message, error) {
		response := dynamic.New(types.Response.Type)
		return response, response.Set("text", must(request.Get("text")).(string)+"!")
	}))
}

// count reports the numbers below the goal's order. With an order of zero it reports once, and waits to be canceled.
func count(ctx context.Context, goal *example_interfaces.Fibonacci_Goal, feedback func(*example_interfaces.Fibonacci_Feedback) error,
) (*example_interfaces.Fibonacci_Result, error) {
	var sequence []int32
	for i := range max(goal.Order, 1) {
		sequence = append(sequence, i)
		if err := feedback(&example_interfaces.Fibonacci_Feedback{Sequence: sequence}); err != nil {
			return nil, err
		}
	}
	if goal.Order == 0 {
		<-ctx.Done()
	}
	return &example_interfaces.Fibonacci_Result{Sequence: sequence}, ctx.Err()
}
