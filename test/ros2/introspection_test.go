package ros2

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/test/internal/program"
)

// echoes are ros2's and gyre's for one command line.
type echoes [2]*program.Program

func startEchoes(t *testing.T, line string) echoes {
	e := echoes{ros2(t, line), gyre(t, line)}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("%s\nros2:\n%s\ngyre:\n%s", line, e[0].Output(), e[1].Output())
		}
	})
	return e
}

// sameMessages waits until both have printed every text, and returns their messages, which must be the same in any order.
func (e echoes) sameMessages(t *testing.T, texts ...string) []string {
	var printed [2][]string
	for _, echo := range e {
		echo.Expect(texts...)
	}
	require.Eventually(t, func() bool {
		for i, echo := range e {
			lines := slices.DeleteFunc(echo.Lines(), isRemark)
			printed[i] = strings.SplitAfter(strings.Join(lines, "\n")+"\n", "---\n")
			printed[i] = slices.DeleteFunc(printed[i], isPassingStatus)
			slices.Sort(printed[i])
		}
		return slices.Equal(printed[0], printed[1])
	}, program.Patience, program.Patience/1000)
	return printed[0][1:] // without the nothing that follows the last
}

// isRemark recognises a line that is no part of a message: an echo's hint, or a line of Zenoh's own log.
func isRemark(line string) bool {
	return strings.Contains(line, "introspection on") || strings.Contains(line, "zenoh::")
}

// isPassingStatus recognises a status other than a goal's success. ros2 keeps only the last status, and may skip those.
func isPassingStatus(message string) bool {
	return strings.HasPrefix(message, "interface: STATUS_TOPIC\n") && !strings.Contains(message, "status: 4\n")
}

// awaitListeners waits until some subscriptions know a further publisher of each topic. That stands in for the
// publishers inside a service, which cannot be asked.
func awaitListeners(t *testing.T, node *rmw.Node, count int, topics ...string) {
	for _, topic := range topics {
		like := check(node.WaitGraph(program.Context(t), func(g *rmw.Graph) bool { return len(g.Topic(topic).Providers) > 0 }))(t).Topic(topic).Providers[0]
		probe := check(rmw.NewSerializedPublisher(node, topic, rmw.TypeName{Name: like.Type, Hash: like.Hash}, rmw.WithQoS(rmw.Latched())))(t)
		require.NoError(t, probe.WaitSubscribers(program.Context(t), count), "it has %+v", node.Graph().Topic(topic).Users)
		require.NoError(t, probe.Close())
	}
}

func TestBothEchoesShowTheCallsBetweenGoAndRclpy(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		needRelease(t, iron, "service introspection")
		node, contents := newNode(t, "watched"), rmw.WithIntrospection(rmw.IntrospectContents)
		check(rmw.NewService(node, "add", example_interfaces.AddTwoInts_Service, add, contents))(t)
		client := check(rmw.NewClient(node, "/py/add", example_interfaces.AddTwoInts_Service, contents))(t)
		python(t, "testdata/introspected.py").Expect("ready")
		startDaemon(t)
		const typeName = " example_interfaces/srv/AddTwoInts"
		ofGo, ofPython := startEchoes(t, "service echo /go/add"+typeName), startEchoes(t, "service echo /py/add"+typeName)
		awaitListeners(t, node, 2, "/go/add/_service_event", "/py/add/_service_event")
		check(client.Call(program.Context(t), &example_interfaces.AddTwoInts_Request{A: 1 << 40, B: 3}))(t)

		for _, echo := range []echoes{ofGo, ofPython} {
			events := echo.sameMessages(t, "REQUEST_SENT", "REQUEST_RECEIVED", "RESPONSE_SENT", "RESPONSE_RECEIVED")
			require.Len(t, events, 4)
			for i, event := range events {
				assert.Contains(t, event, []string{
					"  sequence_number: 1\nrequest:\n- a: 1099511627776\n  b: 3\nresponse: []\n",
					"  sequence_number: 1\nrequest: []\nresponse:\n- sum: 1099511627779\n",
				}[i/2])
			}
		}
	})
}

func TestBothEchoesShowAGoalOfAGoServer(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		needRelease(t, kilted, "ros2 action echo")
		node, typ := newNode(t, "watched"), example_interfaces.Fibonacci_Action
		check(action.NewServer(node, "fibonacci", typ, acceptGoal, fibonacci, action.WithIntrospection(rmw.IntrospectContents)))(t)
		startDaemon(t)
		echo := startEchoes(t, "action echo /go/fibonacci example_interfaces/action/Fibonacci")
		const prefix = "/go/fibonacci/_action/"
		awaitListeners(t, node, 2, prefix+"send_goal/_service_event", prefix+"get_result/_service_event", prefix+"feedback", prefix+"status")
		check(check(action.NewClient(node, "fibonacci", typ))(t).Call(program.Context(t), &goal{Order: 2}, nil))(t)
		echo.sameMessages(t, "interface: GOAL_SERVICE\n", "order: 2\n", "interface: FEEDBACK_TOPIC\n", "\n  status: 4\n---\n",
			"interface: RESULT_SERVICE\ninfo:\n  event_type: RESPONSE_SENT\n")
	})
}
