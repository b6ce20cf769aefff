package middlewares

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rtps/dds"
)

type (
	addends = example_interfaces.AddTwoInts_Request
	sum     = example_interfaces.AddTwoInts_Response
	adder   = rmw.Client[addends, sum]
)

func add(_ context.Context, req *addends) (*sum, error) { return &sum{Sum: req.A + req.B}, nil }

func (s *system) serve(node *rmw.Node, handle func(context.Context, *addends) (*sum, error)) *rmw.Service {
	s.t.Helper()
	return must(rmw.NewService(node, "add", example_interfaces.AddTwoInts_Service, handle))(s.t)
}

func (s *system) adder(node *rmw.Node) *adder {
	s.t.Helper()
	return must(rmw.NewClient(node, "add", example_interfaces.AddTwoInts_Service))(s.t)
}

// callLater starts a call, and returns where its error will be.
func (s *system) callLater(c *adder) <-chan error {
	ended := make(chan error, 1)
	go func() {
		_, err := c.Call(s.ctx, &addends{A: 1})
		ended <- err
	}()
	return ended
}

func TestOverlappingCallsGetTheirOwnResponses(t *testing.T) {
	nearAndFar(t, func(t *testing.T, s *system) {
		node := s.node("client")
		client := s.adder(node)
		early := s.callLater(client)
		s.serve(s.node("server"), func(ctx context.Context, req *addends) (*sum, error) {
			caller, _ := rmw.Caller(ctx)
			assert.Equal(t, node.GUID().Prefix, caller.Publisher.GUID.Prefix)
			return add(ctx, req)
		})
		require.NoError(t, receive(s, early))
		var calls sync.WaitGroup
		for i := range int64(100) {
			calls.Go(func() {
				if res, err := client.Call(s.ctx, &addends{A: i, B: 1000}); assert.NoError(t, err) {
					assert.Equal(t, i+1000, res.Sum)
				}
			})
		}
		calls.Wait()
	})
}

func TestLargeRequestsAndResponsesPass(t *testing.T) {
	type (
		request  = rcl_interfaces.ListParameters_Request
		response = rcl_interfaces.ListParameters_Response
	)
	onBoth(t, func(t *testing.T, s *system) {
		must(rmw.NewService(s.node("server"), "mirror", rcl_interfaces.ListParameters_Service, func(_ context.Context, req *request) (*response, error) {
			return &response{Result: rcl_interfaces.ListParametersResult{Names: req.Prefixes}}, nil
		}))(t)
		client := must(rmw.NewClient(s.node("client"), "mirror", rcl_interfaces.ListParameters_Service))(t)
		texts := []string{textOf(700_000), "end"}
		assert.True(t, assert.ObjectsAreEqual(texts, must(client.Call(s.ctx, &request{Prefixes: texts}))(t).Result.Names))
	})
}

func TestAHandlersErrorFailsTheCall(t *testing.T) {
	nearAndFar(t, func(t *testing.T, s *system) {
		s.serve(s.node("server"), func(context.Context, *addends) (*sum, error) { return nil, errors.New("the abacus is jammed") })
		err := receive(s, s.callLater(s.adder(s.node("client"))))
		assert.ErrorIs(t, err, rmw.ErrHandlerFailed)
		assert.ErrorContains(t, err, "the abacus is jammed")
	})
}

// serveUntilClosed serves with a handler that never answers, and returns where it tells of each request.
func (s *system) serveUntilClosed(node *rmw.Node) <-chan struct{} {
	asked := make(chan struct{}, 10)
	s.serve(node, func(ctx context.Context, _ *addends) (*sum, error) {
		asked <- struct{}{}
		<-ctx.Done()
		return nil, ctx.Err()
	})
	return asked
}

func TestACallEndsWithItsServerOrItsClient(t *testing.T) {
	nearAndFar(t, func(t *testing.T, s *system) {
		server, node := s.node("server"), s.node("client")
		asked, staying, leaving := s.serveUntilClosed(server), s.adder(node), s.adder(node)
		first, second := s.callLater(staying), s.callLater(leaving)
		receive(s, asked)
		receive(s, asked)
		require.NoError(t, leaving.Close())
		assert.ErrorIs(t, receive(s, second), rmw.ErrClosed)
		require.NoError(t, server.Close())
		assert.ErrorIs(t, receive(s, first), rmw.ErrServerLost)
	})
}

func TestACallEndsAsSoonAsItsNodeBeginsToClose(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		node := s.node("client", rmw.WithCloseTimeout(time.Hour))
		asked, client := s.serveUntilClosed(s.node("server")), s.adder(node)
		must(rmw.Subscribe(node, "start", func(*std_msgs.String) {
			_, err := client.Call(s.ctx, nil)
			assert.ErrorIs(t, err, rmw.ErrClosed)
		}))(t)
		s.say(s.talker(node, "start"), "now")
		receive(s, asked)
		require.NoError(t, node.Close())
	})
}

func TestACallReachesOnlyOneOfTwoServers(t *testing.T) {
	nearAndFar(t, func(t *testing.T, s *system) {
		var handled atomic.Int32
		for i, name := range []string{"first", "second"} {
			s.serve(s.node(name), func(context.Context, *addends) (*sum, error) {
				handled.Add(1)
				return &sum{Sum: int64(i)}, nil
			})
		}
		client := s.adder(s.node("client"))
		s.eventually("a server is missing", func() bool { return len(client.Servers()) == 2 })
		var sums []int64
		for _, server := range client.Servers() {
			sums = append(sums, must(client.CallServer(s.ctx, server.GUID, nil))(t).Sum)
		}
		assert.ElementsMatch(t, []int64{0, 1}, sums)
		assert.EqualValues(t, 2, handled.Load())
	})
}

type (
	goal     = example_interfaces.Fibonacci_Goal
	result   = example_interfaces.Fibonacci_Result
	feedback = example_interfaces.Fibonacci_Feedback
)

// serveGoals serves goals that send one feedback, and succeed when they get something from finish.
func (s *system) serveGoals(node *rmw.Node, finish <-chan struct{}) *action.Client[goal, result, feedback] {
	must(action.NewServer(node, "count", example_interfaces.Fibonacci_Action, nil,
		func(ctx context.Context, g *goal, send func(*feedback) error) (*result, error) {
			if err := send(&feedback{Sequence: []int32{g.Order}}); err != nil {
				return nil, err
			}
			select {
			case <-finish:
				return &result{Sequence: []int32{g.Order, g.Order}}, nil
			case <-ctx.Done():
				return nil, ctx.Err()
			}
		}))(s.t)
	return must(action.NewClient(s.node("client"), "count", example_interfaces.Fibonacci_Action))(s.t)
}

// sendGoal returns a goal once its feedback has come.
func (s *system) sendGoal(client *action.Client[goal, result, feedback], order int32) *action.Goal[result] {
	s.t.Helper()
	heard := make(chan []int32, 1)
	g := must(client.Send(s.ctx, &goal{Order: order}, func(f *feedback) { heard <- f.Sequence }))(s.t)
	assert.Equal(s.t, []int32{order}, receive(s, heard))
	return g
}

func TestGoalsSucceedAndAreCanceledAndAttached(t *testing.T) {
	nearAndFar(t, func(t *testing.T, s *system) {
		finish := make(chan struct{}, 1)
		client := s.serveGoals(s.node("server"), finish)

		canceled := s.sendGoal(client, 1)
		require.NoError(t, canceled.Cancel(s.ctx))
		_, err := canceled.Result(s.ctx)
		assert.ErrorIs(t, err, action.ErrCanceled)

		sent := s.sendGoal(client, 2)
		other := must(action.NewClient(s.node("other"), "count", example_interfaces.Fibonacci_Action))(t)
		attached := must(other.Attach(s.ctx, sent.ID(), nil))(t)
		finish <- struct{}{}
		assert.Equal(t, []int32{2, 2}, must(sent.Result(s.ctx))(t).Sequence)
		assert.Equal(t, []int32{2, 2}, must(attached.Result(s.ctx))(t).Sequence)
	})
}

func TestAServerThatClosesInOrderIsNotWaitedFor(t *testing.T) {
	onBoth(t, func(t *testing.T, s *system) {
		var seen events
		service := s.serve(s.node("server"), add)
		client := must(rmw.NewClient(s.node("client"), "add", example_interfaces.AddTwoInts_Service, seen.option()))(t)
		must(client.Call(s.ctx, nil))(t)
		require.NoError(t, service.Close())
		assert.False(t, s.waitEvent(&seen, dds.Unmatched).LeaseExpired)
	})
}
