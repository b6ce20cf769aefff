package processes

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/launchctl"
)

func newLogCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "log PROCESS",
		Short: "Show the last lines that a process has printed",
		Long: `Show the last lines that a process has printed, over all its restarts, and what
the launcher has said of it. The launcher remembers 1000; its log files have more.`,
		Example:           "  gyre process log driver\n  gyre process log driver -n 0 --follow",
		ValidArgsFunction: completeProcess,
	}
	last := cmd.Flags().UintP("lines", "n", 100, "show the last `N` lines")
	follow := cmd.Flags().BoolP("follow", "f", false, "go on showing lines as they come")
	return cli.Verb(cmd, cli.Mode{Offline: true, Stream: true}, func(r *cli.Run, args []string) error {
		t, err := find(r, args[0])
		if err != nil {
			return err
		}
		err = t.launch.Log(r.Ctx, t.name, int(min(*last, math.MaxInt32)), *follow, func(l launchctl.Line) { r.Out.Print(line(l)) })
		if r.Ctx.Err() != nil {
			return nil
		}
		return err
	})
}

type line launchctl.Line

func (l line) Text(t *cli.Text) {
	prefix := ""
	if l.Source == launchctl.OwnSource {
		prefix = "[launch] "
	}
	t.Printf("%s %s%s\n", l.Time.Local().Format("2006-01-02 15:04:05.000"), prefix, cli.Lines(escape.LineWithTabs(l.Message)))
}
