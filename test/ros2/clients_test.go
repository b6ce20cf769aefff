package ros2

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
	"github.com/gyre-ros/gyre/test/internal/program"
)

// stubbornOrder is a goal that the peers refuse to cancel.
const stubbornOrder = 999

func startPeer(t *testing.T, rosArgs ...string) *program.Program {
	return python(t, "testdata/peer.py --ros-args", rosArgs...).Expect("ready")
}

func TestGoClientsOfAnRclpyNode(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) { testClientsOf(t, startPeer(t)) })
}

func testClientsOf(t *testing.T, peer *program.Program) {
	t.Run("graph", testGraphClient)
	t.Run("topic", testTopicClient)
	t.Run("service", testServiceClients)
	t.Run("action", testActionClient)
	t.Run("param", testParamClient)
	t.Run("lifecycle", testLifecycleClient)

	client := check(action.NewClient(newNode(t, "client"), "/py/fibonacci", example_interfaces.Fibonacci_Action))(t)
	client.SetReconnectTimeout(0)
	orphan := check(client.Send(program.Context(t), &goal{Order: stubbornOrder}, nil))(t)
	peer.Kill()
	_, err := orphan.Result(program.Context(t))
	assert.ErrorIs(t, err, rmw.ErrServerLost)
}

func testGraphClient(t *testing.T) {
	node := newNode(t, "client")
	owned := func(c rmw.Channel) bool { return len(c.Providers) == 1 && c.Providers[0].Node == "/py/peer" }
	graph := check(node.WaitGraph(program.Context(t), func(g *rmw.Graph) bool {
		return owned(g.Topic("/py/pong")) && owned(g.Service("/py/add")) && owned(g.Action("/py/fibonacci"))
	}))(t)
	assert.Equal(t, []string{"example_interfaces/srv/AddTwoInts"}, graph.Service("/py/add").Types)
	assert.Equal(t, []string{"example_interfaces/action/Fibonacci"}, graph.Action("/py/fibonacci").Types)
	pong := graph.Topic("/py/pong").Providers[0]
	if !since(iron) {
		assert.Empty(t, pong.Hash)
		return
	}
	fetched := check(node.FetchType(program.Context(t), pong))(t)
	assert.Equal(t, new(std_msgs.String).ROSType().Hash(), fetched.Hash())
}

func testTopicClient(t *testing.T) {
	node := newNode(t, "client")
	pong := check(rmw.NewReceiver[std_msgs.String](node, "/py/pong"))(t)
	ping := check(rmw.NewPublisher[std_msgs.String](node, "/py/ping"))(t)
	long := strings.Repeat("fragments ", 20_000)
	check(rmw.NewTimer(node, 500*time.Millisecond, func() { _ = ping.Publish(t.Context(), &std_msgs.String{Data: long}) }))(t)
	answer, _, err := pong.Next(program.Context(t))
	require.NoError(t, err)
	assert.True(t, strings.ToUpper(long) == answer.Data)
}

// Each client is new, on a new participant, so that its first call races discovery.
func testServiceClients(t *testing.T) {
	for i := range int64(10) {
		node := newNode(t, "client")
		client := check(rmw.NewClient(node, "/py/add", example_interfaces.AddTwoInts_Service))(t)
		var wg sync.WaitGroup
		for j := range int64(5) {
			wg.Go(func() {
				response, err := client.Call(program.Context(t), &example_interfaces.AddTwoInts_Request{A: i << 40, B: j})
				if assert.NoError(t, err) {
					assert.Equal(t, i<<40+j, response.Sum)
				}
			})
		}
		wg.Wait()
		require.NoError(t, node.Close())
	}
}

func testActionClient(t *testing.T) {
	client := check(action.NewClient(newNode(t, "client"), "/py/fibonacci", example_interfaces.Fibonacci_Action))(t)
	var heard [][]int32
	res := check(client.Call(program.Context(t), &goal{Order: 5}, func(f *feedback) { heard = append(heard, f.Sequence) }))(t)
	assert.Equal(t, []int32{0, 1, 1, 2, 3, 5}, res.Sequence)
	assert.Contains(t, heard, []int32{0, 1, 1, 2, 3})

	for order, want := range map[int32]error{rejectedOrder: action.ErrRejected, abortedOrder: action.ErrAborted} {
		_, err := client.Call(program.Context(t), &goal{Order: order}, nil)
		require.ErrorIs(t, err, want)
	}

	running := func(order int32) *action.Goal[result] {
		started := make(chan struct{})
		once := sync.OnceFunc(func() { close(started) })
		sent := check(client.Send(program.Context(t), &goal{Order: order}, func(*feedback) { once() }))(t)
		select {
		case <-started:
		case <-program.Context(t).Done():
			t.Fatal("no feedback")
		}
		return sent
	}
	first, between, second := running(endlessOrder), time.Now(), running(endlessOrder)
	assert.Equal(t, []action.GoalID{first.ID()}, check(client.Cancel(program.Context(t), action.GoalID{}, between))(t))
	require.NoError(t, second.Cancel(program.Context(t)))
	for _, g := range []*action.Goal[result]{first, second} {
		_, err := g.Result(program.Context(t))
		require.ErrorIs(t, err, action.ErrCanceled)
	}
	assert.ErrorIs(t, running(stubbornOrder).Cancel(program.Context(t)), action.ErrCancelRejected)
}

func testParamClient(t *testing.T) {
	client := check(rmw.NewParamClient(newNode(t, "client"), "/py/peer"))(t)
	assert.Contains(t, check(client.List(program.Context(t)))(t), "gear")
	assert.EqualValues(t, 5, check(client.Describe(program.Context(t), "gear"))(t)[0].IntegerRange[0].ToValue)
	require.ErrorIs(t, client.Set(program.Context(t), rmw.Named("gear", 6)), rmw.ErrParamRejected)
	require.NoError(t, client.Set(program.Context(t), rmw.Named("gear", 3)))
	values := check(client.Get(program.Context(t), "gear", "unknown"))(t)
	assert.Equal(t, []any{int64(3), nil}, []any{values[0].Any(), values[1].Any()})
}

func testLifecycleClient(t *testing.T) {
	node := newNode(t, "client")
	client := check(lifecycle.NewClient(node, "/py/peer"))(t)
	require.ErrorIs(t, client.Trigger(program.Context(t), lifecycle.Activate), lifecycle.ErrUnavailable)
	require.NoError(t, client.Reach(program.Context(t), lifecycle.Active))
	assert.Equal(t, lifecycle.Active, check(client.State(program.Context(t)))(t))

	check(lifecycle.New(node, lifecycle.Callbacks{}))(t)
	ours := check(lifecycle.NewClient(node, node.FullName()))(t)
	assert.Equal(t, check(client.Graph(program.Context(t)))(t), check(ours.Graph(program.Context(t)))(t), "the state machines are the same")
}

func TestRclReadsParameterFilesAsWeDo(t *testing.T) {
	use(t, middlewares(t)[0])
	written := check(rosparam.Marshal("/**", []rosparam.Param{
		{Name: "w.doubles", Value: rosparam.Of([]float64{1, 1e-5, 1e300, 5e-324, math.Inf(-1), math.NaN()})},
		{Name: "w.strings", Value: rosparam.Of([]string{"", "y", "1e3", "0x1F", "inf", "a: b # c", "it's", "\"\\\n\t\x1b\u0085\u2028😀", " "})},
		{Name: "w.odd key: #", Value: rosparam.Of(int64(math.MinInt64))},
		{Name: "w", Value: rosparam.Of(true)},
	}))(t)
	path := filepath.Join(t.TempDir(), "written.yaml")
	require.NoError(t, os.WriteFile(path, written, 0o600))
	var ours rosparam.Set
	require.NoError(t, ours.ReadFile(path))
	require.NoError(t, ours.ReadFile("testdata/scalars.yaml"))
	args := []string{"--params-file", path, "--params-file", "testdata/scalars.yaml"}
	if since(iron) { // Humble ignores the tag
		path = filepath.Join(t.TempDir(), "tagged.yaml")
		require.NoError(t, os.WriteFile(path, []byte("/**: {ros__parameters: {tagged_string: !!str 6}}"), 0o600))
		require.NoError(t, ours.ReadFile(path))
		args = append(args, "--params-file", path)
	}

	startPeer(t, args...)
	client := check(rmw.NewParamClient(newNode(t, "client"), "/py/peer"))(t)
	for _, p := range ours.For("/py/peer") {
		theirs := check(client.Get(program.Context(t), p.Name))(t)[0]
		assert.Equal(t, theirs.YAML(), p.Value.YAML(), p.Name)
	}
}
