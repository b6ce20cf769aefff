// Package interfaces has the verbs of gyre interface.
package interfaces

import (
	"bufio"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/typesupport"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "interface",
		Short: "Look at messages, services and actions, and generate Go for them",
	}
	paths := lookup.AddTypePathFlag(cmd)
	cmd.AddCommand(newGenCommand(paths), newListCommand(paths), newShowCommand(paths), newProtoCommand(paths), newHashCommand(paths))
	return cmd
}

// typeVerb makes a verb that prints something about the type that its argument names, or that standard
// input names if the argument is "-".
func typeVerb(cmd *cobra.Command, paths *lookup.TypePath, describe func(*cli.Run, *typesupport.Type) cli.Result) *cobra.Command {
	cmd.ValidArgsFunction = paths.CompleteNames
	return cli.Verb(cmd, cli.Offline(), func(r *cli.Run, args []string) error {
		name := args[0]
		if name == "-" {
			lines := bufio.NewScanner(cmd.InOrStdin())
			if lines.Scan() {
				name = strings.TrimSpace(lines.Text())
			}
		}
		loader, err := paths.Loader()
		if err != nil {
			return err
		}
		t, err := lookup.LoadType(loader, name)
		if err == nil {
			r.Out.Print(describe(r, t))
		}
		return err
	})
}

// sections returns the messages that a type's file spells out.
func sections(t *typesupport.Type) []*typesupport.Type {
	switch {
	case t.IsService():
		return []*typesupport.Type{t.Part("request_message"), t.Part("response_message")}
	case t.IsAction():
		return []*typesupport.Type{t.Part("goal"), t.Part("result"), t.Part("feedback")}
	}
	return []*typesupport.Type{t}
}
