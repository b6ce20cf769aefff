package main

import (
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/rmw/bag"
)

// serviceOf returns the service that reports its calls on a topic, or else the topic.
func serviceOf(topic string) (name string, isService bool) {
	return strings.CutSuffix(topic, "/_service_event")
}

func newBagCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "bag", Short: "Record, replay and read bags"}
	cmd.AddCommand(newBagRecordCommand(), newBagPlayCommand(), newBagInfoCommand(), newBagCatCommand())
	return cmd
}

func openBag(s *session, path string) (*bag.Bag, error) {
	b, err := bag.Open(s.ctx, path)
	if err != nil {
		return nil, err
	}
	for _, warning := range b.Warnings {
		s.warn("%s", warning)
	}
	return b, nil
}

// addStorageFlag takes ros2's flag for the format of a bag that is read. The files tell that anyway.
func addStorageFlag(cmd *cobra.Command) {
	cmd.Flags().StringP("storage", "s", "", "")
	cmd.Flags().Lookup("storage").Hidden = true
}

func addLogLevelFlag(cmd *cobra.Command, initial string) *choice[slog.Level] {
	return addChoice(cmd, "log-level", "", initial, "what the node logs", map[string]slog.Level{
		"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError, "fatal": slog.LevelError + 4,
	})
}

// addTuningFlag takes a flag with which ros2 tunes machinery that we do not have.
func addTuningFlag(cmd *cobra.Command, name, shorthand string) {
	cmd.Flags().IntP(name, shorthand, 0, "")
	cmd.Flags().Lookup(name).Hidden = true
}
