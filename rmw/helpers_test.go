package rmw_test

import (
	"context"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

type (
	text        = std_msgs.String
	addRequest  = example_interfaces.AddTwoInts_Request
	addResponse = example_interfaces.AddTwoInts_Response
)

var addTwoInts = example_interfaces.AddTwoInts_Service

// TestMain keeps the examples, which make their nodes as programs do, from discovering anyone.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF", "ROS_LOCALHOST_ONLY": "", "GYRE_CONFIG": "", "CYCLONEDDS_URI": ""} {
		if err := os.Setenv(name, value); err != nil {
			panic(err)
		}
	}
	m.Run()
}

// bubble runs a test in virtual time. The bubble also fails it if a goroutine is left behind.
func bubble(t *testing.T, test func(t *testing.T, ctx context.Context, env *rmwtest.Env)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
		defer cancel()
		test(t, ctx, rmwtest.New(t))
	})
}

// nearAndFar runs a test with two nodes of one participant, and again with nodes of two.
func nearAndFar(t *testing.T, test func(t *testing.T, ctx context.Context, a, b *rmw.Node)) {
	t.Helper()
	t.Run("one participant", func(t *testing.T) {
		bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) { test(t, ctx, env.Node("a"), env.Node("b")) })
	})
	t.Run("two participants", func(t *testing.T) {
		bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
			test(t, ctx, env.Node("a"), env.RemoteNode("b"))
		})
	})
}

// settle lets enough virtual time pass for discovery and delivery.
func settle() {
	time.Sleep(time.Second)
	synctest.Wait()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errOf[T any](_ T, err error) error { return err }

func add(_ context.Context, req *addRequest) (*addResponse, error) {
	return &addResponse{Sum: req.A + req.B}, nil
}

func say(ctx context.Context, t *testing.T, pub *rmw.Publisher[text], words ...string) {
	t.Helper()
	for _, word := range words {
		require.NoError(t, pub.Publish(ctx, &text{Data: word}))
	}
}

// tape records what callbacks saw.
type tape[T any] struct {
	mu    sync.Mutex
	items []T
}

func (r *tape[T]) add(item T) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.items = append(r.items, item)
}

func (r *tape[T]) all() []T {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.items)
}

func listen(n *rmw.Node, topic string, opts ...rmw.Option) (*tape[string], *rmw.Subscription) {
	heard := new(tape[string])
	return heard, must(rmw.Subscribe(n, topic, func(msg *text) { heard.add(strings.Clone(msg.Data)) }, opts...))
}

func logsWith(env *rmwtest.Env, substring string) []string {
	return slices.DeleteFunc(env.Logs(), func(line string) bool { return !strings.Contains(line, substring) })
}

// bareParticipant is a plain DDS program on the test's network.
func bareParticipant(t *testing.T, env *rmwtest.Env) *rtps.Participant {
	p := must(rtps.NewParticipant(env.Config()))
	t.Cleanup(func() { require.NoError(t, p.Close()) })
	return p
}

func kinds(events *tape[dds.Event]) (kinds []dds.EventKind) {
	for _, event := range events.all() {
		kinds = append(kinds, event.Kind)
	}
	return kinds
}
