package main

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/diagram"
)

func newGraphCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "graph",
		Short: "Draw the nodes, topics and actions, with broken matches marked",
		Example: `  gyre graph -o robot.svg
  gyre graph --format mermaid`,
	}
	output := cmd.Flags().StringP("output", "o", "", "write to `FILE`, in the format of its extension")
	all := cmd.Flags().BoolP("all", "a", false, "include /rosout, /parameter_events and hidden names")
	format := addChoice(cmd, "format", "f", "", "the format, by default svg", map[string]func(*diagram.Diagram) string{
		"svg": (*diagram.Diagram).SVG, "dot": (*diagram.Diagram).DOT, "mermaid": (*diagram.Diagram).Mermaid,
	})
	attach(cmd, listing, func(s *session, _ []string) error {
		picture := diagram.New(s.graph, *all)
		if s.json {
			s.out.JSON(picture)
			return nil
		}
		extensions := map[string]string{"": "svg", ".svg": "svg", ".dot": "dot", ".gv": "dot", ".mmd": "mermaid", ".mermaid": "mermaid"}
		if format.Set(cmp.Or(format.word, extensions[strings.ToLower(filepath.Ext(*output))])) != nil {
			return usageErrorf("%s does not end in .svg, .dot or .mmd: give --format", *output)
		}
		if text := format.value()(picture); *output == "" || *output == "-" {
			s.out.Raw(text)
		} else if err := os.WriteFile(*output, []byte(text), 0o666); err != nil {
			return err
		}
		return nil
	})
	cmd.MarkFlagsMutuallyExclusive("json", "format")
	cmd.MarkFlagsMutuallyExclusive("json", "output")
	return cmd
}
