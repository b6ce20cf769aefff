package action_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

// These tests run in synctest bubbles, which fail if a goroutine hangs or is left behind.

func (f *fixture) closers() map[string]io.Closer {
	return map[string]io.Closer{"server": f.server, "server node": f.serverNode, "client": f.client, "client node": f.clientNode}
}

var closerNames = []string{"server", "server node", "client", "client node"}

func TestClosingEndsRunningGoals(t *testing.T) {
	for name, want := range map[string]error{
		"server": action.ErrAborted, "server node": action.ErrAborted, "client": rmw.ErrClosed, "client node": rmw.ErrClosed,
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(f *fixture) {
				f.serve(nil, func(ctx context.Context, _ *goal, _ func(*feedback) error) (*result, error) {
					<-ctx.Done()
					assert.ErrorIs(f, context.Cause(ctx), rmw.ErrClosed)
					return nil, ctx.Err()
				})
				sent := f.send(1)
				time.Sleep(time.Second)
				require.NoError(f, f.closers()[name].Close())
				require.NoError(f, f.closers()[name].Close())
				assert.ErrorIs(f, f.outcome(sent), want)
			})
		})
	}
}

func TestClosingFromEachCallback(t *testing.T) {
	for _, name := range closerNames {
		for _, place := range []string{"accept", "execute", "feedback", "cancel check"} {
			t.Run(name+" in "+place, func(t *testing.T) {
				run(t, func(f *fixture) {
					reached := make(chan struct{})
					at := func(here string) error {
						if here == place {
							assert.NoError(f, f.closers()[name].Close())
							close(reached)
						}
						return nil
					}
					f.serve(func(*goal) error { return at("accept") },
						func(ctx context.Context, g *goal, send func(*feedback) error) (*result, error) {
							_, _ = send(&feedback{}), at("execute")
							return block(ctx, g, send)
						}, action.WithCancelCheck(func(action.GoalID) error { return at("cancel check") }))
					ctx, cancel := context.WithTimeout(f.Context(), time.Minute)
					defer cancel()
					_, err := f.client.Call(ctx, &goal{}, func(*feedback) { _ = at("feedback") })
					require.Error(f, err)
					assert.Equal(f, place == "cancel check", errors.Is(err, context.DeadlineExceeded), "%v", err)
					<-reached
				})
			})
		}
	}
}

func TestClosingAtAnyMoment(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 40 {
		run(t, func(f *fixture) {
			f.serve(nil, count)
			require.NoError(f, f.client.Wait(f.Context()))
			var wg sync.WaitGroup
			for range 4 {
				wg.Go(func() {
					ctx, cancel := context.WithTimeout(f.Context(), time.Minute)
					defer cancel()
					sent, err := f.client.Send(ctx, &goal{Order: 3}, func(*feedback) {})
					if err == nil {
						_, err = sent.Result(ctx)
						assert.NotErrorIs(f, err, context.DeadlineExceeded, "an accepted goal always ends")
					}
				})
			}
			for range random.IntN(100) {
				runtime.Gosched()
			}
			for range 2 {
				wg.Go(func() { assert.NoError(f, f.closers()[closerNames[i%len(closerNames)]].Close()) })
			}
			wg.Wait()
		})
	}
}

func TestNothingOpensOnAClosedNode(t *testing.T) {
	run(t, func(f *fixture) {
		require.NoError(f, f.serverNode.Close())
		_, err := action.NewServer(f.serverNode, "a", fibonacci, nil, count)
		require.ErrorIs(f, err, rmw.ErrClosed)
		_, err = action.NewClient(f.serverNode, "a", fibonacci)
		assert.ErrorIs(f, err, rmw.ErrClosed)
	})
}

func TestClosingLetsAGoalStopTheRobot(t *testing.T) {
	for _, name := range []string{"server", "server node"} {
		t.Run(name, func(t *testing.T) {
			run(t, func(f *fixture) {
				commands, err := rmw.NewReceiver[geometry_msgs.Twist](f.clientNode, "cmd_vel")
				require.NoError(f, err)
				motors, err := rmw.NewPublisher[geometry_msgs.Twist](f.serverNode, "cmd_vel")
				require.NoError(f, err)
				f.serve(nil, func(ctx context.Context, _ *goal, _ func(*feedback) error) (*result, error) {
					defer func() { assert.NoError(f, motors.Publish(ctx, new(geometry_msgs.Twist))) }()
					<-ctx.Done()
					assert.NoError(f, f.serverNode.Clock().Sleep(f.Context(), 500*time.Millisecond), "the node still works")
					return &result{Sequence: []int32{7}}, nil
				})
				sent := f.send(1)
				time.Sleep(time.Second)
				require.NoError(f, f.closers()[name].Close())
				require.NoError(f, motors.Close())

				assert.Zero(f, *rmwtest.Next(f, commands))
				res, err := sent.Result(f.Context())
				require.ErrorIs(f, err, action.ErrAborted)
				assert.Equal(f, []int32{7}, res.Sequence)
			})
		})
	}
}

func TestStuckGoalsShareOneCloseTimeout(t *testing.T) {
	run(t, func(f *fixture) {
		interrupted := make(chan time.Time, 5)
		var goals []*action.Goal[result]
		for i := range cap(interrupted) {
			name := fmt.Sprint("arm", i)
			_, err := action.NewServer(f.serverNode, name, fibonacci, nil, func(ctx context.Context, _ *goal, _ func(*feedback) error) (*result, error) {
				<-ctx.Done()
				interrupted <- time.Now()
				<-f.Context().Done()
				return nil, nil
			})
			require.NoError(f, err)
			f.client, err = action.NewClient(f.clientNode, name, fibonacci)
			require.NoError(f, err)
			goals = append(goals, f.send(1))
		}
		time.Sleep(time.Second)
		start := time.Now()
		require.NoError(f, f.serverNode.Close())
		assert.Less(f, time.Since(start), 2500*time.Millisecond)
		for _, g := range goals {
			assert.Equal(f, start, <-interrupted)
			assert.ErrorIs(f, f.outcome(g), action.ErrAborted)
		}
		f.env.WaitLog("for: a goal of action /arm0, a goal of action /arm1")
	})
}

func TestAGoalCancelsItsOwnGoalsWhenItsNodeCloses(t *testing.T) {
	run(t, func(f *fixture) {
		causes := make(chan error, 1)
		_, err := action.NewServer(f.clientNode, "wheels", fibonacci, nil, func(ctx context.Context, g *goal, send func(*feedback) error) (*result, error) {
			defer func() { causes <- context.Cause(ctx) }()
			return block(ctx, g, send)
		})
		require.NoError(f, err)
		var wheels *action.Client[goal, result, feedback]
		f.serve(nil, func(ctx context.Context, g *goal, _ func(*feedback) error) (*result, error) {
			return wheels.Call(ctx, g, nil)
		})
		wheels, err = action.NewClient(f.serverNode, "wheels", fibonacci)
		require.NoError(f, err)
		f.send(1)
		time.Sleep(time.Second)
		require.NoError(f, f.serverNode.Close())
		time.Sleep(time.Second)
		require.Len(f, causes, 1)
		assert.ErrorIs(f, <-causes, action.ErrCanceled)
	})
}

func TestGoexitAbortsAGoal(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, func(context.Context, *goal, func(*feedback) error) (*result, error) {
			runtime.Goexit()
			return nil, nil
		}, action.WithPreemption())
		for range 2 {
			require.ErrorIs(f, f.outcome(f.send(1)), action.ErrAborted)
		}
		f.env.WaitLog("a goal of action /fibonacci called runtime.Goexit")
	})
}
