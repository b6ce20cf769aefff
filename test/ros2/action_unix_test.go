//go:build unix

package ros2

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestGoalsAtRclpyServers(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		server := python(t, "testdata/slow_action.py").Expect("ready")
		t.Run("the server forgets the client", func(t *testing.T) { testAForgottenClient(t, server) })
		python(t, "testdata/slow_action.py").Expect("ready")
		t.Run("attach and cancel twice, with two servers", testAttachAndCancelTwice)
	})
}

// The client is stopped for longer than its lease, and the goal ends meanwhile.
func testAForgottenClient(t *testing.T, server *program.Program) {
	const lease = time.Second
	client := program.Start(t, "env", "GYRE_CONFIG=lease_duration: "+lease.String(),
		fmt.Sprint("ZENOH_CONFIG_OVERRIDE=transport/link/tx/lease=", lease.Milliseconds()), check(peers.GyreCommand())(t),
		"action", "send_goal", "/slow", "example_interfaces/action/Fibonacci", "{order: 3}").Expect("Goal accepted")
	client.Signal(syscall.SIGSTOP)
	server.Expect("ended")
	time.Sleep(lease) // the outage goes on after the goal's end
	client.Signal(syscall.SIGCONT)
	client.Expect("Goal finished with status: SUCCEEDED").Succeeds()
}

func testAttachAndCancelTwice(t *testing.T) {
	first := newNode(t, "first")
	sender := check(action.NewClient(first, "/slow", example_interfaces.Fibonacci_Action))(t)
	sent := check(sender.Send(program.Context(t), &goal{Order: 600}, nil))(t)
	require.NoError(t, first.Close())

	node := newNode(t, "restarted")
	client := check(action.NewClient(node, "/slow", example_interfaces.Fibonacci_Action))(t)
	bystander := check(action.NewClient(node, "/slow", example_interfaces.Fibonacci_Action))(t)
	attached := check(client.Attach(program.Context(t), sent.ID(), nil))(t)
	watched := check(bystander.Attach(program.Context(t), sent.ID(), nil))(t)
	require.NoError(t, attached.Cancel(program.Context(t)))
	require.NoError(t, attached.Cancel(program.Context(t)))
	require.NoError(t, watched.Cancel(program.Context(t)))

	release := check(rmw.NewPublisher[std_msgs.String](node, "/release"))(t)
	require.NoError(t, release.WaitSubscribers(program.Context(t), 2))
	require.NoError(t, release.Publish(t.Context(), new(std_msgs.String)))
	_, err := attached.Result(program.Context(t))
	require.ErrorIs(t, err, action.ErrCanceled)
	_, err = client.Attach(program.Context(t), action.GoalID{1}, nil)
	assert.ErrorIs(t, err, action.ErrUnknownGoal)
}
