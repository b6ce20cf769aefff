// Package rosgraph is the launcher's own ROS node: it watches the graph and topics, activates lifecycle nodes
// and loads components.
package rosgraph

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/zenohenv"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
	"github.com/gyre-ros/gyre/rtps"
)

// Graph joins a network on first use, so a launch that needs no ROS opens no socket. Each call takes
// the environment of the process that it concerns, since a launch file may set the domain or the
// discovery range, and differently for each process.
type Graph struct {
	log slog.Handler
	own []string

	mu     sync.Mutex
	nodes  map[string]*rmw.Node // by the variables that configure them
	closed bool
}

// settingPrefixes begin the names of the variables that configure a node.
var settingPrefixes = []string{"ROS_", "RMW_", "GYRE_", "CYCLONEDDS_", "FASTRTPS_", "FASTDDS_", "ZENOH_"}

// New returns a Graph whose nodes log to log. The variables in own outrank those of any process.
func New(log slog.Handler, own []string) *Graph {
	return &Graph{log: log, own: own, nodes: map[string]*rmw.Node{}}
}

// Fresh returns a Graph like g that has not joined any network.
func (g *Graph) Fresh() *Graph { return New(g.log, g.own) }

func (g *Graph) join(env []string) (*rmw.Node, error) {
	env = plan.WithVariables(env, g.own)
	key := strings.Join(slices.DeleteFunc(slices.Clone(env), func(entry string) bool {
		return !slices.ContainsFunc(settingPrefixes, func(prefix string) bool { return strings.HasPrefix(entry, prefix) })
	}), "\x00")
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.closed {
		return nil, rmw.ErrClosed
	}
	if node, ok := g.nodes[key]; ok {
		return node, nil
	}
	middleware, err := middlewareOf(env)
	if err != nil {
		return nil, err
	}
	node, err := g.newNode("launch", middleware)
	if err == nil {
		g.nodes[key] = node
	}
	return node, err
}

// middlewareOf returns the option that puts a node where a process with the given variables is.
func middlewareOf(env []string) (rmw.NodeOption, error) {
	if zenohenv.Environment(env).ChoosesZenoh() {
		cfg, err := rmw.LoadZenohConfigFrom(env)
		return rmw.WithZenoh(cfg), err
	}
	cfg, err := rtps.LoadConfigFrom(env)
	cfg.SuperClient = true // A discovery server tells no other client of the whole graph.
	return rmw.WithConfig(cfg), err
}

// newNode gives each node a name of its own. A launcher may have several, and in containers two launchers
// often have the same process id.
func (g *Graph) newNode(role string, opts ...rmw.NodeOption) (*rmw.Node, error) {
	hidden := fmt.Sprintf("_gyre_%s_%d_%08x", role, os.Getpid(), rand.Uint32())
	return rmw.NewNode(hidden, append(opts, rmw.WithoutProcessArgs(), rmw.Quiet(), rmw.WithConsole(g.log))...)
}

// Observer returns a node of its own that logs only errors, for watching the network that env leads to. The caller closes it.
func (g *Graph) Observer(env []string) (*rmw.Node, error) {
	middleware, err := middlewareOf(plan.WithVariables(env, g.own))
	if err != nil {
		return nil, err
	}
	node, err := g.newNode("metrics", middleware)
	if err == nil {
		node.SetLogLevel(slog.LevelError)
	}
	return node, err
}

// Close leaves every network.
func (g *Graph) Close() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	var errs []error
	for _, node := range g.nodes {
		errs = append(errs, node.Close())
	}
	g.closed = true
	return errors.Join(errs...)
}

// Wait waits for a node to exist, a topic to have a publisher, or a service to have a server.
func (g *Graph) Wait(ctx context.Context, env []string, w plan.Wait) error {
	node, err := g.join(env)
	if err != nil {
		return err
	}
	_, err = node.WaitGraph(ctx, func(graph *rmw.Graph) bool {
		switch w.Kind {
		case "topic":
			return len(graph.Topic(w.Name).Providers) > 0
		case "service":
			return len(graph.Service(w.Name).Providers) > 0
		case "action":
			return len(graph.Action(w.Name).Providers) > 0
		}
		return graph.HasNode(w.Name)
	})
	return err
}

// Activate drives a lifecycle node to active.
func (g *Graph) Activate(ctx context.Context, env []string, name string) error {
	node, err := g.join(env)
	if err != nil {
		return err
	}
	client, err := lifecycle.NewClient(node, name)
	if err != nil {
		return err
	}
	defer client.Close()
	return client.Reach(ctx, lifecycle.Active)
}

// Sleep waits for the first message on /clock, and then until that clock has advanced by d.
func (g *Graph) Sleep(ctx context.Context, env []string, d time.Duration) error {
	node, err := g.join(env)
	if err != nil {
		return err
	}
	timer, err := g.newNode("timer", rmw.WithParticipantOf(node), rmw.WithParams(rmw.Named("use_sim_time", true)))
	if err != nil {
		return err
	}
	defer timer.Close()
	if err := timer.Clock().Sleep(ctx, time.Nanosecond); err != nil {
		return err
	}
	return timer.Clock().Sleep(ctx, d)
}
