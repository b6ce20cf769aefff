package action

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	examples "github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
)

func TestEchoShowsEachInterfaceOfAnAction(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		execute := func(_ context.Context, _ *examples.Fibonacci_Goal, report func(*examples.Fibonacci_Feedback) error) (*examples.Fibonacci_Result, error) {
			return &examples.Fibonacci_Result{Sequence: []int32{8}}, report(&examples.Fibonacci_Feedback{Sequence: []int32{7}})
		}
		server := clitest.Must(action.NewServer(y.Node("robot"), "count", examples.Fibonacci_Action, nil, execute))
		all, some := y.Start("action echo /count --flow-style"), y.Start("action echo /count --csv -i", "result_service| GOAL_SERVICE")
		all.Await(&all.Stderr, "turn introspection on")
		some.Await(&some.Stderr, "turn introspection on")
		assert.NoError(t, server.SetIntrospection(rmw.IntrospectContents))
		y.Output("action send_goal /count", "order: 6")

		for _, text := range []string{
			"interface: GOAL_SERVICE\ninfo:\n  event_type: REQUEST_RECEIVED\n", "{order: 6}", "interface: STATUS_TOPIC\n",
			"interface: FEEDBACK_TOPIC\n", "sequence: [7]", "interface: RESULT_SERVICE\ninfo:\n  event_type: RESPONSE_SENT\n", "sequence: [8]",
		} {
			all.Await(&all.Stdout, text)
		}
		some.Await(&some.Stdout, "interface: RESULT_SERVICE\n2,")
		assert.Zero(t, all.Interrupt().Status)
		assert.NotContains(t, some.Interrupt().Stdout, "_TOPIC")
		y.Refuse(cli.StatusUsage, map[string]string{"action echo /count -i goal": "no interface of an action"})
	})
}
