package forward

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/typesupport"
)

const countFromA = "actions: [{name: count, server: a, clients: b, as: renamed, type: example_interfaces/Fibonacci}]"

type (
	goal     = example_interfaces.Fibonacci_Goal
	result   = example_interfaces.Fibonacci_Result
	feedback = example_interfaces.Fibonacci_Feedback
)

// counter serves an action that counts to its order, one number a second.
func (w *world) counter(node *rmw.Node) {
	_, err := action.NewServer(node, "count", example_interfaces.Fibonacci_Action, nil,
		func(ctx context.Context, g *goal, report func(*feedback) error) (*result, error) {
			for i := range g.Order {
				if i > 0 && !sleep(ctx, time.Second) {
					return nil, ctx.Err()
				}
				assert.NoError(w.t, report(&feedback{Sequence: []int32{i}}))
			}
			return &result{Sequence: []int32{g.Order}}, nil
		})
	require.NoError(w.t, err)
}

func (w *world) actionClient(node *rmw.Node) *action.Client[goal, result, feedback] {
	client, err := action.NewClient(node, "renamed", example_interfaces.Fibonacci_Action)
	require.NoError(w.t, err)
	return client
}

func TestAGoalCrossesWithAllItsFeedback(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay(countFromA)
		w.counter(w.node("a"))
		client := w.actionClient(w.node("b"))
		var counted []int32
		got, err := client.Call(t.Context(), &goal{Order: 3}, func(f *feedback) { counted = append(counted, f.Sequence...) })
		require.NoError(t, err)
		assert.Equal(t, []int32{3}, got.Sequence)
		assert.Equal(t, []int32{0, 1, 2}, counted)

		running, err := client.Send(t.Context(), &goal{Order: 1000}, nil)
		require.NoError(t, err)
		settle()
		assert.Equal(t, action.Executing, running.Status())
		require.NoError(t, running.Cancel(t.Context()))
		_, err = running.Result(t.Context())
		assert.ErrorIs(t, err, action.ErrCanceled)
		assert.Contains(t, w.log.String(), "action a:/count -> b:/renamed: relaying example_interfaces/action/Fibonacci\"")
	})
}

func TestAGoalSurvivesAnOutageOfEitherSide(t *testing.T) {
	for _, system := range []string{"a", "b"} {
		t.Run(system, func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				r := w.relay(countFromA)
				w.counter(w.node("a"))
				running, err := w.actionClient(w.node("b")).Send(t.Context(), &goal{Order: 10}, nil)
				require.NoError(t, err)
				time.Sleep(time.Second)
				w.Outage(r.sides[system].node, 25*time.Second)
				got, err := running.Result(t.Context())
				require.NoError(t, err)
				assert.Equal(t, []int32{10}, got.Sequence)
			})
		})
	}
}

// The clients of rclcpp and rclpy ask for a result only once.
func TestOneRequestForAResultOutlastsAnOutageButNoGoalIsTaken(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay(countFromA)
		a, b := w.node("a"), w.node("b")
		w.counter(a)
		sendGoal, err := rmw.NewClient(b, "renamed/_action/send_goal", example_interfaces.Fibonacci_Action.SendGoal())
		require.NoError(t, err)
		getResult, err := rmw.NewClient(b, "renamed/_action/get_result", example_interfaces.Fibonacci_Action.GetResult())
		require.NoError(t, err)
		id := [16]byte{1}
		_, err = sendGoal.Call(t.Context(), &typesupport.SendGoalRequest[goal]{GoalID: id, Goal: goal{Order: 10}})
		require.NoError(t, err)
		time.AfterFunc(time.Second, func() { w.Outage(a, 25*time.Second) })
		time.AfterFunc(20*time.Second, func() { assert.False(t, sendGoal.Ready()) })
		got, err := getResult.Call(t.Context(), &typesupport.GetResultRequest{GoalID: id})
		require.NoError(t, err)
		assert.Equal(t, []int32{10}, got.Result.Sequence)
	})
}

func TestAGoalEndsIfItsServerStaysAway(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay(countFromA)
		a := w.node("a")
		w.counter(a)
		running, err := w.actionClient(w.node("b")).Send(t.Context(), &goal{Order: 10}, nil)
		require.NoError(t, err)
		w.Impair(a, rtps.Link{Loss: 1})
		ctx, cancel := context.WithTimeout(t.Context(), 2*goalHold)
		defer cancel()
		_, err = running.Result(ctx)
		assert.ErrorIs(t, err, rmw.ErrServerLost)
	})
}
