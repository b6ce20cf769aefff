package rmw_test

import (
	"context"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

// driveUntilStopped is drive, with a function that stops it.
func driveUntilStopped(ctx context.Context, n *rmw.Node) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var drivers sync.WaitGroup
	drive(ctx, n, &drivers)
	return func() {
		cancel()
		drivers.Wait()
	}
}

// ownGoroutineKinds are the kinds of callback that the node runs on goroutines of its own.
var ownGoroutineKinds = []string{"subscription", "borrowed", "adapting", "service", "grouped service", "timer", "events"}

func TestCloseLetsCallbacksPublishTheirLastMessages(t *testing.T) {
	for _, kind := range append(ownGoroutineKinds, "Go") {
		t.Run(kind, func(t *testing.T) {
			bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
				a, b := env.Node("a"), env.RemoteNode("b")
				heard, _ := listen(a, "cmd")
				pub := must(rmw.NewPublisher[text](b, "cmd"))
				require.NoError(t, pub.WaitSubscribers(ctx, 1))
				running := make(chan struct{})
				var first atomic.Bool
				hook := func() {
					if first.Swap(true) {
						return
					}
					defer say(b.Context(), t, pub, "stop")
					close(running)
					<-b.Context().Done()
					time.Sleep(700 * time.Millisecond)
				}
				if kind == "Go" {
					b.Go(func(context.Context) { hook() })
				} else {
					must(callbacks(b, hook)[kind]())
				}
				stop := driveUntilStopped(ctx, a)
				<-running
				stop()
				require.NoError(t, b.Close())
				settle()
				assert.Equal(t, []string{"stop"}, heard.all())
				assert.Empty(t, logsWith(env, "closing without"))
			})
		})
	}
}

func TestCloseGivesUpOnAStuckCallback(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		n := env.Node("n", rmw.WithCloseTimeout(3*time.Second))
		must(rmw.NewTimer(n, time.Millisecond, func() { <-ctx.Done() }))
		settle()
		start := time.Now()
		require.NoError(t, n.Close())
		assert.InDelta(t, 3, time.Since(start).Seconds(), 0.2)
		env.WaitLog("WARN /n: closing without waiting longer than 3s for: timer of 1ms")
		assert.ErrorIs(t, errOf(rmw.NewNode("n", rmw.WithCloseTimeout(-1))), rmw.ErrOption)
	})
}

func TestCloseFromACallbackWaitsForTheOthersOnly(t *testing.T) {
	for _, kind := range ownGoroutineKinds {
		t.Run(kind, func(t *testing.T) {
			bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
				a, b := env.Node("a"), env.Node("b")
				b.Go(func(ctx context.Context) {
					<-ctx.Done()
					assert.NoError(t, b.Close(), "this must not wait for the Close that waits for it")
					time.Sleep(300 * time.Millisecond)
				})
				took := make(chan time.Duration, 1)
				var first atomic.Bool
				must(callbacks(b, func() {
					if !first.Swap(true) {
						start := time.Now()
						assert.NoError(t, b.Close())
						took <- time.Since(start)
					}
				})[kind]())
				defer driveUntilStopped(ctx, a)()
				assert.Equal(t, 300*time.Millisecond, <-took)
			})
		})
	}
}

func TestCallbacksGoOnAfterGoexit(t *testing.T) {
	for _, kind := range ownGoroutineKinds {
		t.Run(kind, func(t *testing.T) {
			bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
				a, b := env.Node("a"), env.Node("b")
				var calls atomic.Int32
				must(callbacks(b, func() {
					calls.Add(1)
					runtime.Goexit()
				})[kind]())
				for range 3 {
					must(rmw.NewPublisher[text](a, "t")) // an event each
				}
				stop := driveUntilStopped(ctx, a)
				time.Sleep(20 * time.Millisecond)
				stop()
				assert.Greater(t, calls.Load(), int32(2))
				env.WaitLog("called runtime.Goexit")
			})
		})
	}
}

func TestGoexitInAnOnCloseFunctionSkipsNothing(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		var ran atomic.Bool
		n.OnClose(func() { ran.Store(true) })
		n.OnClose(runtime.Goexit)
		go func() { _ = n.Close() }()
		settle()
		assert.True(t, ran.Load())
		assert.False(t, env.Node("other").Graph().HasNode("/n"))
	})
}

func TestATimerThatKeepsPanickingLogsOneStack(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		must(rmw.NewTimer(n, 2*time.Millisecond, func() { panic("no encoder") }))
		time.Sleep(2*time.Second + time.Millisecond)
		require.NoError(t, n.Close())
		lines := logsWith(env, "panicked: no encoder")
		require.Len(t, lines, 4)
		assert.Equal(t, lines[:1], logsWith(env, "goroutine "))
		assert.Contains(t, lines[3], "1000 times so far")
	})
}

func TestExitOnPanic(t *testing.T) {
	const inChild = "GYRE_TEST_EXIT_ON_PANIC"
	if os.Getenv(inChild) != "" {
		n := must(rmw.NewNode("n", rmw.WithoutProcessArgs(), rmw.WithConfig(rmwtest.New(t).Config()), rmw.ExitOnPanic()))
		defer n.Close()
		n.OnClose(func() { n.Logger().Info("braking") })
		must(rmw.NewTimer(n, time.Millisecond, func() { panic("no encoder") }))
		<-n.Context().Done()
		return
	}
	t.Parallel()
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestExitOnPanic$", "-test.timeout=1m")
	child.Env = append(os.Environ(), inChild+"=1")
	output, _ := child.CombinedOutput()
	assert.Equal(t, 2, child.ProcessState.ExitCode())
	assert.Regexp(t, `(?s)panicked: no encoder.*exiting, because a callback panicked.*braking`, string(output))
	assert.NotContains(t, string(output), "timed out")
}
