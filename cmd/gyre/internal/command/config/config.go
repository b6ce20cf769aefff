// Package config is the command gyre config.
package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/rtps"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "config",
		Short: "Print each effective setting and where it came from",
		Long: `Print the settings that a Gyre program gets in this environment, each with its source: the default,
CYCLONEDDS_URI, a ROS_* variable, GYRE_CONFIG or GYRE_TRACE. It opens no socket.
With RMW_IMPLEMENTATION=rmw_zenoh_cpp they are those of Zenoh, from the ZENOH_* variables.`,
		Example: `  gyre config --changed
  GYRE_CONFIG='{peers: [robot.local], multicast: none}' gyre config`,
	}
	cli.AddDomainFlag(cmd)
	cli.AddEnclaveFlag(cmd)
	changed := cmd.Flags().Bool("changed", false, "leave out the settings that nothing has set")
	return cli.Verb(cmd, cli.Offline(), func(r *cli.Run, _ []string) error {
		config, err := load(cmd)
		if err != nil {
			return err
		}
		for _, warning := range config.Warnings() {
			r.Warn("%s", warning)
		}
		r.Out.Print(settings(slices.DeleteFunc(config.Settings(), func(s rtps.Setting) bool { return *changed && s.Source == "default" })))
		return nil
	})
}

// configuration is the settings of either middleware.
type configuration interface {
	Settings() []rtps.Setting
	Warnings() []string
}

func load(cmd *cobra.Command) (configuration, error) {
	if config, err := cli.Zenoh(cmd); config != nil {
		return config, err
	}
	config, err := cli.Config(cmd)
	return &config, err
}

type settings []rtps.Setting

func (all settings) Text(t *cli.Text) {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "SETTING\tVALUE\tSOURCE")
	for _, s := range all {
		fmt.Fprintf(table, "%s\t%s\t%s\n", s.Name, escape.Line(cmp.Or(s.Value, `""`)), escape.Line(s.Source))
	}
	_ = table.Flush() // a strings.Builder does not fail
	t.Printf("%s", cli.Lines(text.String()))
}
