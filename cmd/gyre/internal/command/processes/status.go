package processes

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/launchctl"
)

func newStatusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "status",
		Aliases: []string{"list"},
		Short:   "List the running launches, and the state of each of their processes",
		Example: "  gyre process status\n  gyre process status --launch robot --json",
	}
	return cli.Verb(cmd, cli.Offline(), func(r *cli.Run, _ []string) error {
		found, err := launches(r)
		for i, l := range found {
			if i > 0 && !r.JSON {
				r.Out.Raw("\n")
			}
			if err := l.Measure(r.Ctx); err != nil {
				r.Diag.Printf("warning: %s has not told its CPU time and memory: %v\n", describe(l), err)
			}
			r.Out.Print(status(l.Status))
		}
		return err
	})
}

type status launchctl.Status

func (s status) Text(t *cli.Text) {
	t.Printf("%s (pid %d) is %s, and began %s ago. Its logs are in %s\n", s.Name, s.PID, s.State, since(s.Started), s.LogDir)
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "PROCESS\tNODE\tPID\tUPTIME\tRESTARTS\tCPU TIME\tMEMORY\tSTATE")
	for _, p := range s.Processes {
		pid, uptime, cpu, memory, state := "-", "-", "-", "-", string(p.State)
		if p.PID != 0 {
			pid, uptime = fmt.Sprint(p.PID), since(p.Started)
		}
		if p.Usage != nil {
			cpu, memory = fmt.Sprintf("%.1fs", p.Usage.CPUSeconds), cli.Binary(p.Usage.ResidentBytes)
		}
		if p.Detail != "" {
			state += " (" + p.Detail + ")"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%d\t%s\t%s\t%s\n",
			escape.Line(p.Name), escape.Line(cmp.Or(p.Node, "-")), pid, uptime, p.Restarts, cpu, memory, escape.Line(state))
	}
	_ = table.Flush() // a strings.Builder takes all
	t.Printf("%s", cli.Lines(text.String()))
}

func since(t time.Time) string { return time.Since(t).Round(time.Second).String() }
