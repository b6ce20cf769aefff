package action_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/action_msgs"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

type (
	goal     = example_interfaces.Fibonacci_Goal
	result   = example_interfaces.Fibonacci_Result
	feedback = example_interfaces.Fibonacci_Feedback
	executor = func(context.Context, *goal, func(*feedback) error) (*result, error)
)

var fibonacci = example_interfaces.Fibonacci_Action

// count sends the numbers below the order as feedback, without a pause, and returns the order.
func count(_ context.Context, g *goal, send func(*feedback) error) (*result, error) {
	for i := range g.Order {
		if err := send(&feedback{Sequence: []int32{i}}); err != nil {
			return nil, err
		}
	}
	return &result{Sequence: []int32{g.Order}}, nil
}

// block runs until its context ends.
func block(ctx context.Context, g *goal, _ func(*feedback) error) (*result, error) {
	<-ctx.Done()
	return &result{Sequence: []int32{g.Order}}, ctx.Err()
}

type fixture struct {
	*testing.T
	env                    *rmwtest.Env
	serverNode, clientNode *rmw.Node
	server                 *action.Server
	client                 *action.Client[goal, result, feedback]
}

// run runs a test in virtual time, with a client and a server's node on separate participants.
func run(t *testing.T, test func(*fixture)) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		f := &fixture{T: t, env: env, serverNode: env.Node("server"), clientNode: env.RemoteNode("client")}
		f.client = f.newClient(f.clientNode)
		test(f)
	})
}

func (f *fixture) newClient(node *rmw.Node) *action.Client[goal, result, feedback] {
	client, err := action.NewClient(node, "fibonacci", fibonacci)
	require.NoError(f, err)
	return client
}

// within returns a context that ends after d. Without a limit, virtual time would let a hang run for ever.
func (f *fixture) within(d time.Duration) context.Context {
	ctx, cancel := context.WithTimeout(f.Context(), d)
	f.Cleanup(cancel)
	return ctx
}

func (f *fixture) serve(accept func(*goal) error, execute executor, opts ...action.ServerOption) {
	var err error
	f.server, err = action.NewServer(f.serverNode, "fibonacci", fibonacci, accept, execute, opts...)
	require.NoError(f, err)
}

func (f *fixture) send(order int32) *action.Goal[result] {
	sent, err := f.client.Send(f.Context(), &goal{Order: order}, nil)
	require.NoError(f, err)
	return sent
}

func (f *fixture) outcome(g *action.Goal[result]) error {
	_, err := g.Result(f.within(10 * time.Minute))
	return err
}

func TestConcurrentGoalsGetAllTheirFeedbackBeforeTheirResults(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, count)
		var wg sync.WaitGroup
		for order := range int32(20) {
			wg.Go(func() {
				var heard int32
				res, err := f.client.Call(f.Context(), &goal{Order: order}, func(m *feedback) {
					assert.Equal(f, []int32{heard}, m.Sequence)
					heard++
					time.Sleep(time.Second)
				})
				assert.NoError(f, err)
				assert.Equal(f, &result{Sequence: []int32{order}}, res)
				assert.Equal(f, order, heard)
			})
		}
		wg.Wait()
		assert.Empty(f, f.env.Logs())
	})
}

func TestRejection(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(func(g *goal) error {
			if g.Order < 0 {
				panic("negative order")
			}
			return errors.New("too large")
		}, count)
		for order, reason := range map[int32]string{-1: "negative order", 99: "too large"} {
			_, err := f.client.Call(f.Context(), &goal{Order: order}, func(*feedback) {})
			require.ErrorIs(f, err, action.ErrRejected)
			f.env.WaitLog(reason)
		}
	})
}

func TestErrorsAndPanicsAbort(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, func(_ context.Context, g *goal, _ func(*feedback) error) (*result, error) {
			if g.Order == 0 {
				panic("division by zero")
			}
			return &result{Sequence: []int32{7}}, errors.New("wheel stuck")
		})
		require.ErrorIs(f, f.outcome(f.send(0)), action.ErrAborted)
		f.env.WaitLog("division by zero")

		sent := f.send(1)
		res, err := sent.Result(f.Context())
		require.ErrorIs(f, err, action.ErrAborted)
		assert.Equal(f, []int32{7}, res.Sequence)
		assert.Equal(f, "ABORTED", sent.Status().String())
		f.env.WaitLog("wheel stuck")
	})
}

func TestCancellationIsTheGoalsContext(t *testing.T) {
	run(t, func(f *fixture) {
		ids := make(chan action.GoalID, 1)
		f.serve(nil, func(ctx context.Context, _ *goal, send func(*feedback) error) (*result, error) {
			id, _ := action.IDFromContext(ctx)
			ids <- id
			<-ctx.Done()
			assert.NoError(f, send(&feedback{}), "a goal can report while it stops")
			time.Sleep(time.Second)
			return nil, context.Cause(ctx)
		})
		sent := f.send(1)
		assert.Equal(f, sent.ID(), <-ids)
		time.Sleep(time.Second)
		assert.Equal(f, action.Executing, sent.Status())

		require.NoError(f, sent.Cancel(f.Context()))
		assert.Equal(f, action.Canceling, sent.Status())
		require.ErrorIs(f, f.outcome(sent), action.ErrCanceled)
		assert.Equal(f, action.Canceled, sent.Status())
		assert.ErrorIs(f, sent.Cancel(f.Context()), action.ErrGoalEnded)
	})
}

func TestTheFourCancelForms(t *testing.T) {
	const none = -1
	for name, c := range map[string]struct {
		id, before int
		want       []int
	}{
		"all":  {none, none, []int{0, 1, 2, 3}},
		"id":   {2, none, []int{2}},
		"time": {none, 1, []int{0, 1}},
		"both": {3, 0, []int{0, 3}},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(f *fixture) {
				f.serve(nil, block)
				ids, stamps := map[int]action.GoalID{}, map[int]time.Time{}
				for i := range 4 {
					sent := f.send(1)
					ids[i], stamps[i] = sent.ID(), sent.Stamp()
					time.Sleep(time.Second)
				}
				var want []action.GoalID
				for _, i := range c.want {
					want = append(want, ids[i])
				}
				got, err := f.client.Cancel(f.Context(), ids[c.id], stamps[c.before])
				require.NoError(f, err)
				assert.Equal(f, want, got)
			})
		})
	}
}

func TestCancelCheck(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, block, action.WithCancelCheck(func(action.GoalID) error { return errors.New("mid-air") }))
		sent := f.send(1)
		require.ErrorIs(f, sent.Cancel(f.Context()), action.ErrCancelRejected)
		time.Sleep(time.Second)
		assert.Equal(f, action.Executing, sent.Status())
	})
}

func TestResultsExpire(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, count, action.WithResultExpiry(time.Minute))
		sent := f.send(1)
		time.Sleep(59 * time.Second)
		states, err := rmw.NewReceiver[action_msgs.GoalStatusArray](f.clientNode, "fibonacci/_action/status", rmw.WithQoS(rmw.Latched()))
		require.NoError(f, err)
		list := rmwtest.Next(f, states).StatusList
		require.Len(f, list, 1)
		assert.EqualValues(f, action.Succeeded, list[0].Status)
		_, err = f.client.Cancel(f.Context(), sent.ID(), time.Time{})
		require.ErrorIs(f, err, action.ErrGoalEnded)

		assert.Empty(f, rmwtest.Next(f, states).StatusList)
		_, err = f.client.Cancel(f.Context(), sent.ID(), time.Time{})
		require.ErrorIs(f, err, action.ErrUnknownGoal)
		assert.NoError(f, f.outcome(sent), "the client has fetched it in time")
	})
}

func TestAGoalIDIsAcceptedOnce(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, block)
		raw, err := rmw.NewClient(f.clientNode, "fibonacci/_action/send_goal", fibonacci.SendGoal())
		require.NoError(f, err)
		response, err := raw.Call(f.Context(), &typesupport.SendGoalRequest[goal]{GoalID: f.send(1).ID()})
		require.NoError(f, err)
		assert.False(f, response.Accepted)
	})
}

func TestAskingForTheResultRepeatsTheStatus(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, block)
		sent := f.send(1)
		time.Sleep(time.Second)
		states, err := rmw.NewReceiver[action_msgs.GoalStatusArray](f.serverNode, "fibonacci/_action/status")
		require.NoError(f, err)
		raw, err := rmw.NewClient(f.clientNode, "fibonacci/_action/get_result", fibonacci.GetResult())
		require.NoError(f, err)
		go func() { _, _ = raw.Call(f.Context(), &typesupport.GetResultRequest{GoalID: sent.ID()}) }()
		assert.EqualValues(f, action.Executing, rmwtest.Next(f, states).StatusList[0].Status)
	})
}

func TestPreemptionRunsOneGoalAtATime(t *testing.T) {
	run(t, func(f *fixture) {
		var running atomic.Int32
		f.serve(nil, func(ctx context.Context, _ *goal, _ func(*feedback) error) (*result, error) {
			assert.EqualValues(f, 1, running.Add(1))
			defer running.Add(-1)
			time.Sleep(time.Minute)
			return nil, context.Cause(ctx)
		}, action.WithPreemption())
		first, second, third := f.send(1), f.send(2), f.send(3)
		require.ErrorIs(f, f.outcome(first), action.ErrAborted)
		require.ErrorIs(f, f.outcome(second), action.ErrAborted)
		require.NoError(f, f.outcome(third))
		assert.NotContains(f, strings.Join(f.env.Logs(), "\n"), "aborted")
	})
}

func TestACallThatIsGivenUpCancelsItsGoal(t *testing.T) {
	for name, acceptance := range map[string]time.Duration{"running": 0, "being accepted": 10*time.Second + 500*time.Millisecond} {
		t.Run(name, func(t *testing.T) {
			run(t, func(f *fixture) {
				states, err := rmw.NewReceiver[action_msgs.GoalStatusArray](f.serverNode, "fibonacci/_action/status", rmw.WithQoS(rmw.Latched()))
				require.NoError(f, err)
				f.serve(func(*goal) error { time.Sleep(acceptance); return nil }, block)
				require.NoError(f, f.client.Wait(f.Context()))
				ctx, cancel := context.WithTimeout(f.Context(), 10*time.Second)
				defer cancel()
				_, err = f.client.Call(ctx, &goal{}, nil)
				require.ErrorIs(f, err, context.DeadlineExceeded)
				time.Sleep(time.Second)
				assert.EqualValues(f, action.Canceled, rmwtest.Next(f, states).StatusList[0].Status)
			})
		})
	}
}

func TestRemappedAndDynamic(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, count)
		typ, err := dynamic.Action(fibonacci.Type)
		require.NoError(f, err)
		client, err := action.NewClient(f.env.Node("cli", rmw.WithArgs("--ros-args", "-r", "numbers:=fibonacci")), "numbers", typ)
		require.NoError(f, err)
		assert.Equal(f, f.server.Name(), client.Name())

		request := dynamic.New(typ.Goal.Type)
		require.NoError(f, request.Set("order", 3))
		heard := 0
		res, err := client.Call(f.Context(), request, func(*dynamic.Message) { heard++ })
		require.NoError(f, err)
		sequence, err := res.Get("sequence")
		require.NoError(f, err)
		assert.Equal(f, []int32{3}, sequence)
		assert.Equal(f, 3, heard)
	})
}

func TestAGoalStopsThoughTheClientThatCanceledItHasLeft(t *testing.T) {
	run(t, func(f *fixture) {
		operator := f.env.RemoteNode("operator")
		f.serve(nil, block, action.WithCancelCheck(func(action.GoalID) error {
			assert.NoError(f, operator.Close())
			time.Sleep(10 * time.Millisecond) // the goodbye arrives
			return nil
		}))
		sent := f.send(1)
		_, err := f.newClient(operator).Cancel(f.Context(), sent.ID(), time.Time{})
		require.ErrorIs(f, err, rmw.ErrClosed)
		_, err = sent.Result(f.within(time.Second))
		assert.ErrorIs(f, err, action.ErrCanceled)
	})
}

func FuzzParseGoalID(f *testing.F) {
	f.Add(action.GoalID{1, 2, 3}.String())
	f.Add("123E4567-e89b-42d3-a456-426614174000\n")
	f.Add("12")
	f.Fuzz(func(t *testing.T, text string) {
		id, err := action.ParseGoalID(text)
		if err != nil {
			require.Zero(t, id)
			return
		}
		again, err := action.ParseGoalID(id.String())
		require.NoError(t, err)
		assert.Equal(t, id, again)
	})
}
