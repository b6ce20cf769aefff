package rmw_test

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestRemapping(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n", rmw.WithNamespace("ignored"), rmw.WithArgs("--ros-args",
			"-r", "__node:=driver", "-r", "__ns:=/robot", "-r", "scan:=front/scan", "-r", "rosservice://reset:=~/zero"))
		assert.Equal(t, []string{"driver", "/robot", "/robot/driver"}, []string{n.Name(), n.Namespace(), n.FullName()})
		assert.Equal(t, "/robot/front/scan", must(rmw.NewPublisher[text](n, "scan")).Topic())
		assert.Equal(t, "/robot/reset", must(rmw.NewReceiver[text](n, "reset")).Topic())
		assert.Equal(t, "/robot/driver/zero", must(rmw.NewService(n, "reset", addTwoInts, add)).Name())
		assert.Equal(t, []string{"-v", "x"}, rmw.StripArgs([]string{"-v", "--ros-args", "-r", "a:=b", "--", "x"}))
	})
}

func TestLogReachesRosout(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.RemoteNode("driver", rmw.WithNamespace("robot"), rmw.WithArgs("--ros-args", "--log-level", "robot:=warn"))
		env.RemoteNode("private", rmw.WithArgs("--ros-args", "--disable-rosout-logs")).Logger().Error("secret")
		n.Logger().Info("hidden")
		n.Logger().With("wheel", "left").WithGroup("motor").Warn("hot", "celsius", 90)
		n.SetLogLevel(slog.LevelDebug)
		n.Logger().Debug("shown")

		rosout := must(rmw.NewReceiver[rcl_interfaces.Log](env.Node("late"), "/rosout", rmw.WithQoS(rmw.RosoutQoS())))
		log := rmwtest.Next(t, rosout)
		assert.Equal(t, []any{"robot.driver", rcl_interfaces.Log_WARN, "hot wheel=left motor.celsius=90"}, []any{log.Name, log.Level, log.Msg})
		assert.Contains(t, log.File, "node_test.go")
		assert.Equal(t, "shown", rmwtest.Next(t, rosout).Msg)
		assert.Equal(t, []string{
			"ERROR /private: secret", "WARN /robot/driver: hot wheel=left motor.celsius=90", "DEBUG /robot/driver: shown",
		}, env.Logs())
	})
}

func TestProcessNodesShareAParticipant(t *testing.T) {
	opts := []rmw.NodeOption{rmw.WithoutProcessArgs(), rmw.WithConsole(slog.DiscardHandler)}
	a, b := must(rmw.NewNode("a", opts...)), must(rmw.NewNode("b", opts...))
	assert.Equal(t, a.GUID(), b.GUID())
	require.NoError(t, a.Close())
	r := must(rmw.NewReceiver[text](b, "t"))
	say(t.Context(), t, must(rmw.NewPublisher[text](b, "t")), "still here")
	assert.Equal(t, "still here", rmwtest.Next(t, r).Data)
	assert.Zero(t, b.Stats().PacketsSent)
	require.NoError(t, b.Close())

	assert.ErrorIs(t, errOf(rmw.NewNode("c", rmw.WithParticipantOf(b))), rmw.ErrClosed)
	c := must(rmw.NewNode("c", opts...))
	defer c.Close()
	assert.NotEqual(t, a.GUID(), c.GUID())
}

func TestOnClosePublishesALastMessage(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
		heard, _ := listen(a, "cmd")
		pub := must(rmw.NewPublisher[text](b, "cmd"))
		require.NoError(t, pub.WaitSubscribers(ctx, 1))
		b.OnClose(func() { say(ctx, t, pub, "brake") })
		b.OnClose(func() { say(ctx, t, pub, "removed") })()
		b.OnClose(func() { say(ctx, t, pub, "slow"); assert.NoError(t, b.Close()) })
		require.NoError(t, b.Close())
		settle()
		assert.Equal(t, []string{"slow", "brake"}, heard.all())
	})
}

func TestClosedNodeRefusesEverything(t *testing.T) {
	nearAndFar(t, func(t *testing.T, ctx context.Context, _, n *rmw.Node) {
		pub, client := must(rmw.NewPublisher[text](n, "t")), must(rmw.NewClient(n, "s", addTwoInts))
		param := must(rmw.DeclareParam(n, "p", 1))
		require.NoError(t, n.Close())
		for i, err := range []error{
			pub.Publish(ctx, new(text)), pub.WaitSubscribers(ctx, 1), client.Wait(ctx), errOf(client.Call(ctx, nil)), param.Set(2),
			errOf(rmw.NewPublisher[text](n, "t")), errOf(rmw.NewService(n, "s", addTwoInts, add)), errOf(rmw.DeclareParam(n, "q", 1)),
			errOf(rmw.NewTimer(n, time.Second, func() {})), errOf(n.WaitDiscovery(ctx)), context.Cause(n.Context()),
		} {
			assert.ErrorIs(t, err, rmw.ErrClosed, i)
		}
		assert.Equal(t, 1, param.Get())
	})
}

type closer interface{ Close() error }

// callbacks makes, on n, one thing of each kind that has a callback. Each calls hook soon after drive does its round.
func callbacks(n *rmw.Node, hook func()) map[string]func() (closer, error) {
	subscribe := func(opts ...rmw.Option) func() (closer, error) {
		return func() (closer, error) { return rmw.Subscribe(n, "t", func(*text) { hook() }, opts...) }
	}
	serve := func(opts ...rmw.Option) func() (closer, error) {
		return func() (closer, error) {
			return rmw.NewService(n, "s", addTwoInts, func(context.Context, *addRequest) (*addResponse, error) { hook(); return nil, nil }, opts...)
		}
	}
	param := func(watch func(*rmw.Param[int]) error) func() (closer, error) {
		return func() (closer, error) {
			p, err := rmw.DeclareParam(n, "p", 0)
			if err == nil {
				err = watch(p)
			}
			return p, err
		}
	}
	group, events := rmw.InGroup(new(rmw.Group)), rmw.WithEvents(func(dds.Event) { hook() })
	return map[string]func() (closer, error){
		"subscription": subscribe(), "inline": subscribe(rmw.Inline()), "borrowed": subscribe(rmw.Borrowed(), group),
		"adapting": subscribe(rmw.AdaptQoS()), "service": serve(), "grouped service": serve(group),
		"timer":  func() (closer, error) { return rmw.NewTimer(n, time.Millisecond, hook, group) },
		"events": func() (closer, error) { return rmw.NewReceiver[text](n, "t", events) },
		"parameter": param(func(p *rmw.Param[int]) error {
			p.OnChange(func(int) { hook() })
			return nil
		}),
		"validator": param(func(p *rmw.Param[int]) error {
			return p.Validate(func(v int) error {
				if v != 0 {
					hook()
				}
				return nil
			})
		}),
	}
}

// drive publishes to, calls and sets a parameter of the node b until ctx ends or n closes.
func drive(ctx context.Context, n *rmw.Node, drivers *sync.WaitGroup) {
	pub, client, params := must(rmw.NewPublisher[text](n, "t")), must(rmw.NewClient(n, "s", addTwoInts)), must(rmw.NewParamClient(n, "b"))
	for _, step := range []func() error{
		func() error { return pub.Publish(ctx, new(text)) },
		func() error { return errOf(client.Call(ctx, nil)) },
		func() error { return params.Set(ctx, rmw.Named("p", 1)) },
	} {
		drivers.Go(func() {
			for range n.Clock().Tick(ctx, time.Millisecond) {
				_ = step() // any error is right, with things closing; a hang is not
			}
		})
	}
}

func TestCloseFromOwnCallback(t *testing.T) {
	for kind := range callbacks(nil, nil) {
		for _, whole := range []bool{false, true} {
			t.Run(kind+map[bool]string{true: " closes its node"}[whole], func(t *testing.T) {
				nearAndFar(t, func(t *testing.T, ctx context.Context, a, b *rmw.Node) {
					target, closed := make(chan closer, 1), make(chan error, 2)
					made := must(callbacks(b, func() {
						select {
						case c := <-target:
							closed <- c.Close()
							closed <- c.Close()
						default:
						}
					})[kind]())
					target <- map[bool]closer{false: made, true: b}[whole]
					ctx, stop := context.WithCancel(ctx)
					var drivers sync.WaitGroup
					drive(ctx, a, &drivers)
					assert.NoError(t, <-closed)
					assert.NoError(t, <-closed)
					stop()
					drivers.Wait()
				})
			})
		}
	}
}

// This runs in real time, so that the closing really races with the rest.
func TestCloseAtAnyMoment(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	random := rand.New(rand.NewPCG(1, 2))
	moment := func() <-chan time.Time { return time.After(time.Duration(random.Int64N(int64(8 * time.Millisecond)))) }
	for round := range 20 {
		t.Run("", func(t *testing.T) {
			env := rmwtest.New(t)
			a, b := env.RemoteNode("a"), env.RemoteNode("b")
			if round%2 == 0 {
				a = env.Node("near", rmw.WithParticipantOf(b))
			}
			var all sync.WaitGroup
			drive(t.Context(), a, &all)
			closeAt := func(c closer, when <-chan time.Time) {
				<-when
				assert.NoError(t, c.Close())
			}
			for _, build := range callbacks(b, func() {}) {
				born, dies := moment(), moment()
				all.Go(func() {
					<-born
					if made, err := build(); err == nil {
						closeAt(made, dies)
					}
				})
			}
			for _, n := range []*rmw.Node{a, a, b, b} {
				when := moment()
				all.Go(func() { closeAt(n, when) })
			}
			all.Wait()
			assert.Empty(t, logsWith(env, "ERROR"))
		})
	}
}
