package action_test

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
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
