// Package graph is the command gyre graph.
package graph

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/graph/diagram"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "graph",
		Short: "Draw the nodes, topics and actions, with broken matches marked",
		Example: `  gyre graph -o robot.svg
  gyre graph --format mermaid`,
	}
	output := cmd.Flags().StringP("output", "o", "", "write to `FILE`, in the format of its extension")
	all := cmd.Flags().BoolP("all", "a", false, "include /rosout, /parameter_events and hidden names")
	format := cli.AddChoice(cmd, "format", "f", "", "the format, by default svg", map[string]func(*diagram.Diagram) string{
		"svg": (*diagram.Diagram).SVG, "dot": (*diagram.Diagram).DOT, "mermaid": (*diagram.Diagram).Mermaid,
	})
	lookup.Query(cmd, cli.Listing(), func(s *lookup.System, _ []string) (cli.Result, error) {
		extensions := map[string]string{"": "svg", ".svg": "svg", ".dot": "dot", ".gv": "dot", ".mmd": "mermaid", ".mermaid": "mermaid"}
		if format.Set(cmp.Or(format.String(), extensions[strings.ToLower(filepath.Ext(*output))])) != nil {
			return nil, cli.Usagef("%s does not end in .svg, .dot or .mmd: give --format", *output)
		}
		p := picture{diagram.New(narrow(s), *all), format.Value()}
		if *output == "" || *output == "-" {
			return p, nil
		}
		return nil, os.WriteFile(*output, []byte(p.draw(p.Diagram)), 0o666)
	})
	cmd.MarkFlagsMutuallyExclusive("json", "format")
	cmd.MarkFlagsMutuallyExclusive("json", "output")
	return cmd
}

type picture struct {
	*diagram.Diagram
	draw func(*diagram.Diagram) string
}

func (p picture) Text(t *cli.Text) { t.Printf("%s", cli.Lines(p.draw(p.Diagram))) }

// narrow returns the part of the graph that is in the verb's namespace.
func narrow(s *lookup.System) *rmw.Graph {
	elsewhere := func(c rmw.Channel) bool { return !s.InNamespace(c.Name) }
	return &rmw.Graph{
		Nodes:        slices.DeleteFunc(slices.Clone(s.Graph.Nodes), func(n rmw.NodeInfo) bool { return !s.InNamespace(n.FullName()) }),
		Topics:       slices.DeleteFunc(slices.Clone(s.Graph.Topics), elsewhere),
		Actions:      slices.DeleteFunc(slices.Clone(s.Graph.Actions), elsewhere),
		Participants: s.Graph.Participants,
	}
}
