package action_test

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/action_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/typesupport"
)

// serveAs adds a server whose results are its number.
func (f *fixture) serveAs(node *rmw.Node, number int32) {
	_, err := action.NewServer(node, "fibonacci", fibonacci, nil, func(ctx context.Context, g *goal, send func(*feedback) error) (*result, error) {
		_, err := drive(ctx, g, send)
		return &result{Sequence: []int32{number}}, err
	})
	require.NoError(f, err)
}

func TestAllPartsOfAGoalGoToOneServer(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			runOnLAN(t, seed, func(f *fixture) {
				f.env.Impair(f.clientNode, rtps.Link{Loss: 0.1, Jitter: 20 * time.Millisecond})
				f.serveAs(f.serverNode, 1)
				if seed%2 == 0 {
					f.serveAs(f.env.RemoteNode("other"), 2)
				} else {
					f.serveAs(f.env.Node("other", rmw.WithParticipantOf(f.serverNode)), 2)
				}
				require.NoError(f, f.outcome(f.send(1)))
				sent := f.send(100)
				require.NoError(f, sent.Cancel(f.Context()))
				assert.ErrorIs(f, f.outcome(sent), action.ErrCanceled)
			})
		})
	}
}

func TestAGoalStaysWithItsServerWhileNewOnesGoToAnother(t *testing.T) {
	runOnLAN(t, 1, func(f *fixture) {
		f.serveAs(f.serverNode, 1)
		first := f.send(20)
		f.serveAs(f.env.RemoteNode("other"), 2)
		f.env.Outage(f.serverNode, 15*time.Second)
		for number, g := range []*action.Goal[result]{first, f.send(20)} {
			res, err := g.Result(f.Context())
			require.NoError(f, err)
			assert.Equal(f, []int32{int32(number) + 1}, res.Sequence)
		}
	})
}

func TestANewClientFindsGoalsAtAnyServer(t *testing.T) {
	for _, oneProcess := range []bool{false, true} {
		runOnLAN(t, 1, func(f *fixture) {
			other := f.env.RemoteNode("other")
			if oneProcess {
				other = f.env.Node("other", rmw.WithParticipantOf(f.serverNode))
			}
			f.serveAs(f.serverNode, 1)
			f.serveAs(other, 2)
			raw, err := rmw.NewClient(f.clientNode, "fibonacci/_action/send_goal", fibonacci.SendGoal())
			require.NoError(f, err)
			time.Sleep(time.Second)
			require.Len(f, raw.Servers(), 2)
			for i, server := range raw.Servers() {
				for j := range byte(3) {
					request := typesupport.SendGoalRequest[goal]{GoalID: action.GoalID{j + 1, byte(i)}, Goal: goal{Order: 100}}
					_, err := raw.CallServer(f.Context(), server.GUID, &request)
					require.NoError(f, err)
				}
			}
			var client *action.Client[goal, result, feedback]
			for i := range byte(2) {
				client = f.newClient(f.env.RemoteNode(fmt.Sprint("late", i)))
				attached, err := client.Attach(f.within(10*time.Second), action.GoalID{1, i}, nil)
				require.NoError(f, err)
				require.NoError(f, attached.Cancel(f.Context()))
				require.ErrorIs(f, f.outcome(attached), action.ErrCanceled)
				_, err = f.client.Cancel(f.Context(), action.GoalID{2, i}, time.Time{})
				require.NoError(f, err)
			}
			time.Sleep(time.Second)
			ids, err := client.Cancel(f.Context(), action.GoalID{}, time.Time{})
			require.NoError(f, err)
			assert.ElementsMatch(f, []action.GoalID{{3, 0}, {3, 1}}, ids)
		})
	}
}

// serveLikeRCL serves goals that never end, and answers cancel requests as rcl_action does.
func (f *fixture) serveLikeRCL() {
	status, err := rmw.NewPublisher[action_msgs.GoalStatusArray](f.serverNode, "fibonacci/_action/status", rmw.WithQoS(rmw.Latched()))
	require.NoError(f, err)
	_, err = rmw.NewPublisherWith(f.serverNode, "fibonacci/_action/feedback", fibonacci.FeedbackMessage())
	require.NoError(f, err)
	_, err = rmw.NewService(f.serverNode, "fibonacci/_action/send_goal", fibonacci.SendGoal(),
		func(context.Context, *typesupport.SendGoalRequest[goal]) (*typesupport.SendGoalResponse, error) {
			return &typesupport.SendGoalResponse{Accepted: true}, nil
		})
	require.NoError(f, err)
	_, err = rmw.NewService(f.serverNode, "fibonacci/_action/get_result", fibonacci.GetResult(),
		func(ctx context.Context, _ *typesupport.GetResultRequest) (*typesupport.GetResultResponse[result], error) {
			<-ctx.Done()
			return nil, ctx.Err()
		})
	require.NoError(f, err)
	canceling := false
	_, err = rmw.NewService(f.serverNode, "fibonacci/_action/cancel_goal", action_msgs.CancelGoal_Service,
		func(ctx context.Context, req *action_msgs.CancelGoal_Request) (*action_msgs.CancelGoal_Response, error) {
			if canceling {
				return &action_msgs.CancelGoal_Response{ReturnCode: action_msgs.CancelGoal_Response_ERROR_GOAL_TERMINATED}, nil
			}
			canceling = true
			state := action_msgs.GoalStatus{GoalInfo: req.GoalInfo, Status: int8(action.Canceling)}
			err := status.Publish(ctx, &action_msgs.GoalStatusArray{StatusList: []action_msgs.GoalStatus{state}})
			return &action_msgs.CancelGoal_Response{GoalsCanceling: []action_msgs.GoalInfo{req.GoalInfo}}, err
		}, rmw.InGroup(new(rmw.Group)))
	require.NoError(f, err)
}

func TestASecondCancelIsNoError(t *testing.T) {
	slowToStop := func(ctx context.Context, _ *goal, _ func(*feedback) error) (*result, error) {
		<-ctx.Done()
		time.Sleep(1500 * time.Millisecond)
		return nil, ctx.Err()
	}
	for name, serve := range map[string]func(*fixture){"Gyre": func(f *fixture) { f.serve(nil, slowToStop) }, "rcl": (*fixture).serveLikeRCL} {
		t.Run(name, func(t *testing.T) {
			runOnLAN(t, 1, func(f *fixture) {
				serve(f)
				bystander := f.newClient(f.env.RemoteNode("bystander"))
				sent := f.send(1)
				time.Sleep(time.Second)
				var cancels sync.WaitGroup
				for range 3 {
					cancels.Go(func() { assert.NoError(f, sent.Cancel(f.Context())) })
				}
				cancels.Wait()
				require.NoError(f, sent.Cancel(f.Context()))
				for _, client := range []*action.Client[goal, result, feedback]{f.client, bystander} {
					ids, err := client.Cancel(f.Context(), sent.ID(), time.Time{})
					require.NoError(f, err)
					assert.Equal(f, []action.GoalID{sent.ID()}, ids)
				}
			})
		})
	}
}

func TestAServerThatSaysGoodbyeIsNotWaitedFor(t *testing.T) {
	runOnLAN(t, 1, func(f *fixture) {
		f.serveLikeRCL()
		sent := f.send(1)
		time.Sleep(time.Second)
		require.NoError(f, f.serverNode.Close())
		_, err := sent.Result(f.within(2 * time.Second))
		assert.ErrorIs(f, err, rmw.ErrServerLost)
	})
}

func TestFeedbackGoesOnAfterAPanicOrGoexit(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, count)
		heard := 0
		_, err := f.client.Call(f.Context(), &goal{Order: 4}, func(*feedback) {
			heard++
			if heard%2 == 0 {
				runtime.Goexit()
			}
			panic("no display")
		})
		require.NoError(f, err)
		assert.Equal(f, 4, heard)
	})
}

// A server that is still starting, or only partly discovered, has some of its services.
func TestNoPartOfAGoalGoesToAnIncompleteServer(t *testing.T) {
	runOnLAN(t, 1, func(f *fixture) {
		_, err := rmw.NewService(f.serverNode, "fibonacci/_action/get_result", fibonacci.GetResult(),
			func(context.Context, *typesupport.GetResultRequest) (*typesupport.GetResultResponse[result], error) {
				return &typesupport.GetResultResponse[result]{Status: int8(action.Unknown)}, nil
			})
		require.NoError(f, err)
		time.Sleep(time.Second)
		f.serveAs(f.env.RemoteNode("other"), 2)
		assert.NoError(f, f.outcome(f.send(1)))
	})
}
