package service

import (
	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/calls"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
)

func newEchoCommand() *cobra.Command {
	return calls.Verb(&cobra.Command{
		Use:   "echo SERVICE [TYPE]",
		Short: "Print a service's requests and responses",
		Long: `Print a service's requests and responses.

It shows the calls of each server and client that has introspection turned on.`,
		Example: "  gyre service echo /add_two_ints --flow-style",
	}, lookup.Services, func(name, typeName string) ([]calls.Stream, error) {
		return []calls.Stream{calls.EventsOf("", name, typeName)}, nil
	})
}
