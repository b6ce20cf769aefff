// Package rmwtest runs nodes in a test, on a network that exists only in memory.
//
// Its nodes open no socket and read neither the environment nor the command line, so tests can run in
// parallel and beside a real robot. It works inside a testing/synctest bubble, and outside one.
//
// The network is perfect until the test gives it faults: see [Env.Outage], [Env.Impair], [Env.Cut] and
// [Env.Freeze]. In a bubble they take virtual time, so a long outage costs no waiting.
package rmwtest

import (
	"context"
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

// patience is how long a helper waits before it fails the test.
const patience = 10 * time.Second

// Env is one test's ROS 2 system. All that it makes is closed when the test ends.
type Env struct {
	t       testing.TB
	network *rtps.MemoryNetwork
	log     *record
	// anchor holds the participant that the nodes share.
	anchor *rmw.Node
	clock  *rmw.ManualClock
}

// New makes an empty system on a single host, where messages arrive without delay.
func New(t testing.TB) *Env { return newEnv(t, new(rtps.MemoryNetwork)) }

// NewLAN makes an empty system in which each [Env.RemoteNode] is a host of its own on an Ethernet, as
// [rtps.NewMemoryLAN] describes. The seed decides which datagrams the faults hit.
func NewLAN(t testing.TB, seed uint64) *Env { return newEnv(t, rtps.NewMemoryLAN(seed)) }

func newEnv(t testing.TB, network *rtps.MemoryNetwork) *Env {
	e := &Env{t: t, network: network, log: newRecord(t)}
	e.anchor = e.RemoteNode("_rmwtest", rmw.Quiet())
	return e
}

// Node makes a node, or fails the test. Such nodes share a participant, as those of one process do:
// they match at once, so what is published after a subscription was made reaches it.
func (e *Env) Node(name string, opts ...rmw.NodeOption) *rmw.Node {
	e.t.Helper()
	n, err := rmw.NewNode(name, append(e.Options(), opts...)...)
	if err != nil {
		e.t.Fatal(err)
	}
	e.t.Cleanup(func() {
		if err := n.Close(); err != nil {
			e.t.Error(err)
		}
	})
	return n
}

// RemoteNode makes a node with a participant of its own, which the others must discover as they
// would another process.
func (e *Env) RemoteNode(name string, opts ...rmw.NodeOption) *rmw.Node {
	e.t.Helper()
	return e.Node(name, append([]rmw.NodeOption{rmw.WithConfig(e.Config())}, opts...)...)
}

// Options returns the options of [Env.Node], for code that calls [rmw.NewNode] itself and closes
// that node.
func (e *Env) Options() []rmw.NodeOption {
	return []rmw.NodeOption{
		rmw.WithParticipantOf(e.anchor), rmw.WithoutProcessArgs(), rmw.WithClock(e.clock), rmw.WithConsole(handler{record: e.log}),
	}
}

// Config returns the settings of a participant on the system's network.
func (e *Env) Config() rtps.Config {
	cfg := rtps.DefaultConfig()
	cfg.Network, cfg.Logger = e.network, slog.New(handler{record: e.log})
	return cfg
}

// UseManualClock makes the nodes that are made from now on follow a clock that the test controls.
// It stands at the start of the year 2000.
func (e *Env) UseManualClock() *rmw.ManualClock {
	if e.clock == nil {
		e.clock = rmw.NewManualClock(time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC))
	}
	return e.clock
}

// Logs returns what the nodes have logged so far, in lines like "WARN /talker: text key=value".
func (e *Env) Logs() []string {
	lines, _ := e.log.read()
	return slices.Clone(lines)
}

// WaitLog returns the first logged line that contains substring. It fails the test if none comes in 10 s.
func (e *Env) WaitLog(substring string) string {
	e.t.Helper()
	line, found := e.log.await(substring)
	if !found {
		e.t.Fatalf("nothing that contains %q was logged within %s", substring, patience)
	}
	return line
}

// Next returns a receiver's next message. It fails the test if none comes in 10 s.
func Next[T any](t testing.TB, r *rmw.Receiver[T]) *T {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	msg, _, err := r.Next(ctx)
	if err != nil {
		t.Fatalf("no message: %v", err)
	}
	return msg
}
