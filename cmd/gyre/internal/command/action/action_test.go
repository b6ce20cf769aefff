package action

import (
	"context"
	"errors"
	"io"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

type (
	goal     = example_interfaces.Fibonacci_Goal
	feedback = example_interfaces.Fibonacci_Feedback
	outcome  = example_interfaces.Fibonacci_Result
)

func TestActionCommands(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		causes := make(chan error, 1)
		accept := func(g *goal) error { return map[bool]error{true: errors.New("negative")}[g.Order < 0] }
		clitest.Must(action.NewServer(y.Node("server"), "fib", example_interfaces.Fibonacci_Action, accept,
			func(ctx context.Context, g *goal, send func(*feedback) error) (*outcome, error) {
				err := send(&feedback{Sequence: []int32{0}})
				switch g.Order {
				case 0:
					err = errors.New("nothing to do")
				case 99:
					<-ctx.Done()
					causes <- context.Cause(ctx)
					err = ctx.Err()
				}
				return &outcome{Sequence: []int32{0, 1}}, err
			}))
		y.Expect(map[string]string{
			"action list -t":      "/fib [example_interfaces/action/Fibonacci]\n",
			"action type /fib":    "example_interfaces/action/Fibonacci\n",
			"action info /fib -t": "Action: /fib\nAction clients: 0\nAction servers: 1\n    /server [example_interfaces/action/Fibonacci]\n",
		})
		got := y.Output(`action send_goal /fib example_interfaces/action/Fibonacci "order: 2" -f`)
		assert.Equal(t, "Sending goal:\n     order: 2\n\nGoal accepted with ID: X\n\nFeedback:\n    sequence:\n- 0\n\n"+
			"Result:\n    sequence:\n- 0\n- 1\n\nGoal finished with status: SUCCEEDED\n", regexp.MustCompile(`[0-9a-f]{32}`).ReplaceAllString(got, "X"))

		for order, want := range map[string]string{"0": "status: ABORTED\n", "-1": "Goal was rejected.\n"} {
			failed := y.Run("action send_goal /fib", "order: "+order)
			assert.Equal(t, cli.StatusFailed, failed.Status)
			assert.Contains(t, failed.Stdout, want)
		}

		endless := y.Start(`action send_goal /fib "order: 99" -f --json`)
		endless.Await(&endless.Stdout, `{"event":"feedback","feedback":{"sequence":[0]}}`)
		interrupted := endless.Interrupt()
		assert.Equal(t, cli.StatusInterrupted, interrupted.Status)
		assert.Contains(t, interrupted.Stderr, "Goal canceled.")
		assert.ErrorIs(t, <-causes, action.ErrCanceled)
	})
}

func TestAGoalOfATypeThatOnlyTheServerKnows(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot")
		part := func(name string) *typesupport.Type { return clitest.CustomType(name, "int32 number") }
		move := clitest.Must(dynamic.Action(typesupport.ActionType("acme/action/Move",
			part("acme/action/Move_Goal"), part("acme/action/Move_Result"), part("acme/action/Move_Feedback"))))
		clitest.Must(action.NewServer(node, "move", move, nil, func(_ context.Context, goal *dynamic.Message, _ func(*dynamic.Message) error) (*dynamic.Message, error) {
			return clitest.CustomMessage(move.Result.Type, goal.String()), nil
		}))
		assert.Contains(t, y.Output(`action send_goal /move "number: 8" --json`), `{"event":"result","status":"SUCCEEDED","result":{"number":8}}`)
	})
}

func TestAGoalDoesNotDependOnTheOutput(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		causes := make(chan error, 1)
		clitest.Must(action.NewServer(y.Node("server"), "/r1/fib", example_interfaces.Fibonacci_Action, nil,
			func(ctx context.Context, g *goal, send func(*feedback) error) (*outcome, error) {
				for i := int32(0); i < g.Order && ctx.Err() == nil; i++ {
					assert.NoError(t, send(&feedback{Sequence: []int32{i}}))
					time.Sleep(100 * time.Millisecond)
				}
				causes <- context.Cause(ctx)
				return &outcome{}, ctx.Err()
			}))
		start := func(order string, out io.Writer) *clitest.Command {
			send := y.Prepare("action send_goal fib -f --namespace /r1", "order: "+order)
			send.Process.Stdout = out
			send.Process.Stderr = out
			return send.Start()
		}
		require.Zero(t, start("10", clitest.Closed()).Wait().Status)
		assert.NoError(t, <-causes)

		endless := start("1000", clitest.Stalled(t))
		time.Sleep(time.Second)
		assert.Equal(t, cli.StatusInterrupted, endless.Interrupt().Status)
		assert.ErrorIs(t, <-causes, action.ErrCanceled)
	})
}
