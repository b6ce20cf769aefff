package scaffold

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/escape"
)

// New returns the command gyre new.
func New() *cobra.Command {
	var project Project
	var source string
	cmd := &cobra.Command{
		Use:   "new NAME",
		Short: "Start a Go module with a node, an interface, a launch file and a test",
		Long: `New writes a module into the folder NAME, which must be empty or absent. The
module uses the Gyre that this command was built from. It needs no ROS, but in
the src folder of a workspace, colcon builds it as the package NAME, and its
interfaces as NAME_interfaces.`,
		Example: "  gyre new rover\n  gyre new rover --module example.com/robots/rover",
		Args:    cli.ArgsFromUsage,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if project.Dir, err = filepath.Abs(args[0]); err != nil {
				return err
			}
			if project.Origin, err = FindOrigin(source); err != nil {
				return err
			}
			incomplete := project.Origin.readRequirements(cmd.Context())
			if err := Create(project); err != nil {
				return err
			}
			if incomplete != nil {
				cmd.PrintErrf("warning: run go mod tidy first, since go.mod could not be completed: %s\n", escape.Line(incomplete.Error()))
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Made %s. In that folder, run:\n\n  go test ./...\n  gyre launch %s.launch.yaml\n",
				escape.Line(args[0]), project.Name())
			return err
		},
	}
	cmd.Flags().StringVar(&project.Module, "module", "", "the module's `PATH` (default: NAME)")
	cmd.Flags().StringVar(&source, "source", "", "use the Gyre in `DIR`, a checkout or the src folder of a release archive")
	return cmd
}
