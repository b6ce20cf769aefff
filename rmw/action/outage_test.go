package action_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
)

// runOnLAN is run, with the client and the server's node on two hosts.
func runOnLAN(t *testing.T, seed uint64, test func(*fixture)) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.NewLAN(t, seed)
		f := &fixture{T: t, env: env, serverNode: env.RemoteNode("server"), clientNode: env.RemoteNode("client")}
		f.client = f.newClient(f.clientNode)
		test(f)
	})
}

// drive takes as many seconds as the order says, with feedback after each.
func drive(ctx context.Context, g *goal, send func(*feedback) error) (*result, error) {
	for i := range g.Order {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(time.Second):
		}
		if err := send(&feedback{Sequence: []int32{i}}); err != nil {
			return nil, err
		}
	}
	return &result{Sequence: []int32{g.Order}}, nil
}

// outages are the ways to lose touch for a while. Each returns the function that ends it.
var outages = map[string]func(*fixture) func(){
	"both ways": func(f *fixture) func() { return f.env.Impair(f.serverNode, rtps.Link{Loss: 1}) },
	"to server": func(f *fixture) func() { return f.env.Cut(f.clientNode, f.serverNode) },
	"to client": func(f *fixture) func() { return f.env.Cut(f.serverNode, f.clientNode) },
	"frozen":    func(f *fixture) func() { return f.env.Freeze(f.serverNode) },
}

func forEachOutage(t *testing.T, test func(f *fixture, begin func() (end func()), length time.Duration)) {
	for name, outage := range outages {
		for _, length := range []time.Duration{3 * time.Second, 15 * time.Second, 35 * time.Second} {
			t.Run(fmt.Sprint(name, " for ", length), func(t *testing.T) {
				runOnLAN(t, 1, func(f *fixture) { test(f, func() func() { return outage(f) }, length) })
			})
		}
	}
}

func TestGoalsOutliveAnOutage(t *testing.T) {
	forEachOutage(t, func(f *fixture, begin func() func(), length time.Duration) {
		f.serve(nil, drive)
		// They end early in the outage, after the lease, and after the outage.
		goals := map[int32]*action.Goal[result]{2: f.send(2), 13: f.send(13), 50: f.send(50)}
		time.Sleep(time.Second)
		time.AfterFunc(length, begin())
		for order, g := range goals {
			res, err := g.Result(f.within(2 * time.Minute))
			require.NoError(f, err)
			assert.Equal(f, []int32{order}, res.Sequence)
			assert.Equal(f, action.Succeeded, g.Status())
		}
	})
}

func TestAttachOutlivesAnOutage(t *testing.T) {
	forEachOutage(t, func(f *fixture, begin func() func(), length time.Duration) {
		f.serve(nil, drive)
		sent := f.send(1)
		require.NoError(f, f.outcome(sent))
		time.AfterFunc(length, begin())
		attached, err := f.client.Attach(f.within(2*time.Minute), sent.ID(), nil)
		require.NoError(f, err)
		assert.NoError(f, f.outcome(attached))
	})
}

func TestCancelOutlivesAnOutage(t *testing.T) {
	forEachOutage(t, func(f *fixture, begin func() func(), length time.Duration) {
		f.serve(nil, block)
		sent := f.send(1)
		time.AfterFunc(length, begin())
		if err := sent.Cancel(f.within(2 * time.Minute)); err != nil {
			require.ErrorIs(f, err, action.ErrGoalEnded, "only the first request's reply was lost")
		}
		assert.ErrorIs(f, f.outcome(sent), action.ErrCanceled)
	})
}

func TestAGoalWhoseAcceptanceIsLostRunsOnce(t *testing.T) {
	for _, order := range []int32{1, 60} {
		forEachOutage(t, func(f *fixture, begin func() func(), length time.Duration) {
			var accepted atomic.Int32
			f.serve(func(*goal) error {
				accepted.Add(1)
				time.AfterFunc(length, begin())
				return nil
			}, drive)
			res, err := f.client.Call(f.within(2*time.Minute), &goal{Order: order}, nil)
			require.NoError(f, err)
			assert.Equal(f, []int32{order}, res.Sequence)
			assert.EqualValues(f, 1, accepted.Load())
		})
	}
}

func TestAGoalThatWasGivenUpInAnOutageDoesNotRunOn(t *testing.T) {
	for name, outageAt := range map[string]time.Duration{"before it is sent": 0, "while it runs": 500 * time.Millisecond} {
		t.Run(name, func(t *testing.T) {
			forEachOutage(t, func(f *fixture, begin func() func(), length time.Duration) {
				var running atomic.Int32
				f.serve(nil, func(ctx context.Context, g *goal, send func(*feedback) error) (*result, error) {
					running.Add(1)
					defer running.Add(-1)
					return block(ctx, g, send)
				})
				require.NoError(f, f.client.Wait(f.Context()))
				time.AfterFunc(outageAt, func() { time.AfterFunc(length, begin()) })
				synctest.Wait()
				_, err := f.client.Call(f.within(time.Second), &goal{}, nil)
				require.ErrorIs(f, err, context.DeadlineExceeded)
				time.Sleep(length + 10*time.Second)
				assert.Zero(f, running.Load())
			})
		})
	}
}

func TestAServerThatStaysAwayFailsItsGoals(t *testing.T) {
	for timeout, want := range map[time.Duration]time.Duration{-1: 40 * time.Second, 0: 10 * time.Second, time.Minute: 70 * time.Second} {
		runOnLAN(t, 1, func(f *fixture) {
			if timeout >= 0 {
				f.client.SetReconnectTimeout(timeout)
			}
			f.serve(nil, drive)
			sent := f.send(100)
			heal := outages["both ways"](f)
			start := time.Now()
			require.ErrorIs(f, f.outcome(sent), rmw.ErrServerLost)
			assert.InDelta(f, want.Seconds(), time.Since(start).Seconds(), 2)

			heal()
			attached, err := f.client.Attach(f.Context(), sent.ID(), nil)
			require.NoError(f, err)
			assert.NoError(f, f.outcome(attached))
		})
	}
}

func TestAResultThatExpiredInAnOutageIsReportedAsLost(t *testing.T) {
	runOnLAN(t, 1, func(f *fixture) {
		f.serve(nil, drive, action.WithResultExpiry(time.Second))
		sent := f.send(2)
		f.env.Outage(f.serverNode, 15*time.Second)
		err := f.outcome(sent)
		require.ErrorIs(f, err, action.ErrUnknownGoal)
		assert.ErrorIs(f, err, rmw.ErrServerLost)
	})
}

func TestAttachAfterARestart(t *testing.T) {
	for name, downtime := range map[string]time.Duration{"running": time.Second, "just ended": 22 * time.Second, "long ended": 10 * time.Minute} {
		t.Run(name, func(t *testing.T) {
			runOnLAN(t, 1, func(f *fixture) {
				f.serve(nil, drive)
				sent := f.send(20)
				require.NoError(f, f.clientNode.Close())
				time.Sleep(downtime)

				restarted := f.newClient(f.env.RemoteNode("client"))
				heard := 0
				attached, err := restarted.Attach(f.Context(), sent.ID(), func(*feedback) { heard++ })
				require.NoError(f, err)
				assert.Equal(f, name == "running", attached.Status() == action.Executing)
				res, err := attached.Result(f.Context())
				require.NoError(f, err)
				assert.Equal(f, []int32{20}, res.Sequence)
				if name == "running" {
					assert.GreaterOrEqual(f, heard, 19)
					assert.WithinDuration(f, sent.Stamp(), attached.Stamp(), 0)
				}

				_, err = restarted.Attach(f.Context(), action.GoalID{1}, nil)
				assert.ErrorIs(f, err, action.ErrUnknownGoal)
			})
		})
	}
}

func TestAttachToOnesOwnGoal(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, block)
		sent := f.send(1)
		attached, err := f.client.Attach(f.Context(), sent.ID(), nil)
		require.NoError(f, err)
		require.NoError(f, attached.Cancel(f.Context()))
		require.ErrorIs(f, f.outcome(attached), action.ErrCanceled)
		assert.ErrorIs(f, f.outcome(sent), action.ErrCanceled)
	})
}

func TestManyGoalsOnABadLinkWithAnOutage(t *testing.T) {
	for seed := range uint64(3) {
		runOnLAN(t, seed, func(f *fixture) {
			f.serve(nil, drive)
			f.env.Impair(f.serverNode, rtps.Link{Loss: 0.2, Delay: 5 * time.Millisecond, Jitter: 10 * time.Millisecond})
			var goals []*action.Goal[result]
			for i := range int32(60) {
				goals = append(goals, f.send(i/2))
			}
			f.env.Outage(f.clientNode, 15*time.Second)
			for _, g := range goals {
				assert.NoError(f, f.outcome(g))
			}
		})
	}
}

// resume waits for the result of the goal whose ID an earlier run of the program has saved.
func resume(ctx context.Context, client *action.Client[goal, result, feedback], file string) (*result, error) {
	saved, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	id, err := action.ParseGoalID(string(saved))
	if err != nil {
		return nil, err
	}
	attached, err := client.Attach(ctx, id, nil)
	if err != nil {
		return nil, err
	}
	return attached.Result(ctx)
}

func TestASavedIDResumesItsGoal(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, drive)
		id, file := f.send(3).ID().String(), filepath.Join(f.TempDir(), "goal")
		for text, valid := range map[string]bool{
			id: true, id + "\r\n": true, id[:8] + "-" + strings.ToUpper(id[8:]): true, "": false, id[2:]: false, id + "00": false, "g" + id[1:]: false,
		} {
			require.NoError(f, os.WriteFile(file, []byte(text), 0o600))
			res, err := resume(f.Context(), f.client, file)
			if valid {
				require.NoError(f, err)
				assert.Equal(f, []int32{3}, res.Sequence)
			} else {
				assert.ErrorContains(f, err, "is not a goal's ID")
			}
		}
	})
}
