// Package processes has the verbs of gyre process.
package processes

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/launchctl"
	"github.com/gyre-ros/gyre/internal/suggest"
)

const launchFlag = "launch"

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "process",
		Short: "List, stop and start the processes of a running launch, and show their logs",
		Long: `List, stop and start the processes of a running launch, and show their logs.

It reaches the launches that this user runs on this machine. A PROCESS is a name
that "gyre process status" lists, with or without its number, or its node's name.`,
	}
	cmd.PersistentFlags().String(launchFlag, "", "look only at the launch with this `NAME` or pid")
	cmd.AddCommand(
		newStatusCommand(),
		newControlCommand(launchctl.Stop, "Stop a process, and keep it stopped", "stopped"),
		newControlCommand(launchctl.Start, "Start a process that was stopped or has ended", "up"),
		newControlCommand(launchctl.Restart, "Stop a process and start it again", "up again"),
		newLogCommand(),
	)
	return cmd
}

// launches returns the running launches that --launch allows, of which there is at least one.
func launches(r *cli.Run) ([]*launchctl.Client, error) {
	found, err := launchctl.Find(r.Ctx, launchctl.Folder())
	if len(found) == 0 {
		if err == nil {
			err = errors.New(`this user has no launch running on this machine; to reach a service's, use "sudo -u USER"`)
		}
		return nil, err
	}
	if err != nil {
		r.Diag.Printf("warning: %v\n", err)
	}
	wanted := r.Cmd.Flags().Lookup(launchFlag).Value.String()
	var names []string
	found = slices.DeleteFunc(found, func(l *launchctl.Client) bool {
		names = append(names, describe(l))
		return wanted != "" && wanted != l.Name && wanted != strconv.Itoa(l.PID)
	})
	if len(found) == 0 {
		return nil, fmt.Errorf("there is no launch %q, only %s", wanted, strings.Join(names, ", "))
	}
	return found, nil
}

func describe(l *launchctl.Client) string { return fmt.Sprintf("%s (pid %d)", l.Name, l.PID) }

// target is a process of a launch.
type target struct {
	launch *launchctl.Client
	name   string
}

// find returns the one process that a word stands for. A full name outranks the shorter ones.
func find(r *cli.Run, word string) (target, error) {
	all, err := launches(r)
	if err != nil {
		return target{}, err
	}
	var exact, loose []target
	var known []string
	for _, l := range all {
		for _, p := range l.Processes {
			known = append(known, p.Name)
			known = append(known, shortNames(p)...)
			if p.Name == word {
				exact = append(exact, target{l, p.Name})
			} else if slices.Contains(shortNames(p), word) {
				loose = append(loose, target{l, p.Name})
			}
		}
	}
	if exact == nil {
		exact = loose
	}
	switch len(exact) {
	case 0:
		return target{}, fmt.Errorf("there is no process %q%s", word, suggest.Hint(word, slices.Values(known)))
	case 1:
		return exact[0], nil
	}
	return target{}, ambiguity(word, exact)
}

// shortNames returns a process's name without its number, and its node's name with and without the first slash.
func shortNames(p launchctl.Process) []string {
	names := []string{strings.TrimSuffix(strings.TrimRight(p.Name, "0123456789"), "-")}
	if p.Node != "" {
		names = append(names, p.Node, strings.TrimPrefix(p.Node, "/"))
	}
	return names
}

func ambiguity(word string, matches []target) error {
	oneLaunch := matches[0].launch == matches[len(matches)-1].launch
	names := make([]string, len(matches))
	for i, match := range matches {
		names[i] = match.name
		if !oneLaunch {
			names[i] += " of " + describe(match.launch)
		}
	}
	if oneLaunch {
		return fmt.Errorf("%q could be any of %s", word, strings.Join(names, ", "))
	}
	return fmt.Errorf("%q could be any of %s; choose with --launch", word, strings.Join(names, ", "))
}

func completeProcess(cmd *cobra.Command, args []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	if len(args) == 0 {
		found, _ := launchctl.Find(cmd.Context(), launchctl.Folder()) // those that answer will do
		for _, l := range found {
			for _, p := range l.Processes {
				names = append(names, p.Name)
			}
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
