// Package middlewares holds one suite of node behaviour, and runs it on DDS and on Zenoh. DDS runs in memory, and
// Zenoh through a router of zenoh-c's on loopback. The tests of what only Zenoh has are here too.
package middlewares

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
)

// system is the nodes of one test.
type system struct {
	t   *testing.T
	ctx context.Context
	// join returns the option that puts a node in the system.
	join func() rmw.NodeOption
	log  transcript
	// router is nil on DDS.
	router *peers.Router
}

// onBoth runs a test on each middleware, with a participant for each node.
func onBoth(t *testing.T, test func(*testing.T, *system)) {
	t.Parallel()
	t.Run("DDS", func(t *testing.T) { test(t, newDDS(t)) })
	t.Run("Zenoh", func(t *testing.T) { test(t, newZenoh(t, peers.StartRouter(t))) })
}

// nearAndFar is onBoth, and then runs the test again with nodes that share a participant.
func nearAndFar(t *testing.T, test func(*testing.T, *system)) {
	onBoth(t, func(t *testing.T, s *system) {
		t.Run("apart", func(t *testing.T) { test(t, s.within(t, s.join)) })
		anchor := s.node("_anchor", rmw.Quiet())
		t.Run("together", func(t *testing.T) {
			test(t, s.within(t, func() rmw.NodeOption { return rmw.WithParticipantOf(anchor) }))
		})
	})
}

func newDDS(t *testing.T) *system {
	testenv.Long(t) // the suite is there for the comparison
	env := rmwtest.New(t)
	return &system{t: t, ctx: program.Context(t), join: func() rmw.NodeOption { return rmw.WithConfig(env.Config()) }}
}

func newZenoh(t *testing.T, router *peers.Router) *system {
	s := &system{t: t, ctx: program.Context(t), router: router}
	s.join = func() rmw.NodeOption { return rmw.WithZenoh(s.zenohConfig()) }
	return s
}

// zenohConfig has a lease that no load on the machine can make run out.
func (s *system) zenohConfig() rmw.ZenohConfig {
	return rmw.ZenohConfig{Endpoints: []string{s.router.Endpoint()}, Lease: program.Patience}
}

func (s *system) within(t *testing.T, join func() rmw.NodeOption) *system {
	return &system{t: t, ctx: program.Context(t), join: join, router: s.router}
}

func (s *system) node(name string, opts ...rmw.NodeOption) *rmw.Node {
	s.t.Helper()
	own := []rmw.NodeOption{s.join(), rmw.WithoutProcessArgs(), rmw.WithConsole(slog.NewTextHandler(&s.log, nil))}
	node := must(rmw.NewNode(name, append(own, opts...)...))(s.t)
	s.t.Cleanup(func() { assert.NoError(s.t, node.Close()) })
	return node
}

// must returns a function that fails the test on the error of a pair of results, and passes on the value.
func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}

func (s *system) eventually(what string, holds func() bool) {
	s.t.Helper()
	require.Eventually(s.t, holds, program.Patience, time.Millisecond, "%s; the log has:\n%s", what, &s.log)
}

func (s *system) waitLog(text string) {
	s.t.Helper()
	s.eventually("the log lacks "+text, func() bool { return strings.Contains(s.log.String(), text) })
}

func (s *system) waitGraph(node *rmw.Node, ready func(*rmw.Graph) bool) *rmw.Graph {
	s.t.Helper()
	return must(node.WaitGraph(s.ctx, ready))(s.t)
}

type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (r *transcript) Write(line []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.text.Write(line)
}

func (r *transcript) String() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.text.String()
}

type (
	talker   = rmw.Publisher[std_msgs.String]
	listener = rmw.Receiver[std_msgs.String]
)

func (s *system) talker(node *rmw.Node, topic string, opts ...rmw.Option) *talker {
	s.t.Helper()
	return must(rmw.NewPublisher[std_msgs.String](node, topic, opts...))(s.t)
}

func (s *system) listener(node *rmw.Node, topic string, opts ...rmw.Option) *listener {
	s.t.Helper()
	return must(rmw.NewReceiver[std_msgs.String](node, topic, opts...))(s.t)
}

// pair returns a talker and a listener on nodes of their own, once they are matched.
func (s *system) pair(topic string, opts ...rmw.Option) (*talker, *listener) {
	s.t.Helper()
	p, r := s.talker(s.node("talker"), topic, opts...), s.listener(s.node("listener"), topic, opts...)
	require.NoError(s.t, p.WaitSubscribers(s.ctx, 1))
	return p, r
}

func (s *system) say(p *talker, texts ...string) {
	s.t.Helper()
	for _, text := range texts {
		require.NoError(s.t, p.Publish(s.ctx, &std_msgs.String{Data: text}))
	}
}

// hear requires that the next messages are the given ones, and returns what is known of the last.
func (s *system) hear(r *listener, texts ...string) (last rmw.MessageInfo) {
	s.t.Helper()
	for i, text := range texts {
		msg, info, err := r.Next(s.ctx)
		require.NoError(s.t, err, "message %d; the log has:\n%s", i, &s.log)
		require.True(s.t, text == msg.Data, "message %d is %.40q of %d bytes, and not %.40q of %d", i, msg.Data, len(msg.Data), text, len(text))
		last = info
	}
	return last
}

// events collects the status events of an endpoint.
type events struct {
	mu  sync.Mutex
	all []dds.Event
}

func (e *events) option() rmw.Option {
	return rmw.WithEvents(func(event dds.Event) {
		e.mu.Lock()
		defer e.mu.Unlock()
		e.all = append(e.all, event)
	})
}

// waitEvent takes the first event of a kind.
func (s *system) waitEvent(e *events, kind dds.EventKind) (found dds.Event) {
	s.t.Helper()
	s.eventually("no event "+kind.String(), func() bool {
		e.mu.Lock()
		defer e.mu.Unlock()
		i := slices.IndexFunc(e.all, func(event dds.Event) bool { return event.Kind == kind })
		if i >= 0 {
			found = e.all[i]
			e.all = slices.Delete(e.all, i, i+1)
		}
		return i >= 0
	})
	return found
}

var keepAll = rmw.WithQoS(dds.QoS{History: dds.KeepAll})

func latched(depth int) rmw.Option {
	return rmw.WithQoS(dds.QoS{Durability: dds.TransientLocal, Depth: depth})
}
