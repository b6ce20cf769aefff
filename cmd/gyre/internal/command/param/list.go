package param

import (
	"path"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosparam"
)

type names struct {
	Node       string   `json:"node"`
	Parameters []listed `json:"parameters"`
	showNode   bool
}

type listed struct {
	Name string `json:"name"`
	Type string `json:"type,omitempty"`
}

func (n names) Text(t *cli.Text) {
	if n.showNode && len(n.Parameters) > 0 {
		t.Printf("%s:\n", n.Node)
	}
	for _, p := range n.Parameters {
		if p.Type == "" {
			t.Printf("  %s\n", p.Name)
		} else {
			t.Printf("  %s (type: %s)\n", p.Name, p.Type)
		}
	}
}

type listOptions struct {
	filter   cli.Pattern
	prefixes []string
	types    bool
}

func newListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "list [NODE]", Short: "List the parameters of one node, or of all", Example: "  gyre param list /controller --param-type",
		ValidArgsFunction: lookup.Complete(lookup.CompleteNode),
	}
	o := &listOptions{filter: cli.Pattern{AtStart: true}}
	cmd.Flags().Var(&o.filter, "filter", "list only names that begin with a match")
	cmd.Flags().StringSliceVar(&o.prefixes, "param-prefixes", nil, "list only names under these `PREFIXES`")
	cmd.Flags().BoolVar(&o.types, "param-type", false, "show the types too")
	return lookup.Query(cmd, cli.Asking(), func(s *lookup.System, args []string) (cli.Result, error) {
		return lookup.AskNodes(s, args, nodesWithParams, func(node string) (cli.Result, error) {
			params, err := o.list(s, node)
			if err != nil {
				return nil, err
			}
			return names{node, params, len(args) == 0}, nil
		})
	})
}

func nodesWithParams(s *lookup.System, hidden bool) []string {
	nodes := slices.Compact(lookup.NodeNames(s, hidden))
	nodes = slices.DeleteFunc(nodes, func(node string) bool { return !lookup.Offers(s.Graph, node, "list_parameters") })
	slices.SortStableFunc(nodes, func(a, b string) int { return strings.Compare(path.Base(a), path.Base(b)) }) // as in ros2
	return nodes
}

func (o *listOptions) list(s *lookup.System, node string) ([]listed, error) {
	params, err := remoteOf(s, node)
	if err != nil {
		return nil, err
	}
	defer params.Close()
	found, err := params.List(s.Ctx, o.prefixes...)
	if err != nil {
		return nil, err
	}
	found = slices.DeleteFunc(found, func(name string) bool { return o.filter.Given() && !o.filter.Finds(name) })
	slices.Sort(found)
	list := make([]listed, len(found))
	for i, name := range found {
		list[i].Name = name
	}
	if !o.types || len(found) == 0 {
		return list, nil
	}
	descriptors, err := params.Describe(s.Ctx, found...)
	for i, d := range descriptors {
		list[i].Type = typeName(rosparam.Type(d.Type))
	}
	return list, err
}
