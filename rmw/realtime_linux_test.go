package rmw_test

import (
	"errors"
	"io/fs"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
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
