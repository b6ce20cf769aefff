// Package bag has the verbs of gyre bag.
package bag

import (
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/rmw/bag"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{Use: "bag", Short: "Record, replay, read and convert bags"}
	cmd.AddCommand(newRecordCommand(), newPlayCommand(), newBurstCommand(), newInfoCommand(), newCatCommand(), newConvertCommand(), newReindexCommand())
	return cmd
}

func openBag(r *cli.Run, path string) (*bag.Bag, error) {
	b, err := bag.Open(r.Ctx, path)
	if err != nil {
		return nil, err
	}
	warnOf(r, b)
	return b, nil
}

func warnOf(r *cli.Run, b *bag.Bag) {
	for _, warning := range b.Warnings {
		r.Warn("%s", warning)
	}
}

// addStorageFlag takes ros2's flag for the format of a bag that is read. The files tell that anyway.
func addStorageFlag(cmd *cobra.Command) {
	cmd.Flags().StringP("storage", "s", "", "")
	cmd.Flags().Lookup("storage").Hidden = true
}

func addLogLevelFlag(cmd *cobra.Command, initial string) *cli.Choice[slog.Level] {
	return cli.AddChoice(cmd, "log-level", "", initial, "what the node logs", map[string]slog.Level{
		"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError, "fatal": slog.LevelError + 4,
	})
}

// addTuningFlag takes a flag with which ros2 tunes machinery that we do not have.
func addTuningFlag(cmd *cobra.Command, name, shorthand string) {
	cmd.Flags().IntP(name, shorthand, 0, "")
	cmd.Flags().Lookup(name).Hidden = true
}
