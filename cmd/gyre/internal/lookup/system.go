// Package lookup joins a running system, and finds and completes names, types and request values in
// its graph.
package lookup

import (
	"context"
	"iter"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

// System is one run of a verb, with the node through which it sees a running system. Its fields do not change.
type System struct {
	*cli.Run
	Node   *rmw.Node
	Config rtps.Config
	// Graph is what discovery had found when the verb began. Node has the present one.
	Graph *rmw.Graph
}

// Join starts a verb's node, discovers the system, runs a function and leaves again.
func Join(r *cli.Run, n cli.Node, work func(*System) error) error {
	node, config, err := r.OpenNode(n)
	if err != nil {
		return err
	}
	defer node.Close() // the work is done, whether or not the goodbye gets out
	if err := r.Sleep(leastTime(r, config)); err != nil {
		return err
	}
	graph, complete := discoverFor(r, node)
	if err := r.Ctx.Err(); err != nil {
		return err
	}
	if !complete && r.Mode.Listing && n.Logs(slog.LevelWarn) {
		r.Warn("a peer has not answered in time, so something may be missing; gyre doctor says more")
	}
	return work(&System{r, node, config, graph})
}

// Verb is [cli.Verb] for a verb that needs only a hidden and quiet node.
func Verb(cmd *cobra.Command, mode cli.Mode, run func(s *System, args []string) error) *cobra.Command {
	return cli.Verb(cmd, mode, func(r *cli.Run, args []string) error {
		return Join(r, cli.Node{}, func(s *System) error { return run(s, args) })
	})
}

// Query is [Verb] for a verb with one result. That is printed after the node has left, so that a slow
// reader keeps nothing in the graph. A result that is not nil is printed even with an error.
func Query(cmd *cobra.Command, mode cli.Mode, ask func(s *System, args []string) (cli.Result, error)) *cobra.Command {
	return cli.Verb(cmd, mode, func(r *cli.Run, args []string) error {
		var result cli.Result
		err := Join(r, cli.Node{}, func(s *System) (err error) {
			result, err = ask(s, args)
			return err
		})
		if result != nil {
			r.Out.Print(result)
		}
		return err
	})
}

// Absolute takes a name as one of the root namespace.
func Absolute(name string) string { return "/" + strings.TrimPrefix(name, "/") }

// Qualify takes a relative name as one of the verb's namespace. It applies no remap rule.
func (s *System) Qualify(name string) string {
	if strings.HasPrefix(name, "/") {
		return name
	}
	return rosname.Join(s.Node.Namespace(), name)
}

// InNamespace reports whether a full name lies in the verb's namespace, at any depth.
func (s *System) InNamespace(name string) bool {
	namespace := s.Node.Namespace()
	return namespace == "/" || strings.HasPrefix(name, namespace+"/")
}

// Ticks yields the node's time at once, and then after each period, until ctx ends. A period of zero
// yields only once.
func (s *System) Ticks(ctx context.Context, period time.Duration) iter.Seq[time.Time] {
	return func(yield func(time.Time) bool) {
		if yield(s.Node.Clock().Now()) && period > 0 {
			s.Node.Clock().Tick(ctx, period)(yield)
		}
	}
}
