// Package node has the verbs of gyre node.
package node

import (
	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{Use: "node", Short: "List and inspect nodes"}
	list := &cobra.Command{Use: "list", Short: "List the nodes", Example: "  gyre node list"}
	cmd.AddCommand(lookup.NodeListCommand(list, lookup.NodeNames), newInfoCommand())
	return cmd
}
