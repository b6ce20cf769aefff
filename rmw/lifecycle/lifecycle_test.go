package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	msgs "github.com/gyre-ros/gyre/msgs/lifecycle_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
)

type fixture struct {
	*testing.T
	env        *rmwtest.Env
	supervisor *rmw.Node
	client     *Client
	managed    *Node
}

// run runs a test in a synctest bubble, which fails if a goroutine hangs or is left behind.
func run(t *testing.T, test func(*fixture)) {
	synctest.Test(t, func(t *testing.T) {
		f := &fixture{T: t, env: rmwtest.New(t)}
		f.supervisor = f.env.RemoteNode("supervisor")
		var err error
		f.client, err = NewClient(f.supervisor, "/camera")
		require.NoError(t, err)
		test(f)
	})
}

func (f *fixture) manage(callbacks Callbacks) {
	var err error
	f.managed, err = New(f.env.Node("camera"), callbacks)
	require.NoError(f, err)
}

func TestReachRunsTheCallbacksOnTheWay(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		var seen []State
		note := func(context.Context) error { seen = append(seen, f.managed.State()); return nil }
		f.manage(Callbacks{Configure: note, Cleanup: note, Activate: note, Deactivate: note, Shutdown: note})
		for _, target := range []State{Active, Active, Unconfigured, Finalized} {
			require.NoError(f, f.client.Reach(f.Context(), target))
			assert.Equal(f, target, f.managed.State())
		}
		assert.Equal(f, []State{Configuring, Activating, Deactivating, CleaningUp, ShuttingDown}, seen)
		require.ErrorIs(f, f.client.Reach(f.Context(), Active), ErrUnavailable)
		assert.ErrorContains(f, f.client.Trigger(f.Context(), Configure), "the node is finalized")
	})
}

func TestOutcomesAndTheirEvents(t *testing.T) {
	t.Parallel()
	refusal := errors.New("no device")
	fault := func(context.Context) error { return fmt.Errorf("%w: no device", ErrFault) }
	for name, c := range map[string]struct {
		callbacks Callbacks
		events    []string
	}{
		"failure": {Callbacks{Configure: func(context.Context) error { return refusal }}, []string{"11 unconfigured"}},
		"fault":   {Callbacks{Configure: fault}, []string{"12 errorprocessing", "60 unconfigured"}},
		"panic":   {Callbacks{Configure: func(context.Context) error { panic("no device") }}, []string{"12 errorprocessing", "60 unconfigured"}},
		"no recovery": {
			Callbacks{Configure: fault, Error: func(context.Context, error) error { return refusal }}, []string{"12 errorprocessing", "61 finalized"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(f *fixture) {
				f.manage(c.callbacks)
				events, err := rmw.NewReceiver[msgs.TransitionEvent](f.env.Node("watcher"), "/camera/transition_event")
				require.NoError(f, err)
				require.ErrorIs(f, f.client.Trigger(f.Context(), Configure), ErrFailed)
				f.env.WaitLog("no device")
				for _, want := range append([]string{"1 configuring"}, c.events...) {
					event := rmwtest.Next(f, events)
					assert.Equal(f, want, fmt.Sprint(event.Transition.ID, " ", event.GoalState.Label))
				}
			})
		})
	}
}

func TestOneTransitionAtATime(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		f.manage(Callbacks{Configure: func(ctx context.Context) error {
			assert.ErrorIs(f, f.managed.Trigger(ctx, Shutdown), ErrUnavailable)
			time.Sleep(time.Minute)
			return nil
		}})
		go func() { assert.NoError(f, f.managed.Trigger(f.Context(), Configure)) }()
		synctest.Wait()
		state, err := f.client.State(f.Context())
		require.NoError(f, err)
		assert.Equal(f, Configuring, state)
		require.ErrorIs(f, f.client.Trigger(f.Context(), onSuccess), ErrUnavailable)
		require.NoError(f, f.client.Reach(f.Context(), Active))
	})
}

func TestListingsAndRequestsByID(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		f.manage(Callbacks{})
		edges, err := f.client.Transitions(f.Context())
		require.NoError(f, err)
		assert.Equal(f, []Edge{{1, "configure", Unconfigured, Configuring}, {5, "shutdown", Unconfigured, ShuttingDown}}, edges)
		edges, err = f.client.Graph(f.Context())
		require.NoError(f, err)
		assert.Len(f, edges, 25)
		require.ErrorContains(f, f.client.Trigger(f.Context(), Activate), `the node is unconfigured, and takes "configure", "shutdown"`)

		for _, c := range []struct {
			id   uint8
			want bool
		}{{msgs.Transition_TRANSITION_ACTIVATE, false}, {msgs.Transition_TRANSITION_CONFIGURE, true}} {
			response, err := f.client.changeState.Call(f.Context(), &msgs.ChangeState_Request{Transition: msgs.Transition{ID: c.id}})
			require.NoError(f, err)
			assert.Equal(f, c.want, response.Success)
		}
		assert.Equal(f, Inactive, f.managed.State())
	})
}

func TestPublisherIsSilentUnlessActive(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		f.manage(Callbacks{})
		publisher, err := NewPublisher[std_msgs.String](f.managed, "image")
		require.NoError(f, err)
		receiver, err := rmw.NewReceiver[std_msgs.String](f.env.Node("viewer"), "image")
		require.NoError(f, err)
		for _, state := range []State{Unconfigured, Inactive, Active, Inactive} {
			require.NoError(f, f.client.Reach(f.Context(), state))
			err := publisher.Publish(f.Context(), &std_msgs.String{Data: state.String()})
			assert.Equal(f, state != Active, errors.Is(err, ErrInactive))
		}
		assert.Equal(f, "active", rmwtest.Next(f, receiver).Data)
		_, _, more := receiver.TryNext()
		assert.False(f, more)
	})
}

func TestClosingDuringATransition(t *testing.T) {
	t.Parallel()
	for name, pick := range map[string]func(*fixture) io.Closer{
		"lifecycle":   func(f *fixture) io.Closer { return f.managed },
		"node":        func(f *fixture) io.Closer { return f.managed.node },
		"client":      func(f *fixture) io.Closer { return f.client },
		"client node": func(f *fixture) io.Closer { return f.supervisor },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(f *fixture) {
				f.manage(Callbacks{Configure: func(ctx context.Context) error {
					assert.NoError(f, pick(f).Close())
					assert.NoError(f, pick(f).Close())
					<-ctx.Done()
					return ctx.Err()
				}})
				require.Error(f, f.client.Trigger(f.Context(), Configure))
				require.NoError(f, f.managed.Close())
				assert.ErrorIs(f, f.managed.Trigger(f.Context(), Shutdown), rmw.ErrClosed)
			})
		})
	}
}

func TestSeveralSupervisorsReachOneState(t *testing.T) {
	t.Parallel()
	for _, work := range []time.Duration{0, time.Second} {
		run(t, func(f *fixture) {
			var calls atomic.Int32
			slow := func(context.Context) error {
				calls.Add(1)
				time.Sleep(work)
				return nil
			}
			f.manage(Callbacks{Configure: slow, Cleanup: slow, Activate: slow, Deactivate: slow, Shutdown: slow})
			clients := f.supervisors(10)
			for _, target := range []State{Active, Inactive, Unconfigured, Finalized} {
				assert.NoError(f, errors.Join(reachAll(f, clients, target)...), target)
				assert.Equal(f, target, f.managed.State())
			}
			assert.EqualValues(f, 5, calls.Load())
		})
	}
}

func TestEverySupervisorHearsOfAFailure(t *testing.T) {
	t.Parallel()
	failWith := func(err error) func(context.Context) error {
		return func(context.Context) error {
			time.Sleep(time.Second)
			return err
		}
	}
	for name, c := range map[string]struct {
		callbacks    Callbacks
		from, target State
	}{
		"back where it was":        {Callbacks{Configure: failWith(io.EOF)}, Unconfigured, Active},
		"a fault on the way":       {Callbacks{Activate: failWith(ErrFault)}, Inactive, Active},
		"a fault ends at the goal": {Callbacks{Deactivate: failWith(ErrFault)}, Active, Unconfigured},
		"a failed shutdown":        {Callbacks{Shutdown: failWith(io.EOF)}, Active, Finalized},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(f *fixture) {
				f.manage(c.callbacks)
				require.NoError(f, f.client.Reach(f.Context(), c.from))
				for _, err := range reachAll(f, f.supervisors(2), c.target) {
					assert.ErrorIs(f, err, ErrFailed)
				}
			})
		})
	}
}

// supervisors returns further clients, which have discovered the managed node.
func (f *fixture) supervisors(count int) (clients []*Client) {
	node := f.env.RemoteNode("supervisors")
	for range count {
		client, err := NewClient(node, "/camera")
		require.NoError(f, err)
		clients = append(clients, client)
	}
	time.Sleep(time.Second)
	return clients
}

// reachAll has each client ask for its first transition after all have seen that it is available.
func reachAll(f *fixture, clients []*Client, target State) []error {
	defer f.env.Impair(f.managed.node, rtps.Link{Delay: time.Millisecond})()
	errs := make([]error, len(clients))
	var all sync.WaitGroup
	for i, client := range clients {
		all.Go(func() { errs[i] = client.Reach(f.Context(), target) })
	}
	all.Wait()
	return errs
}

func TestGoexitInACallbackEndsItsTransition(t *testing.T) {
	t.Parallel()
	run(t, func(f *fixture) {
		exit := func(context.Context) error {
			runtime.Goexit()
			return nil
		}
		f.manage(Callbacks{Activate: exit})
		require.NoError(f, f.client.Reach(f.Context(), Inactive))
		require.Error(f, f.client.Trigger(f.Context(), Activate))
		assert.Equal(f, Unconfigured, f.managed.State())
	})
}
