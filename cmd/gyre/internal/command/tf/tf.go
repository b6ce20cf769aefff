// Package tf has the verbs of gyre tf.
package tf

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{Use: "tf", Short: "Show coordinate frames and the transforms between them"}
	cmd.AddCommand(newEchoCommand(), newTreeCommand())
	return cmd
}

// node follows the habit of robots in a namespace, which remap the two topics into it.
func node() cli.Node { return cli.Node{Remaps: []string{"/tf:=tf", "/tf_static:=tf_static"}} }

// verb makes cmd a verb that listens to transforms.
func verb(cmd *cobra.Command, mode cli.Mode, run func(s *lookup.System, l *listener, args []string) error) *cobra.Command {
	return cli.Verb(cmd, mode, func(r *cli.Run, args []string) error {
		return lookup.Join(r, node(), func(s *lookup.System) error {
			l, err := listen(s)
			if err != nil {
				return err
			}
			return run(s, l, args)
		})
	})
}

func completeFrame(s *lookup.System, _ []string) (names []string) {
	l, err := listen(s)
	if err != nil || s.Sleep(lookup.CompletionTime/8) != nil {
		return nil
	}
	for _, frame := range l.Frames() {
		names = append(names, frame.Name, frame.Parent)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
