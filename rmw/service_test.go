package rmw_test

import (
	"context"
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// slowAdd takes A seconds, unless its context ends.
func slowAdd(ctx context.Context, req *addRequest) (*addResponse, error) {
	select {
	case <-time.After(time.Duration(req.A) * time.Second):
		return add(ctx, req)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func TestCallWaitsForItsServer(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		client := must(rmw.NewClient(a, "add", addTwoInts))
		assert.False(t, client.Ready())
		brief, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		err := errOf(client.Call(brief, nil))
		assert.ErrorIs(t, err, context.DeadlineExceeded)
		assert.ErrorContains(t, err, "client /add: no server")

		// The reply can come before NewService returns.
		var starting sync.WaitGroup
		defer starting.Wait()
		starting.Go(func() {
			time.Sleep(time.Minute)
			must(rmw.NewService(b, "add", addTwoInts, add))
		})
		assert.Equal(t, int64(1<<40-7), must(client.Call(ctx, &addRequest{A: -7, B: 1 << 40})).Sum)
		assert.True(t, client.Ready())
	})
}

func TestCallsOverlap(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		must(rmw.NewService(b, "add", addTwoInts, slowAdd))
		clients := []*rmw.Client[addRequest, addResponse]{must(rmw.NewClient(a, "add", addTwoInts)), must(rmw.NewClient(a, "add", addTwoInts))}
		start := time.Now()
		var calls sync.WaitGroup
		for i := range int64(300) {
			calls.Go(func() { assert.Equal(t, i%7+i, must(clients[i%2].Call(ctx, &addRequest{A: i % 7, B: i})).Sum) })
		}
		calls.Wait()
		assert.Less(t, time.Since(start), 8*time.Second)
	})
}

func TestFreshClientsGetTheirFirstReply(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		must(rmw.NewService(env.Node("server"), "add", addTwoInts, add))
		for i := range int64(20) {
			n := env.RemoteNode("client", rmw.Quiet())
			assert.Equal(t, i, must(must(rmw.NewClient(n, "add", addTwoInts)).Call(ctx, &addRequest{A: i})).Sum)
			require.NoError(t, n.Close())
		}
		assert.Empty(t, env.Logs())
	})
}

func TestLateReplyGoesToNoOtherCall(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		must(rmw.NewService(b, "add", addTwoInts, slowAdd))
		client := must(rmw.NewClient(a, "add", addTwoInts))
		brief, cancel := context.WithTimeout(ctx, 2*time.Second)
		defer cancel()
		assert.ErrorIs(t, errOf(client.Call(brief, &addRequest{A: 3})), context.DeadlineExceeded)
		assert.EqualValues(t, 5, must(client.Call(ctx, &addRequest{A: 5})).Sum)
	})
}

func TestHandlerFailureReachesTheClient(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		must(rmw.NewService(env.RemoteNode("server"), "add", addTwoInts, func(_ context.Context, req *addRequest) (*addResponse, error) {
			if req.A == 0 {
				return nil, errors.New("motor is off")
			}
			return &addResponse{Sum: req.A / req.B}, nil
		}))
		client := must(rmw.NewClient(env.Node("client"), "add", addTwoInts))
		err := errOf(client.Call(ctx, nil))
		assert.ErrorIs(t, err, rmw.ErrHandlerFailed)
		assert.EqualError(t, err, "client /add: the server failed: motor is off")
		assert.ErrorIs(t, errOf(client.Call(ctx, &addRequest{A: 1})), rmw.ErrHandlerFailed)
		assert.EqualValues(t, 3, must(client.Call(ctx, &addRequest{A: 6, B: 2})).Sum)
		env.WaitLog("ERROR /server: service /add: motor is off")
		env.WaitLog("service /add panicked: runtime error: integer divide by zero")
	})
}

func TestServerThatLeavesFailsItsCalls(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		must(rmw.NewService(b, "add", addTwoInts, slowAdd))
		client := must(rmw.NewClient(a, "add", addTwoInts))
		time.AfterFunc(time.Second, func() {
			must(rmw.NewService(a, "add", addTwoInts, add))
			assert.NoError(t, b.Close())
		})
		assert.ErrorIs(t, errOf(client.Call(ctx, &addRequest{A: 60})), rmw.ErrServerLost)
		assert.EqualValues(t, 60, must(client.Call(ctx, &addRequest{A: 60})).Sum, "the next call finds the other server")
	})
}

func TestOnlyOneOfTwoServersIsCalled(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		var served tape[string]
		for _, name := range []string{"one", "two"} {
			must(rmw.NewService(env.RemoteNode(name), "add", addTwoInts, func(context.Context, *addRequest) (*addResponse, error) {
				served.add(name)
				return nil, nil
			}))
		}
		client := must(rmw.NewClient(env.Node("client"), "add", addTwoInts))
		for range 3 {
			settle()
			must(client.Call(ctx, nil))
		}
		first := served.all()[0]
		assert.Equal(t, []string{first, first, first}, served.all())
	})
}

func TestHandlerRepliesAfterClosingItsService(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		self := make(chan *rmw.Service, 1)
		self <- must(rmw.NewService(b, "once", addTwoInts, func(ctx context.Context, req *addRequest) (*addResponse, error) {
			assert.NoError(t, (<-self).Close())
			assert.Error(t, ctx.Err())
			time.Sleep(time.Second)
			return add(ctx, req)
		}))
		assert.EqualValues(t, 1, must(must(rmw.NewClient(a, "once", addTwoInts)).Call(ctx, &addRequest{A: 1})).Sum)
		settle()
		assert.Empty(t, a.Graph().Service("/once").Providers)
	})
}

func TestShutdownServiceRepliesFirst(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		must(rmw.NewService(b, "shutdown", addTwoInts, func(ctx context.Context, req *addRequest) (*addResponse, error) {
			caller, ok := rmw.Caller(ctx)
			assert.True(t, ok && caller.Publisher.GUID.Prefix == a.GUID().Prefix)
			rmw.AfterReply(ctx, func() { assert.NoError(t, b.Close()) })
			return add(ctx, req)
		}))
		assert.EqualValues(t, 1, must(must(rmw.NewClient(a, "shutdown", addTwoInts)).Call(ctx, &addRequest{A: 1})).Sum)
		must(a.WaitGraph(ctx, func(g *rmw.Graph) bool { return !g.HasNode("/b") }))
	})
}

func TestReplyBehindASlowInlineCallbackOutlivesItsServer(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		must(rmw.Subscribe(a, "t", func(*text) { time.Sleep(500 * time.Millisecond) }, rmw.Inline()))
		pub := must(rmw.NewPublisher[text](a, "t"))
		must(rmw.NewService(b, "shutdown", addTwoInts, func(ctx context.Context, req *addRequest) (*addResponse, error) {
			go func() { assert.NoError(t, pub.Publish(ctx, new(text))) }()
			time.Sleep(time.Millisecond)
			rmw.AfterReply(ctx, func() { assert.NoError(t, b.Close()) })
			return add(ctx, req)
		}))
		assert.NoError(t, errOf(must(rmw.NewClient(a, "shutdown", addTwoInts)).Call(ctx, nil)))
		settle()
	})
}

func TestReplyWaitsForItsReader(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		must(rmw.NewService(env.Node("server"), "add", addTwoInts, add, rmw.InGroup(new(rmw.Group))))
		slow := bareParticipant(t, env)
		requests := must(slow.NewWriter(rtps.WriterConfig{Topic: rtps.Topic{Name: "rq/addRequest", Type: addTwoInts.Request.Type.DDSName()}}))
		must(requests.WaitReader(ctx, nil))
		require.NoError(t, requests.Write(ctx, must(addTwoInts.Request.Append(nil, &addRequest{A: 2, B: 3}))))

		start := time.Now()
		must(must(rmw.NewClient(env.RemoteNode("other"), "add", addTwoInts)).Call(ctx, nil))
		assert.Less(t, time.Since(start), time.Second, "other clients are not held up")

		time.Sleep(2 * time.Second)
		replies := must(slow.NewReader(rtps.ReaderConfig{Topic: rtps.Topic{Name: "rr/addReply", Type: addTwoInts.Response.Type.DDSName()}}))
		require.NoError(t, replies.Take(ctx, func(reply *dds.Sample) {
			assert.Equal(t, dds.SampleID{GUID: requests.GUID(), Seq: 1}, reply.Related)
			assert.Equal(t, must(addTwoInts.Response.Append(nil, &addResponse{Sum: 5})), reply.Payload[0])
		}))
	})
}

func TestDynamicClient(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		must(rmw.NewService(b, "add", addTwoInts, add))
		g := must(a.WaitGraph(ctx, func(g *rmw.Graph) bool { return len(g.Service("/add").Providers) > 0 }))
		service := must(dynamic.Service(must(a.FetchType(ctx, g.Service("/add").Providers[0]))))
		req := dynamic.New(service.Request.Type)
		require.NoError(t, req.SetYAML("{a: 41, b: 1}", time.Now()))
		assert.EqualValues(t, 42, must(must(must(rmw.NewClient(a, "add", service)).Call(ctx, req)).Get("sum")))
	})
}

func TestReplyToAClientThatLeftDoesNotHoldUpClose(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		server, caller := env.RemoteNode("server"), env.RemoteNode("client")
		must(rmw.NewService(server, "add", addTwoInts, func(ctx context.Context, _ *addRequest) (*addResponse, error) {
			<-ctx.Done()
			return nil, nil
		}))
		time.AfterFunc(time.Second, func() { assert.NoError(t, caller.Close()) })
		assert.ErrorIs(t, errOf(must(rmw.NewClient(caller, "add", addTwoInts)).Call(ctx, nil)), rmw.ErrClosed)
		settle()
		start := time.Now()
		require.NoError(t, server.Close())
		assert.Less(t, time.Since(start), 500*time.Millisecond)
		assert.Empty(t, logsWith(env, "closing without"))
	})
}
