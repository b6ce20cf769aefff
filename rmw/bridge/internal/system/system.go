// Package system is the ROS 2 system as the bridge's clients may see and drive it. Both protocols and the
// page reach the node only through it, so it is the one place where the [Policy] is enforced.
package system

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

const (
	// changePause gathers the changes of the graph, of which each node that starts makes dozens.
	changePause = 50 * time.Millisecond
	// retryPeriod is how often a watcher looks again without a change, for types that were not found.
	retryPeriod = 2 * time.Second
	// maxWarnings bounds the different warnings that are logged, since clients can cause them.
	maxWarnings = 1024
)

// System is safe for concurrent use.
type System struct {
	Policy
	node    *rmw.Node
	loader  *rosidl.Loader
	paths   []string
	ctx     context.Context
	tasks   sync.WaitGroup
	changed notify.Signal

	types        types
	topics       topics
	rates        rates
	services     cache[serviceKey, *serviceClient]
	paramClients cache[string, *rmw.ParamClient]

	mu     sync.Mutex
	warned map[string]bool
}

// New returns a system that ends with ctx. It looks for packages in paths, and then in AMENT_PREFIX_PATH.
func New(ctx context.Context, node *rmw.Node, policy Policy, paths []string) (*System, error) {
	if err := policy.check(); err != nil {
		return nil, err
	}
	loader, err := rosidl.NewLoader(rosidl.Config{Paths: paths, Prefixes: rosidl.AmentPrefixes(), Builtin: msgs.Types()})
	if err != nil {
		return nil, err
	}
	s := &System{Policy: policy, node: node, loader: loader, paths: paths, ctx: ctx, warned: map[string]bool{}}
	s.types.fetches = make(chan struct{}, maxFetches)
	s.tasks.Go(s.followGraph)
	return s, nil
}

// Close waits for the end of the system's context to take effect. Its clients have closed what they opened.
func (s *System) Close() error {
	s.tasks.Wait()
	return errors.Join(s.rates.close(), s.services.closeAll(), s.paramClients.closeAll())
}

// Node returns the bridge's node, for its name, clock and log.
func (s *System) Node() *rmw.Node { return s.node }

// Context ends when the bridge stops.
func (s *System) Context() context.Context { return s.ctx }

func (s *System) followGraph() {
	for change := range s.node.GraphChanges(s.ctx) {
		s.changed.Notify()
		s.services.closeUnless(func(key serviceKey) bool { return len(change.Graph.Service(key.name).Providers) > 0 })
		s.paramClients.closeUnless(func(node string) bool { return hasParameters(change.Graph, node) })
		select {
		case <-time.After(changePause):
		case <-s.ctx.Done():
		}
	}
}

// Follow calls f at once, and whenever the graph or the known types may have changed, until ctx ends.
func (s *System) Follow(ctx context.Context, f func()) {
	for ctx.Err() == nil {
		changed := s.changed.Next()
		f()
		select {
		case <-changed:
		case <-time.After(retryPeriod):
		case <-ctx.Done():
		}
	}
}

// WarnOnce logs a text, unless it has been logged before.
func (s *System) WarnOnce(text string) {
	text = escape.Line(fmt.Sprintf("%.500s", text))
	s.mu.Lock()
	first := !s.warned[text] && len(s.warned) < maxWarnings
	if first {
		s.warned[text] = true
	}
	s.mu.Unlock()
	if first {
		s.node.Logger().Warn(text)
	}
}

// Qualify returns the full name that a client means by a topic, service or action.
func (s *System) Qualify(name string) (string, error) {
	return rosname.Expand(name, s.node.Name(), s.node.Namespace())
}

// permit checks a name, and what the node's remap rules make of it.
func (s *System) permit(name string, resolve func(string) (string, error), check func(string) error) error {
	resolved, err := resolve(name)
	if err == nil {
		err = check(name)
	}
	if err == nil {
		err = check(resolved)
	}
	return err
}

// Distribution returns the ROS 2 distribution that the environment names, or else the one whose standard
// types are built in.
func Distribution() string { return cmp.Or(os.Getenv("ROS_DISTRO"), "jazzy") }
