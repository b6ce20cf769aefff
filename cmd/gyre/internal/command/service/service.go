// Package service has the verbs of gyre service.
package service

import (
	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
)

// New returns the command.
func New() *cobra.Command {
	infoCommand := lookup.Services.InfoCommand(&cobra.Command{
		Use: "info SERVICE", Short: "Show a service's type, clients and servers", Example: "  gyre service info /add_two_ints",
	}, func(details lookup.Details) cli.Result { return info{details} })
	return lookup.Services.Command("List, call and watch services", lookup.Services.ListCommand(nil), infoCommand, newCallCommand(), newEchoCommand())
}

type info struct{ lookup.Details }

func (i info) Text(t *cli.Text) {
	i.PrintType(t)
	t.Printf("Clients count: %d\nServices count: %d\n", len(i.Channel.Users), len(i.Channel.Providers))
}
