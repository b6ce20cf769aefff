package rmw_test

import (
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
)

// thread is how the kernel schedules a thread.
type thread struct {
	policy, priority uint32
	cores            unix.CPUSet
}

func thisThread() (t thread) {
	attr := must(unix.SchedGetAttr(0, 0))
	t.policy = attr.Policy
	t.priority = attr.Priority
	check(unix.SchedGetaffinity(0, &t.cores))
	return t
}

// threadsOf returns the threads of a timer's first two calls, of which the first ends its goroutine.
func threadsOf(t *testing.T, opts ...rmw.Option) ([]thread, error) {
	seen, calls := make(chan thread, 2), 0
	timer, err := rmw.NewTimer(rmwtest.New(t).Node("n"), time.Millisecond, func() {
		calls++
		if calls <= cap(seen) {
			seen <- thisThread()
		}
		if calls == 1 {
			runtime.Goexit()
		}
	}, opts...)
	if err != nil {
		return nil, err
	}
	defer timer.Close()
	return []thread{<-seen, <-seen}, nil
}

func TestTimerOnACore(t *testing.T) {
	t.Parallel()
	want, core := thisThread(), 0
	for !want.cores.IsSet(core) {
		core++
	}
	want.cores.Zero()
	want.cores.Set(core)
	assert.Equal(t, []thread{want, want}, must(threadsOf(t, rmw.OnCore(core))))

	assert.ErrorContains(t, errOf(threadsOf(t, rmw.OnCore(100_000))), "core 100000 does not exist")
	assert.ErrorContains(t, errOf(threadsOf(t, rmw.OnCore(core, -1))), "core -1 does not exist")
}

func TestTimerAtRealTimePriority(t *testing.T) {
	t.Parallel()
	want := thisThread()
	want.policy = unix.SCHED_FIFO
	want.priority = 7
	threads, err := threadsOf(t, rmw.WithPriority(7))
	if errors.Is(err, fs.ErrPermission) {
		assert.ErrorContains(t, err, "rtprio limit of 7")
		return
	}
	require.NoError(t, err)
	assert.Equal(t, []thread{want, want}, threads)
}

func TestReceivingAtRealTimePriority(t *testing.T) {
	t.Parallel()
	config := rtps.DefaultConfig()
	config.Range = rtps.RangeLocalhost
	config.Domain = 94
	far := must(rmw.NewNode("far", rmw.WithConfig(config), rmw.Quiet()))
	defer far.Close()
	config.ReceivePriority = 7
	near, err := rmw.NewNode("near", rmw.WithConfig(config), rmw.Quiet())
	if errors.Is(err, fs.ErrPermission) {
		assert.ErrorContains(t, err, "receive_priority: real-time priority 7 is denied")
		return
	}
	require.NoError(t, err)
	defer near.Close()

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	priorities := make(chan uint32)
	// priorityOn returns a function that publishes on a new topic, and returns the priority of the callback.
	priorityOn := func(then func(priority uint32), opts ...rmw.Option) func() uint32 {
		topic := "t" + strings.ToLower(rand.Text())
		must(rmw.Subscribe(near, topic, func(*text) {
			priority := thisThread().priority
			priorities <- priority
			then(priority)
		}, opts...))
		pub := must(rmw.NewPublisher[text](far, topic))
		require.NoError(t, pub.WaitSubscribers(ctx, 1))
		return func() uint32 {
			require.NoError(t, pub.Publish(ctx, new(text)))
			select {
			case priority := <-priorities:
				return priority
			case <-ctx.Done():
				require.FailNow(t, "a callback is not called")
				return 0
			}
		}
	}
	inline := priorityOn(func(uint32) {}, rmw.Inline())
	blocking := priorityOn(func(priority uint32) {
		if priority != 0 {
			<-ctx.Done()
		}
	})
	for blocking() == 0 { // until it has been brief for long enough
		continue
	}
	for inline() != 7 { // the thread that takes over has the priority too
		continue
	}

	config.BusyPoll = true
	assert.ErrorContains(t, errOf(rmw.NewNode("n", rmw.WithConfig(config))), "set only one")
}
