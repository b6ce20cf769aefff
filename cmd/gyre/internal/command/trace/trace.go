// Package trace has the verbs of gyre trace.
package trace

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/trace/explain"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "trace",
		Short:   "Read a protocol trace of Gyre or Cyclone DDS",
		Example: "  gyre trace explain cyclonedds.log",
	}
	cmd.AddCommand(newExplainCommand())
	return cmd
}

func newExplainCommand() *cobra.Command {
	var topics cli.Strings
	cmd := &cobra.Command{
		Use:   "explain FILE",
		Short: "Tell who came and went, what matched and what did not, and where samples were lost",
		Long: `Tell the story of a trace: who appeared and left and why, what matched, what did not and on
which policy, and where samples were lost and resent. A FILE of - is standard input.`,
		Example: `  GYRE_TRACE=node.log ./my_node
  gyre trace explain node.log --topic /scan`,
		Args: cli.ArgsFromUsage,
		RunE: func(cmd *cobra.Command, args []string) error {
			in := cmd.InOrStdin()
			if args[0] != "-" {
				file, err := os.Open(args[0])
				if err != nil {
					return err
				}
				defer file.Close()
				in = file
			}
			if err := explain.Trace(cmd.Context(), cmd.OutOrStdout(), cli.Interruptible(cmd.Context(), in), topics...); err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			return nil
		},
	}
	cmd.Flags().Var(&topics, "topic", "tell only of the topics whose names contain this (repeatable)")
	return cmd
}
