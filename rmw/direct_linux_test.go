package rmw_test

import (
	"bytes"
	"context"
	"runtime"
	"runtime/debug"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

// A callback that has been brief runs on the goroutine of the socket. These tests have it misbehave there, and
// require all that holds on a goroutine of its own. They need real sockets, and keep to loopback.

// directRig is a near node with callbacks, and a far one that sends to it.
type directRig struct {
	t         *testing.T
	ctx       context.Context
	near, far *rmw.Node
	// suspicious makes a callback look where it runs. That takes too long to do each time.
	suspicious atomic.Bool
}

func newDirectRig(t *testing.T) *directRig {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	open := func(name string) *rmw.Node {
		config := rtps.DefaultConfig()
		config.Range = rtps.RangeLocalhost
		config.Domain = 83
		namespace := "/test" + strconv.FormatInt(time.Now().UnixNano(), 10)
		node := must(rmw.NewNode(name, rmw.WithConfig(config), rmw.WithNamespace(namespace), rmw.WithCloseTimeout(time.Hour)))
		t.Cleanup(func() { assert.NoError(t, node.Close()) })
		return node
	}
	return &directRig{t: t, ctx: ctx, near: open("near"), far: open("far")}
}

func (r *directRig) name(base string) string { return r.near.Namespace() + "/" + base }

// onSocket reports, in a callback, whether this is the call in which to misbehave.
func (r *directRig) onSocket() bool {
	return r.suspicious.Swap(false) && bytes.Contains(debug.Stack(), []byte("callDirectly"))
}

// repeat calls send, which waits for its callback, until that reports that the callback has misbehaved.
func (r *directRig) repeat(send func() (misbehaved bool)) {
	for i := 1; !send(); i++ {
		r.suspicious.Store(i%32 == 0)
	}
}

func (r *directRig) await(c <-chan bool) bool {
	r.t.Helper()
	select {
	case value := <-c:
		return value
	case <-r.ctx.Done():
		require.FailNow(r.t, "a callback is not called")
		return false
	}
}

// topic returns a function that publishes on a new topic, whose subscription has the callback.
func (r *directRig) topic(base string, callback func(*text)) func(string) {
	must(rmw.Subscribe(r.near, r.name(base), callback))
	pub := must(rmw.NewPublisher[text](r.far, r.name(base)))
	require.NoError(r.t, pub.WaitSubscribers(r.ctx, 1))
	return func(word string) { say(r.ctx, r.t, pub, word) }
}

// misbehave makes a subscription's callback call f on the socket's goroutine. It returns when f has begun.
// Later messages are reported on the channel, with whether f had ended by then.
func (r *directRig) misbehave(f func()) (publish func(string), called <-chan bool) {
	calls := make(chan bool, 16)
	var ended atomic.Bool
	publish = r.topic("victim", func(*text) {
		if !r.onSocket() {
			calls <- ended.Load()
			return
		}
		defer ended.Store(true)
		calls <- true
		f()
	})
	r.repeat(func() bool {
		publish("again")
		return r.await(calls)
	})
	return publish, calls
}

func TestACallbackOnTheSocketHoldsUpNoOtherTopic(t *testing.T) {
	for name, wait := range map[string]func(context.Context){
		"blocking": func(ctx context.Context) { <-ctx.Done() },
		"computing": func(ctx context.Context) {
			for ctx.Err() == nil {
				continue
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r, heard := newDirectRig(t), make(chan bool, 1)
			other := r.topic("other", func(*text) { heard <- true })
			held, release := context.WithCancel(r.ctx)
			defer release()
			publish, called := r.misbehave(func() { wait(held) })
			publish("waits for its turn")
			for range 100 {
				other("gets through")
				r.await(heard)
			}
			release()
			assert.True(t, r.await(called), "the callback ran twice at once")
		})
	}
}

func TestACallbackOnTheSocketMayCallAService(t *testing.T) {
	r := newDirectRig(t)
	must(rmw.NewService(r.far, r.name("add"), example_interfaces.AddTwoInts_Service, add))
	client, answered := must(rmw.NewClient(r.near, r.name("add"), example_interfaces.AddTwoInts_Service)), make(chan bool, 1)
	r.misbehave(func() {
		res, err := client.Call(r.ctx, &addRequest{A: 1, B: 2})
		answered <- err == nil && res.Sum == 3
	})
	assert.True(t, r.await(answered))
}

func TestACallbackOnTheSocketMayEndItsGoroutine(t *testing.T) {
	r := newDirectRig(t)
	publish, called := r.misbehave(runtime.Goexit)
	publish("after")
	assert.True(t, r.await(called))
}

func TestACallbackOnTheSocketMayCloseItsNode(t *testing.T) {
	r, closed := newDirectRig(t), make(chan bool, 1)
	r.misbehave(func() { closed <- r.near.Close() == nil })
	assert.True(t, r.await(closed))
}

func TestCloseWaitsForACallbackOnTheSocket(t *testing.T) {
	r, heard := newDirectRig(t), make(chan bool, 1)
	must(rmw.Subscribe(r.far, r.name("last"), func(*text) { heard <- true }))
	last := must(rmw.NewPublisher[text](r.near, r.name("last")))
	require.NoError(t, last.WaitSubscribers(r.ctx, 1))
	r.misbehave(func() {
		<-r.near.Context().Done()
		for range 1000 {
			runtime.Gosched() // A Close that did not wait would get ahead.
		}
		assert.NoError(t, last.Publish(r.ctx, &text{Data: "stop"}))
	})
	require.NoError(t, r.near.Close())
	r.await(heard)
}

func TestAHandlerOnTheSocketHoldsUpNoOtherRequest(t *testing.T) {
	r, began := newDirectRig(t), make(chan bool, 1)
	held, release := context.WithCancel(r.ctx)
	defer release()
	must(rmw.NewService(r.near, r.name("add"), example_interfaces.AddTwoInts_Service, func(ctx context.Context, req *addRequest) (*addResponse, error) {
		misbehaves := r.onSocket()
		began <- misbehaves
		if misbehaves {
			<-held.Done()
		}
		return add(ctx, req)
	}))
	client, answered := must(rmw.NewClient(r.far, r.name("add"), example_interfaces.AddTwoInts_Service)), make(chan bool, 1)
	call := func() {
		_, err := client.Call(r.ctx, &addRequest{})
		answered <- err == nil
	}
	r.repeat(func() bool {
		go call()
		return r.await(began) || !r.await(answered)
	})
	go call()
	assert.False(t, r.await(began))
	assert.True(t, r.await(answered), "the second call")
	release()
	assert.True(t, r.await(answered), "the first call")
}
