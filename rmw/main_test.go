package rmw_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

type startFunc = func(context.Context, *rmw.Node) error

// startMain runs the node /driver as Main does, on a participant of its own.
func startMain(env *rmwtest.Env, start startFunc) (chan<- os.Signal, <-chan int) {
	signals, status := make(chan os.Signal, 2), make(chan int, 1)
	go func() {
		status <- rmw.MainStatus(signals, "driver", start, append(env.Options(), rmw.WithConfig(env.Config()))...)
	}()
	settle()
	return signals, status
}

func TestMainClosesInOrderThoughCtrlCComesTwice(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		watcher := env.Node("watcher")
		heard, _ := listen(watcher, "state")
		must(rmw.NewService(watcher, "add", addTwoInts, add))
		signals, status := startMain(env, func(ctx context.Context, node *rmw.Node) error {
			state, client := must(rmw.NewPublisher[text](node, "state")), must(rmw.NewClient(node, "add", addTwoInts))
			node.OnClose(func() { say(ctx, t, state, "parked") })
			<-ctx.Done()
			time.Sleep(500 * time.Millisecond)
			_, err := client.Call(context.WithoutCancel(ctx), &addRequest{})
			say(ctx, t, state, fmt.Sprint("a last call: ", err))
			return ctx.Err()
		})
		assert.True(t, watcher.Graph().HasNode("/driver"))

		signals <- os.Interrupt
		time.Sleep(10 * time.Millisecond)
		signals <- os.Interrupt

		assert.Zero(t, <-status)
		settle()
		assert.Equal(t, []string{"a last call: <nil>", "parked"}, heard.all())
		assert.False(t, watcher.Graph().HasNode("/driver"))
		assert.Empty(t, env.Logs())
	})
}

func TestTheExitStatusOfMain(t *testing.T) {
	failure := errors.New("no encoder")
	for name, c := range map[string]struct {
		start  startFunc
		signal bool
		status int
		log    string
	}{
		"set up": {start: func(context.Context, *rmw.Node) error { return nil }, signal: true},
		"closed": {start: func(_ context.Context, node *rmw.Node) error { return node.Close() }},
		"closed by a callback": {start: func(ctx context.Context, node *rmw.Node) error {
			must(rmw.NewTimer(node, time.Second, func() { _ = node.Close() }))
			<-ctx.Done()
			return context.Cause(ctx)
		}},
		"failed": {start: func(context.Context, *rmw.Node) error { return failure }, status: 1, log: "/driver: no encoder"},
		"failed after closing": {status: 1, log: "no encoder", start: func(_ context.Context, node *rmw.Node) error {
			defer node.Close()
			node.OnClose(func() { time.Sleep(time.Minute) })
			return failure
		}},
		"failed while stopping": {signal: true, status: 1, log: "no encoder", start: func(ctx context.Context, _ *rmw.Node) error {
			<-ctx.Done()
			return failure
		}},
		"canceled by something else": {start: func(context.Context, *rmw.Node) error { return context.Canceled }, status: 1, log: "canceled"},
		"panicked":                   {start: func(context.Context, *rmw.Node) error { panic("no motor") }, status: 2, log: "rmw.Main panicked: no motor"},
		"ended its goroutine":        {start: func(context.Context, *rmw.Node) error { runtime.Goexit(); return nil }, status: 2, log: "Goexit"},
		"deaf to its context": {signal: true, status: 1, log: "for: the function of rmw.Main", start: func(context.Context, *rmw.Node) error {
			time.Sleep(time.Minute)
			return nil
		}},
	} {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
				watcher := env.Node("watcher")
				signals, status := startMain(env, c.start)
				if c.signal {
					assert.Empty(t, status, "it runs until a signal")
					signals <- syscall.SIGTERM
				}
				assert.Equal(t, c.status, <-status)
				settle()
				assert.False(t, watcher.Graph().HasNode("/driver"))
				if c.log == "" {
					assert.Empty(t, env.Logs())
				} else {
					assert.Len(t, logsWith(env, c.log), 1)
				}
				time.Sleep(time.Minute) // for the function that is deaf
			})
		})
	}
}

func TestOnlyALaterCtrlCCutsClosingShort(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		parked := make(chan struct{})
		signals, status := startMain(env, func(_ context.Context, node *rmw.Node) error {
			node.OnClose(func() { <-parked })
			return nil
		})
		signals <- os.Interrupt
		time.Sleep(5 * time.Second)
		signals <- syscall.SIGTERM // as a launcher sends it
		settle()
		assert.Empty(t, status)

		signals <- os.Interrupt
		assert.Equal(t, 130, <-status)
		close(parked)
		settle()
	})
}

func TestMainFailsIfThereCanBeNoNode(t *testing.T) {
	assert.Equal(t, 1, rmw.MainStatus(nil, "no name", nil))
}
