package rmw_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_srvs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

type addClient = rmw.Client[addRequest, addResponse]

// configuredNode makes a remote node with changed settings.
func configuredNode(env *rmwtest.Env, name string, change func(*rtps.Config)) *rmw.Node {
	cfg := env.Config()
	change(&cfg)
	return env.Node(name, rmw.WithConfig(cfg), rmw.Quiet())
}

// leasedNode makes a remote node that its peers give up after a time.
func leasedNode(env *rmwtest.Env, name string, lease time.Duration) *rmw.Node {
	return configuredNode(env, name, func(cfg *rtps.Config) { cfg.LeaseDuration = lease })
}

// callAtOnce starts calls that each take some seconds, and returns a function that waits for them. That
// fails the test if one is neither answered nor refused.
func callAtOnce(ctx context.Context, t *testing.T, client *addClient, count int, seconds int64) (wait func() (answered int)) {
	var calls sync.WaitGroup
	var answers, hung atomic.Int64
	for i := range int64(count) {
		calls.Go(func() {
			res, err := client.Call(ctx, &addRequest{A: seconds, B: i})
			if err == nil && res.Sum == seconds+i {
				answers.Add(1)
			} else if !errors.Is(err, rmw.ErrServerLost) {
				hung.Add(1)
			}
		})
	}
	return func() int {
		calls.Wait()
		assert.Zero(t, hung.Load(), "calls were neither answered nor refused")
		return int(answers.Load())
	}
}

func TestEveryCallEndsWhoeverLosesWhom(t *testing.T) {
	const short, outage, long = 2 * time.Second, 5 * time.Second, time.Minute
	for name, c := range map[string]struct {
		clientLease, serverLease time.Duration
		// answered says whether a call that outlasts the outage is answered.
		answered bool
	}{
		"nobody is lost":              {long, long, true},
		"the server loses the client": {short, long, true},
		"the client loses the server": {long, short, false},
		"both are lost":               {short, short, false},
	} {
		for _, direction := range []string{"requests", "replies", "both"} {
			t.Run(name+"/"+direction+" are cut", func(t *testing.T) {
				t.Parallel()
				bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
					server, caller := leasedNode(env, "server", c.serverLease), leasedNode(env, "client", c.clientLease)
					must(rmw.NewService(server, "add", addTwoInts, slowAdd))
					client := must(rmw.NewClient(caller, "add", addTwoInts))
					require.NoError(t, client.Wait(ctx))
					endingInIt, outlasting := callAtOnce(ctx, t, client, 5, 2), callAtOnce(ctx, t, client, 5, 20)
					settle()

					if direction != "replies" {
						time.AfterFunc(outage, env.Cut(caller, server))
					}
					if direction != "requests" {
						time.AfterFunc(outage, env.Cut(server, caller))
					}
					madeInIt := callAtOnce(ctx, t, client, 5, 0)
					time.Sleep(outage)
					healed := time.Now()
					endingInIt()
					madeInIt()
					assert.Less(t, time.Since(healed), 5*time.Second)
					if answered := outlasting(); c.answered {
						assert.Equal(t, 5, answered)
					}
					assert.Equal(t, 5, callAtOnce(ctx, t, client, 5, 0)(), "calls work again")
				})
			})
		}
	}
}

func TestBurstAcrossAnOutageIsAnswered(t *testing.T) {
	const calls = 4500
	for _, lost := range []string{"requests", "replies"} {
		t.Run(lost, func(t *testing.T) {
			t.Parallel()
			bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
				from, to := env.RemoteNode("client", rmw.Quiet()), env.RemoteNode("server", rmw.Quiet())
				must(rmw.NewService(to, "add", addTwoInts, add))
				client := must(rmw.NewClient(from, "add", addTwoInts))
				must(client.Call(ctx, nil))
				if lost == "replies" {
					from, to = to, from
				}
				time.AfterFunc(600*time.Millisecond, env.Cut(from, to))
				assert.Equal(t, calls, callAtOnce(ctx, t, client, calls, 0)())
			})
		})
	}
}

func TestCallEndsWhenItsReplyIsTooLargeForTheClient(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		must(rmw.NewService(env.RemoteNode("server"), "dump", std_srvs.Trigger_Service,
			func(context.Context, *std_srvs.Trigger_Request) (*std_srvs.Trigger_Response, error) {
				return &std_srvs.Trigger_Response{Message: strings.Repeat("x", 200_000)}, nil
			}))
		small := configuredNode(env, "client", func(cfg *rtps.Config) { cfg.MaxSampleSize = 100_000 })
		err := errOf(must(rmw.NewClient(small, "dump", std_srvs.Trigger_Service)).Call(ctx, nil))
		assert.ErrorIs(t, err, rmw.ErrServerLost)
		assert.ErrorContains(t, err, "the request or its reply was lost")
	})
}

// The server here stands for another vendor's: it cannot be asked which calls it has.
func TestCallToAServerWithoutQueriesEndsAfterALoss(t *testing.T) {
	for _, loss := range []string{"none", "the client", "a reply"} {
		t.Run(loss, func(t *testing.T) {
			t.Parallel()
			bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
				server, caller := bareParticipant(t, env), leasedNode(env, "client", 2*time.Second)
				must(server.NewReader(rtps.ReaderConfig{Topic: rtps.Topic{Name: "rq/addRequest", Type: addTwoInts.Request.Type.DDSName()}}))
				replies := must(server.NewWriter(rtps.WriterConfig{Topic: rtps.Topic{Name: "rr/addReply", Type: addTwoInts.Response.Type.DDSName()}}))
				replyToAnother := func() { assert.NoError(t, replies.Write(ctx, must(addTwoInts.Response.Append(nil, new(addResponse))))) }
				client := must(rmw.NewClient(caller, "add", addTwoInts))
				settle()
				replyToAnother()
				time.AfterFunc(time.Second, func() {
					switch loss {
					case "the client":
						env.Outage(caller, 5*time.Second)
					case "a reply":
						time.AfterFunc(500*time.Millisecond, env.Cut(nil, caller))
						replyToAnother()
						replyToAnother()
					}
				})
				limited, cancel := context.WithTimeout(ctx, 30*time.Second)
				defer cancel()
				want := rmw.ErrServerLost
				if loss == "none" {
					want = context.DeadlineExceeded
				}
				assert.ErrorIs(t, errOf(client.Call(limited, nil)), want)
			})
		})
	}
}

// The client here stands for another vendor's, which would never learn that its reply was dropped.
func TestAReplyIsKeptForAClientThatIsSlowToAnswer(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		server, caller := leasedNode(env, "server", time.Minute), bareParticipant(t, env)
		must(rmw.NewService(server, "add", addTwoInts, add))
		requests := must(caller.NewWriter(rtps.WriterConfig{Topic: rtps.Topic{Name: "rq/addRequest", Type: addTwoInts.Request.Type.DDSName()}}))
		settle()
		time.AfterFunc(15*time.Second, env.Cut(server, nil))
		replies := must(caller.NewReader(rtps.ReaderConfig{Topic: rtps.Topic{Name: "rr/addReply", Type: addTwoInts.Response.Type.DDSName()}}))
		must(requests.WriteFunc(ctx, dds.WriteOptions{Related: dds.SampleID{GUID: replies.GUID()}},
			func(buf []byte) ([]byte, error) { return addTwoInts.Request.Append(buf, new(addRequest)) }))
		time.Sleep(30 * time.Second)
		assert.True(t, replies.TryTake(func(*dds.Sample) {}))
	})
}

func TestCallServerReachesOnlyThatServer(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		shared := env.RemoteNode("shared")
		nodes := []*rmw.Node{shared, env.Node("beside", rmw.WithParticipantOf(shared)), env.RemoteNode("apart")}
		caller := env.Node("client")
		client := must(rmw.NewClient(caller, "add", addTwoInts))
		for i, n := range nodes {
			must(rmw.NewService(n, "add", addTwoInts, func(context.Context, *addRequest) (*addResponse, error) {
				return &addResponse{Sum: int64(i)}, nil
			}))
		}
		count := func(n int) func([]dds.EndpointInfo) bool {
			return func(servers []dds.EndpointInfo) bool { return len(servers) == n }
		}
		require.NoError(t, client.WaitServers(ctx, count(3)))
		providers := caller.Graph().Service("/add").Providers
		require.Len(t, providers, 3, "the graph has what was waited for")

		servers := map[int64]dds.GUID{}
		for _, server := range client.Servers() {
			i := must(client.CallServer(ctx, server.GUID, nil)).Sum
			assert.Equal(t, i, must(client.CallServer(ctx, server.GUID, nil)).Sum)
			assert.Equal(t, nodes[i].GUID().Prefix, server.GUID.Prefix)
			servers[i] = server.GUID
		}
		require.Len(t, servers, 3)

		time.AfterFunc(time.Second, func() { assert.NoError(t, nodes[1].Close()) })
		require.NoError(t, client.WaitServers(ctx, count(2)))
		for _, gone := range []dds.GUID{servers[1], {}} {
			assert.ErrorIs(t, errOf(client.CallServer(ctx, gone, nil)), rmw.ErrServerLost)
		}
		assert.EqualValues(t, 0, must(client.CallServer(ctx, servers[0], nil)).Sum)
		settle()
	})
}

func TestCallsEndOnALossyLinkWithOutages(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
				defer cancel()
				env := rmwtest.NewLAN(t, seed)
				server, caller := leasedNode(env, "server", 6*time.Second), leasedNode(env, "client", 3*time.Second)
				must(rmw.NewService(server, "add", addTwoInts, slowAdd))
				client := must(rmw.NewClient(caller, "add", addTwoInts))
				env.Impair(caller, rtps.Link{Loss: 0.2, Delay: 5 * time.Millisecond, Jitter: 5 * time.Millisecond})
				var waits []func() int
				for round := range int64(8) {
					waits = append(waits, callAtOnce(ctx, t, client, 10, round%3))
					time.Sleep(700 * time.Millisecond)
					env.Outage(caller, time.Duration(round)*time.Second)
					time.Sleep(2 * time.Second)
				}
				answered := 0
				for _, wait := range waits {
					answered += wait()
				}
				assert.Positive(t, answered)
			})
		})
	}
}
