package rmw_test

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

// blockOnChange makes the parameter's callback wait until the test ends or calls unblock.
func blockOnChange(t *testing.T, p *rmw.Param[int]) (seen *tape[int], unblock func()) {
	seen = new(tape[int])
	gate := make(chan struct{})
	p.OnChange(func(v int) {
		<-gate
		seen.add(v)
	})
	unblock = sync.OnceFunc(func() { close(gate) })
	t.Cleanup(unblock)
	return seen, unblock
}

// inBackground starts f, and returns a channel that gets its result.
func inBackground(f func() error) <-chan error {
	result := make(chan error, 1)
	go func() { result <- f() }()
	settle()
	return result
}

func TestABlockedOnChangeHoldsUpNoOtherParameter(t *testing.T) {
	type setter func(context.Context, *rmw.Node, *rmw.ParamClient, rmw.NamedParam) error
	for name, set := range map[string]setter{
		"locally": func(_ context.Context, n *rmw.Node, _ *rmw.ParamClient, p rmw.NamedParam) error {
			return n.SetParams(p)
		},
		"atomically": func(ctx context.Context, _ *rmw.Node, c *rmw.ParamClient, p rmw.NamedParam) error {
			return c.Set(ctx, p)
		},
		"one by one": func(ctx context.Context, _ *rmw.Node, c *rmw.ParamClient, p rmw.NamedParam) error {
			return errOf(c.SetEach(ctx, p))
		},
	} {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
				n, peer := env.Node("n"), env.RemoteNode("peer")
				client := must(rmw.NewParamClient(peer, "n"))
				_, unblock := blockOnChange(t, must(rmw.DeclareParam(n, "a", 0)))
				var seen, events tape[int]
				var all tape[[]rmw.NamedParam]
				must(rmw.DeclareParam(n, "b", 0)).OnChange(seen.add)
				n.OnParamsChange(all.add)
				settle()
				must(rmw.Subscribe(peer, "/parameter_events", func(e *rcl_interfaces.ParameterEvent) { events.add(len(e.ChangedParameters)) }))
				settle()

				stuck := inBackground(func() error { return set(ctx, n, client, rmw.Named("a", 1)) })
				soon, cancel := context.WithTimeout(ctx, 100*time.Millisecond)
				defer cancel()
				require.NoError(t, set(soon, n, client, rmw.Named("b", 2)))
				assert.NoError(t, soon.Err())
				assert.Equal(t, []int{2}, seen.all())
				assert.Equal(t, [][]rmw.NamedParam{{rmw.Named("a", 1)}, {rmw.Named("b", 2)}}, all.all())
				settle()
				assert.Equal(t, []int{1, 1}, events.all())
				assert.Empty(t, stuck, "the setter of a waits for its callback")
				unblock()
				assert.NoError(t, <-stuck)
			})
		})
	}
}

func TestABlockedOnChangeDelaysTheRestOfItsSetOnlyBriefly(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		blockOnChange(t, must(rmw.DeclareParam(n, "a", 0)))
		var seen tape[int]
		must(rmw.DeclareParam(n, "b", 0)).OnChange(seen.add)
		client := must(rmw.NewParamClient(env.RemoteNode("peer"), "n"))
		inBackground(func() error { return n.SetParams(rmw.Named("a", 1), rmw.Named("b", 1)) })
		inBackground(func() error { return errOf(client.SetEach(ctx, rmw.Named("a", 2), rmw.Named("b", 2))) })
		settle()
		assert.Equal(t, []int{1, 2}, seen.all())
	})
}

func TestSetWaitsForItsOwnOnChange(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		p := must(rmw.DeclareParam(env.Node("n"), "p", 0))
		seen, unblock := blockOnChange(t, p)
		first := inBackground(func() error { return p.Set(1) })
		second := inBackground(func() error { return p.Set(2) })
		time.Sleep(10 * time.Second)
		assert.Empty(t, second)
		unblock()
		require.NoError(t, <-second)
		assert.Equal(t, []int{1, 2}, seen.all())
		require.NoError(t, <-first)
	})
}

func TestConcurrentSettersEachSeeTheirCallback(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		p := must(rmw.DeclareParam(n, "p", 0))
		var own, nodes tape[int]
		p.OnChange(own.add)
		n.OnParamsChange(func(set []rmw.NamedParam) { nodes.add(int(set[0].Value.Integer)) })
		var setters sync.WaitGroup
		for i := range 200 {
			setters.Go(func() {
				assert.NoError(t, p.Set(i))
				assert.Contains(t, own.all(), i)
				assert.Contains(t, nodes.all(), i)
			})
		}
		setters.Wait()
		assert.Equal(t, own.all(), nodes.all())
		assert.Equal(t, p.Get(), own.all()[199])
	})
}

func TestASetBehindAStuckCallbackEnds(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n")
		p := must(rmw.DeclareParam(n, "p", 0))
		blockOnChange(t, p)
		inBackground(func() error { return p.Set(1) })
		assert.ErrorContains(t, p.Set(2), "an earlier call has not returned")
		assert.Equal(t, 2, p.Get())

		last := inBackground(func() error { return p.Set(3) })
		require.NoError(t, n.Close())
		assert.ErrorIs(t, <-last, rmw.ErrClosed)
	})
}

func TestCallbacksThatSetParametersNeverDeadlock(t *testing.T) {
	for name, arrange := range map[string]func(t *testing.T, n *rmw.Node, a, b *rmw.Param[int]){
		"its own": func(t *testing.T, _ *rmw.Node, a, b *rmw.Param[int]) {
			a.OnChange(func(v int) {
				if v > 5 {
					assert.NoError(t, a.Set(5))
				} else {
					assert.NoError(t, b.Set(v))
				}
			})
		},
		"each other's": func(t *testing.T, _ *rmw.Node, a, b *rmw.Param[int]) {
			a.OnChange(func(v int) {
				if v > 5 {
					assert.NoError(t, b.Set(5))
				}
			})
			b.OnChange(func(v int) { assert.NoError(t, a.Set(v)) })
		},
		"from the node's": func(t *testing.T, n *rmw.Node, a, _ *rmw.Param[int]) {
			n.OnParamsChange(func([]rmw.NamedParam) {
				if a.Get() > 5 {
					assert.NoError(t, n.SetParams(rmw.Named("a", 5), rmw.Named("b", 5)))
				}
			})
		},
		"under a lock that the other takes": func(t *testing.T, _ *rmw.Node, a, b *rmw.Param[int]) {
			var lock rmw.Group
			b.OnChange(func(int) { lock.Do(func() {}) })
			a.OnChange(func(v int) {
				if v > 5 {
					lock.Do(func() { assert.NoError(t, errors.Join(b.Set(5), a.Set(5))) })
				}
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
				n := env.Node("n")
				a, b := must(rmw.DeclareParam(n, "a", 0)), must(rmw.DeclareParam(n, "b", 0))
				arrange(t, n, a, b)
				start := time.Now()
				require.NoError(t, a.Set(9))
				assert.Equal(t, []int{5, 5}, []int{a.Get(), b.Get()})
				assert.LessOrEqual(t, time.Since(start), time.Second)
			})
		})
	}
}

func TestGoexitInOnChangeEndsOnlyThatCall(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		p := must(rmw.DeclareParam(env.Node("n"), "p", 0))
		var seen tape[int]
		p.OnChange(func(v int) {
			seen.add(v)
			runtime.Goexit()
		})
		inBackground(func() error { return p.Set(1) })
		inBackground(func() error { return p.Set(2) })
		assert.Equal(t, []int{1, 2}, seen.all())
	})
}
