package forward

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

const addFromA = "services: [{name: add, server: a, clients: b}]"

type (
	addRequest  = example_interfaces.AddTwoInts_Request
	addResponse = example_interfaces.AddTwoInts_Response
)

// adder serves /add, takes A seconds for each call, and counts them.
func (w *world) adder(node *rmw.Node) (*rmw.Service, *atomic.Int32) {
	var calls atomic.Int32
	s, err := rmw.NewService(node, "add", example_interfaces.AddTwoInts_Service, func(ctx context.Context, req *addRequest) (*addResponse, error) {
		calls.Add(1)
		if req.B < 0 {
			return nil, errors.New("no subtracting")
		}
		sleep(ctx, time.Duration(req.A)*time.Second)
		return &addResponse{Sum: req.A + req.B}, nil
	})
	require.NoError(w.t, err)
	return s, &calls
}

type caller struct {
	*rmw.Client[addRequest, addResponse]
	t *testing.T
}

func (w *world) caller(node *rmw.Node) caller {
	client, err := rmw.NewClient(node, "add", example_interfaces.AddTwoInts_Service)
	require.NoError(w.t, err)
	return caller{client, w.t}
}

func (c caller) add(a, b int64) error {
	ctx, cancel := context.WithTimeout(c.t.Context(), time.Hour)
	defer cancel()
	res, err := c.Call(ctx, &addRequest{A: a, B: b})
	if err == nil {
		assert.Equal(c.t, a+b, res.Sum)
	}
	return err
}

func TestAServiceIsOfferedWhileItHasAServer(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		r := w.relay(addFromA)
		client := w.caller(w.node("b"))
		for range 2 {
			settle()
			assert.False(t, client.Ready())
			server, _ := w.adder(w.node("a"))
			require.NoError(t, client.Wait(t.Context()))
			start := time.Now()
			var calls sync.WaitGroup
			for i := range int64(200) {
				calls.Go(func() { assert.NoError(t, client.add(3, i)) })
			}
			calls.Wait()
			assert.Less(t, time.Since(start), 6*time.Second, "calls overlap")
			assert.ErrorContains(t, client.add(0, -1), "no subtracting")
			require.NoError(t, server.Close())
		}
		assert.EqualValues(t, 400, r.Counts()[0].Passed)
		assert.EqualValues(t, 2, r.Counts()[0].Failed)
	})
}

func TestACallWhoseServerDiesIsNotRepeated(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay(addFromA)
		a := w.node("a")
		_, calls := w.adder(a)
		client := w.caller(w.node("b"))
		settle()
		var heal func()
		cut := make(chan struct{})
		time.AfterFunc(time.Second, func() {
			heal = w.Impair(a, rtps.Link{Loss: 1})
			close(cut)
		})
		require.ErrorIs(t, client.add(2, 0), rmw.ErrServerLost)
		<-cut
		heal()
		require.NoError(t, client.add(0, 0))
		assert.EqualValues(t, 2, calls.Load())
	})
}

func TestCallsTakeTurnsUnderARateLimit(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		r := w.relay("services: [{name: add, server: a, clients: b, max_rate: 2}]")
		w.adder(w.node("a"))
		client := w.caller(w.node("b"))
		settle()
		start := time.Now()
		var calls sync.WaitGroup
		for range 30 {
			calls.Go(func() {
				if err := client.add(0, 1); err != nil {
					assert.ErrorContains(t, err, "only 2 calls a second")
				}
			})
		}
		calls.Wait()
		assert.InDelta(t, maxCallDelay, time.Since(start), float64(time.Second/10))
		assert.EqualValues(t, 21, r.Counts()[0].Passed)
		assert.EqualValues(t, 9, r.Counts()[0].Limited)
	})
}

func TestARingOfRelaysDoesNotKeepAServiceAlive(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay("services: [{name: add, between: [a, b]}]")
		w.relay("services: [{name: add, server: b, clients: c}]")
		w.relay("services: [{name: add, server: c, clients: a}]")
		server, calls := w.adder(w.node("a"))
		clients := []caller{w.caller(w.node("a")), w.caller(w.node("b")), w.caller(w.node("c"))}
		settle()
		for _, client := range clients {
			assert.Len(t, client.Servers(), 1)
			assert.NoError(t, client.add(0, 1))
		}
		assert.EqualValues(t, 3, calls.Load())
		require.NoError(t, server.Close())
		settle()
		for _, client := range clients {
			assert.False(t, client.Ready())
		}
	})
}

func TestASideWithAServerOfItsOwnKeepsToThat(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay(addFromA)
		_, remote := w.adder(w.node("a"))
		own, _ := w.adder(w.node("b"))
		client := w.caller(w.node("b"))
		settle()
		assert.Len(t, client.Servers(), 1)
		assert.Contains(t, w.log.String(), "the side b has a server of its own, which is the server of /b2")
		require.NoError(t, own.Close())
		settle()
		require.NoError(t, client.add(0, 1))
		assert.EqualValues(t, 1, remote.Load())
	})
}
