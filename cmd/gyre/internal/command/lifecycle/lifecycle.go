// Package lifecycle has the verbs of gyre lifecycle.
package lifecycle

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{Use: "lifecycle", Short: "Read and change the state of lifecycle nodes"}
	lookup.AddHiddenNodesFlag(cmd)
	nodes := &cobra.Command{Use: "nodes", Short: "List the lifecycle nodes", Example: "  gyre lifecycle nodes"}
	cmd.AddCommand(lookup.NodeListCommand(nodes, lifecycleNodes), newGetCommand(), newListCommand(), newSetCommand())
	return cmd
}

func lifecycleNodes(s *lookup.System, hidden bool) []string {
	return slices.DeleteFunc(slices.Compact(lookup.NodeNames(s, hidden)), func(name string) bool {
		return !slices.Contains(s.Graph.Service(name+"/get_state").Types, "lifecycle_msgs/srv/GetState")
	})
}

func completeNode(s *lookup.System, _ []string) []string { return lifecycleNodes(s, false) }

func clientOf(s *lookup.System, node string) (*lifecycle.Client, error) {
	node, err := lookup.AwaitServiceOf(s, node, "get_state", "is not a lifecycle node")
	if err != nil {
		return nil, err
	}
	return lifecycle.NewClient(s.Node, node)
}
