// Package action has the verbs of gyre action.
package action

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw"
)

// New returns the command.
func New() *cobra.Command {
	return lookup.Actions.Command("List and watch actions, and send goals", lookup.Actions.ListCommand(nil), newInfoCommand(), newSendGoalCommand(), newEchoCommand())
}

func newInfoCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "info ACTION", Short: "Show an action's clients and servers", Example: "  gyre action info /fibonacci -t"}
	showTypes := cmd.Flags().BoolP("show-types", "t", false, "show the types too")
	onlyCount := cmd.Flags().BoolP("count", "c", false, "show only how many there are")
	return lookup.Actions.InfoCommand(cmd, func(details lookup.Details) cli.Result { return info{details, *showTypes, *onlyCount} })
}

type info struct {
	lookup.Details
	showTypes, onlyCount bool
}

func (i info) Text(t *cli.Text) {
	t.Printf("Action: %s\n", i.Name)
	i.section(t, "clients", i.Channel.Users)
	i.section(t, "servers", i.Channel.Providers)
}

func (i info) section(t *cli.Text, title string, endpoints []rmw.Endpoint) {
	var nodes []string
	for _, e := range endpoints {
		nodes = append(nodes, e.Node)
	}
	slices.Sort(nodes)
	nodes = slices.Compact(nodes)
	t.Printf("Action %s: %d\n", title, len(nodes))
	if i.onlyCount {
		return
	}
	for _, node := range nodes {
		if i.showTypes {
			node += " [" + strings.Join(lookup.TypesOf(endpoints, func(e rmw.Endpoint) bool { return e.Node == node }), ", ") + "]"
		}
		t.Printf("    %s\n", node)
	}
}
