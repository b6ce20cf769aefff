package action_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/action_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport"
)

// keeps reports whether the server still knows a goal that has ended.
func (f *fixture) keeps(id action.GoalID) bool {
	_, err := f.client.Cancel(f.Context(), id, time.Time{})
	if !assert.Error(f, err) || errors.Is(err, action.ErrUnknownGoal) {
		return false
	}
	return assert.ErrorIs(f, err, action.ErrGoalEnded)
}

func TestTheStatusShowsEveryEndButDoesNotGrow(t *testing.T) {
	run(t, func(f *fixture) {
		f.serve(nil, count)
		var mu sync.Mutex
		ended := map[action.GoalID]bool{}
		longest, last := 0, 0
		_, err := rmw.Subscribe(f.serverNode, "fibonacci/_action/status", func(states *action_msgs.GoalStatusArray) {
			mu.Lock()
			defer mu.Unlock()
			last = len(states.StatusList)
			longest = max(longest, last)
			for _, state := range states.StatusList {
				if action.Status(state.Status) == action.Succeeded {
					ended[state.GoalInfo.GoalID.UUID] = true
				}
			}
		}, rmw.WithDepth(1000))
		require.NoError(f, err)
		first := f.send(0)
		for range 99 {
			require.NoError(f, f.outcome(f.send(0)))
		}
		time.Sleep(14 * time.Minute)
		assert.True(f, f.keeps(first.ID()))
		time.Sleep(2 * time.Minute)
		assert.False(f, f.keeps(first.ID()))

		mu.Lock()
		defer mu.Unlock()
		assert.Len(f, ended, 100)
		assert.Less(f, longest, 20)
		assert.Zero(f, last)
	})
}

func TestLargeResultsAreKeptOnlyAsLongAsInROS2(t *testing.T) {
	run(t, func(f *fixture) {
		large := &result{Sequence: make([]int32, 6<<20)} // 24 MiB, of which two fit the limit
		f.serve(nil, func(context.Context, *goal, func(*feedback) error) (*result, error) { return large, nil })
		raw, err := rmw.NewClient(f.clientNode, "fibonacci/_action/send_goal", fibonacci.SendGoal())
		require.NoError(f, err)
		for i := range byte(3) {
			_, err := raw.Call(f.Context(), &typesupport.SendGoalRequest[goal]{GoalID: action.GoalID{i + 1}})
			require.NoError(f, err)
			time.Sleep(time.Second)
		}
		assert.True(f, f.keeps(action.GoalID{1}))
		time.Sleep(time.Minute)
		assert.Equal(f, []bool{false, true, true}, []bool{f.keeps(action.GoalID{1}), f.keeps(action.GoalID{2}), f.keeps(action.GoalID{3})})
	})
}

// BenchmarkGoalsInSequence shows that a goal costs the same, however many results the server keeps.
func BenchmarkGoalsInSequence(b *testing.B) {
	for _, goals := range []int{300, 3000, 30000} {
		b.Run(fmt.Sprint(goals), func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				env := rmwtest.New(b)
				server, err := action.NewServer(env.RemoteNode("server"), "fibonacci", fibonacci, nil, count)
				require.NoError(b, err)
				client, err := action.NewClient(env.RemoteNode("client"), "fibonacci", fibonacci)
				require.NoError(b, err)
				require.NoError(b, client.Wait(b.Context()))
				b.StartTimer()
				for range goals {
					_, err := client.Call(b.Context(), &goal{}, nil)
					require.NoError(b, err)
				}
				b.StopTimer()
				require.NoError(b, server.Close())
				b.StartTimer()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*goals), "ns/goal")
		})
	}
}
