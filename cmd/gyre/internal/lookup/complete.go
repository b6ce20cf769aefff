package lookup

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/msgs"
)

// CompletionTime is how long a press of the tab key may take.
const CompletionTime = 2 * time.Second

// Completer offers the values of an argument, given those before it.
type Completer func(s *System, args []string) []string

// plainName matches what is safe to offer: a shell expands it, and a peer chose it.
var plainName = regexp.MustCompile(`^[\w/.-]+$`)

// Complete completes each argument from the running system. A nil completer offers files.
func Complete(positions ...Completer) cobra.CompletionFunc {
	return CompleteWith(cli.Node{}, positions...)
}

// CompleteWith is [Complete] for completers that need a particular node.
func CompleteWith(node cli.Node, positions ...Completer) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		position := len(args)
		if strings.Contains(cmd.Use, "...") {
			position = min(position, len(positions)-1)
		}
		if position >= len(positions) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		if positions[position] == nil {
			return nil, cobra.ShellCompDirectiveDefault
		}
		names, err := cli.Complete(cmd, CompletionTime, func(r *cli.Run) (names []string, err error) {
			err = Join(r, node, func(s *System) error {
				names = positions[position](s, args)
				return nil
			})
			return names, err
		})
		if err != nil {
			return nil, cobra.ShellCompDirectiveError
		}
		unfit := func(name string) bool { return !strings.HasPrefix(name, typed) || !plainName.MatchString(name) }
		return slices.DeleteFunc(names, unfit), cobra.ShellCompDirectiveNoFileComp
	}
}

// CompleteName offers the names of this kind.
func (k Kind) CompleteName(s *System, _ []string) []string { return k.Names(s.Graph) }

// CompleteType offers the type of the entity that was named, or else all that are known.
func (k Kind) CompleteType(s *System, args []string) []string {
	if len(args) > 0 {
		if channel, err := k.Find(s, args[0]); err == nil {
			return slices.Clone(channel.Types)
		}
	}
	var types []string
	for _, channel := range k.Visible(s.Graph, false) {
		types = append(types, channel.Types...)
	}
	for _, t := range msgs.Types() {
		if strings.Contains(t.Name, "/"+k.folder()+"/") {
			types = append(types, t.Name)
		}
	}
	slices.Sort(types)
	return slices.Compact(types)
}

// CompleteNode offers the names of nodes.
func CompleteNode(s *System, _ []string) []string { return slices.Compact(NodeNames(s, false)) }
