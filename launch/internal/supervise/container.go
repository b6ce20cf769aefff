package supervise

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/rosgraph"
)

// container is a process of the plan that components may be loaded into. It remembers the loads, so
// that they wait for it to start and are repeated when it restarts.
type container struct {
	mu    sync.Mutex
	loads []func(connection)
	now   connection // zero before the first start
}

// connection is the way to reach a process during one of its instances.
type connection struct {
	alive context.Context
	graph *rosgraph.Graph
	env   []string
}

func containersOf(p *plan.Plan) map[string]*container {
	containers := map[string]*container{}
	for process := range plan.All[*plan.Process](p) {
		containers[process.Node] = new(container)
	}
	return containers
}

func (s *Supervisor) containerStarted(node string, now connection) {
	c := s.containers[node]
	c.mu.Lock()
	defer c.mu.Unlock()
	c.now = now
	for _, load := range c.loads {
		load(c.now)
	}
}

// request has components loaded as soon as their container runs, and then calls up.
func (s *Supervisor) request(load *plan.Load, up func()) {
	start := func(into connection) {
		s.tasks.Go(func() {
			s.load(load, into)
			up()
		})
	}
	c, ours := s.containers[load.Container]
	if !ours {
		start(connection{s.running, s.graph, load.Env})
		return
	}
	context.AfterFunc(s.running, up)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.loads = append(c.loads, start)
	if c.now.alive != nil {
		start(c.now)
	}
}

// load goes on after a component fails, as ROS 2 does, but the launch will end with an error.
// A lifecycle node is activated while the next component loads.
func (s *Supervisor) load(load *plan.Load, into connection) {
	var activations sync.WaitGroup
	defer activations.Wait()
	for _, component := range load.Components {
		if into.alive.Err() != nil {
			return
		}
		slow := time.AfterFunc(slowLoad, func() {
			s.console.Printf(slog.LevelWarn, "still waiting for the container %s to load %s", load.Container, component.Plugin)
		})
		node, err := into.graph.Load(into.alive, into.env, load.Container, component)
		slow.Stop()
		if err == nil {
			s.console.Printf(slog.LevelInfo, "loaded %s into %s", node, load.Container)
			activations.Go(func() { s.activate(into, node, component.ActivateWithin) })
		} else if into.alive.Err() == nil {
			err = fmt.Errorf("cannot load %s into %s: %w", component.Plugin, load.Container, err)
			s.console.Printf(slog.LevelError, "%v", err)
			s.record(err)
		}
	}
}
