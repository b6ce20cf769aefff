// Package param has the verbs of gyre param.
package param

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/python"
	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{Use: "param", Short: "Read and change the parameters of nodes"}
	lookup.AddHiddenNodesFlag(cmd)
	cmd.AddCommand(newListCommand(), newGetCommand(), newDescribeCommand(), newDumpCommand(),
		newSetCommand(), newDeleteCommand(), newLoadCommand(), newResolveCommand())
	return cmd
}

// remote is the parameters of one node.
type remote struct {
	*rmw.ParamClient
	node string
}

func remoteOf(s *lookup.System, node string) (remote, error) {
	node, err := lookup.AwaitServiceOf(s, node, "get_parameters", "has no parameter services")
	if err != nil {
		return remote{}, err
	}
	client, err := rmw.NewParamClient(s.Node, node)
	return remote{client, node}, err
}

// verb makes cmd a verb whose first argument is a node.
func verb(cmd *cobra.Command, mode cli.Mode, run func(s *lookup.System, params remote, args []string) (cli.Result, error)) *cobra.Command {
	if cmd.ValidArgsFunction == nil {
		cmd.ValidArgsFunction = lookup.Complete(lookup.CompleteNode, completeParam)
	}
	return lookup.Query(cmd, mode, func(s *lookup.System, args []string) (cli.Result, error) {
		params, err := remoteOf(s, args[0])
		if err != nil {
			return nil, err
		}
		result, err := run(s, params, args[1:])
		return result, cli.WaitingFor("an answer from "+params.node, err)
	})
}

func completeParam(s *lookup.System, args []string) []string {
	params, err := remoteOf(s, args[0])
	if err != nil {
		return nil
	}
	names, _ := params.List(s.Ctx) // without an answer there is nothing to offer
	return names
}

// hint suggests a parameter of the node, unless it has one of the given name.
func (r remote) hint(ctx context.Context, name string) string {
	names, _ := r.List(ctx) // without an answer there is no hint
	if slices.Contains(names, name) {
		return ""
	}
	return suggest.Hint(name, slices.Values(names))
}

func typeName(t rosparam.Type) string { return strings.Replace(t.String(), "bool", "boolean", 1) }

// printedValue spells a value as Python's print does.
func printedValue(value rmw.ParamValue) string {
	switch value.Type {
	case rosparam.String:
		return value.String
	case rosparam.ByteArray:
		items := make([]string, len(value.Bytes))
		for i := range items {
			items[i] = python.Bytes(value.Bytes[i : i+1])
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	return python.Repr(value.Any())
}

// indented returns a node's text with its further lines indented more than any of ours.
func indented(text string) cli.Lines { return cli.Lines(escape.Indented(text, "\t")) }
