package processes

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/launchctl"
)

// newControlCommand returns a verb that changes a process, and then says that it is in the given condition.
func newControlCommand(verb launchctl.Verb, short, condition string) *cobra.Command {
	cmd := &cobra.Command{
		Use:               fmt.Sprint(verb, " PROCESS"),
		Short:             short,
		Example:           fmt.Sprintf("  gyre process %s driver\n  gyre process %[1]s /left/camera --launch robot", verb),
		ValidArgsFunction: completeProcess,
	}
	return cli.Verb(cmd, cli.Mode{Offline: true, Acts: true, NoJSON: true}, func(r *cli.Run, args []string) error {
		t, err := find(r, args[0])
		if err != nil {
			return err
		}
		if err := t.launch.Control(r.Ctx, verb, t.name); err != nil {
			return err
		}
		r.Out.Printf("%s is %s\n", t.name, condition)
		return nil
	})
}
