package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/rtps"
)

func newConfigCommand() *cobra.Command {
	var changed, asJSON bool
	cmd := &cobra.Command{
		Use:   "config",
		Short: "Print each effective setting and where it came from",
		Long: `Print the settings that a Gyre program gets in this environment, each with its source: the default,
CYCLONEDDS_URI, a ROS_* variable, GYRE_CONFIG or GYRE_TRACE. It opens no socket.`,
		Example: `  gyre config --changed
  GYRE_CONFIG='{peers: [robot.local], multicast: none}' gyre config`,
		Args: asInUse,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := rtps.LoadConfig()
			if err != nil {
				return err
			}
			for _, warning := range cfg.Warnings() {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", console.Escape(warning))
			}
			settings := slices.DeleteFunc(cfg.Settings(), func(s rtps.Setting) bool { return changed && s.Source == "default" })
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(settings)
			}
			return printSettings(cmd.OutOrStdout(), settings)
		},
	}
	cmd.Flags().BoolVar(&changed, "changed", false, "leave out the settings that nothing has set")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print a JSON array")
	return cmd
}

func printSettings(out io.Writer, settings []rtps.Setting) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "SETTING\tVALUE\tSOURCE")
	for _, s := range settings {
		fmt.Fprintf(table, "%s\t%s\t%s\n", s.Name, console.Escape(cmp.Or(s.Value, `""`)), console.Escape(s.Source))
	}
	return table.Flush()
}
