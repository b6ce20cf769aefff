// Gyre launches, inspects, records and measures ROS 2 systems, with no ROS installed.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/argv"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/internal/suggest"
)

// The exit statuses.
const (
	statusFailed      = 1
	statusUsage       = 2
	statusTimedOut    = 3
	statusInterrupted = 130
)

func main() { os.Exit(run()) }

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "gyre",
		Short: "Launch, inspect, record and measure ROS 2 systems",
		Long: `Gyre launches, inspects, records and measures ROS 2 systems. It needs no ROS
installation and no daemon, and follows ROS_DOMAIN_ID and the other ROS variables.

Exit status: 0 done, 1 failed, 2 wrong usage, 3 timed out, 130 interrupted.`,
		Example: `  gyre topic list -t
  gyre topic echo /odom --field pose.pose.position
  gyre doctor
  gyre bag record -a`,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(
		newTopicCommand(),
		newNodeCommand(),
		newServiceCommand(),
		newActionCommand(),
		newParamCommand(),
		newLifecycleCommand(),
		newTFCommand(),
		newDoctorCommand(),
		newGraphCommand(),
		newTopCommand(),
		newBagCommand(),
		newInterfaceCommand(),
		newConfigCommand(),
		newTraceCommand(),
		newLaunchCommand(),
		newPerfCommand(),
		newNewCommand(),
		newVersionCommand(),
	)
	arrange(root)
	return root
}

// arrange groups the commands in the help text, and makes every misuse a usage error.
func arrange(root *cobra.Command) {
	groups := []struct{ title, commands string }{
		{"Work with a running system:", "topic node service action param lifecycle tf"},
		{"Find out what is wrong:", "doctor graph top config trace perf"},
		{"Run, record and build:", "launch bag interface new"},
	}
	for _, group := range groups {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range root.Commands() {
			if slices.Contains(strings.Fields(group.commands), cmd.Name()) {
				cmd.GroupID = group.title
			}
		}
	}
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return exitError{err, statusUsage} })
	root.InitDefaultCompletionCmd()
	checkUsage(root)
}

func checkUsage(cmd *cobra.Command) {
	if !cmd.Runnable() {
		cmd.Args, cmd.RunE = cobra.ArbitraryArgs, runGroup
	}
	check := cmd.Args
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		if err == nil && check != nil {
			err = check(cmd, args)
		}
		if err != nil {
			return exitError{err, statusUsage}
		}
		return nil
	}
	for _, verb := range cmd.Commands() {
		checkUsage(verb)
	}
}

// runGroup runs a command that only has verbs, and was given none of them.
func runGroup(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return cmd.Help()
	}
	var verbs []string
	for _, verb := range cmd.Commands() {
		verbs = append(verbs, verb.Name())
	}
	return usageErrorf("unknown command %q%s", args[0], suggest.Hint(args[0], slices.Values(verbs)))
}

func run() int {
	ctx, stop := untilSignal()
	defer stop()
	root := newRootCommand()
	root.SetArgs(argv.Rewrite(root, os.Args[1:]))
	cmd, err := root.ExecuteContextC(ctx)
	status := statusOf(ctx, err)
	if status == 0 || status == statusInterrupted {
		return status
	}
	if text := err.Error(); text != "" {
		fmt.Fprintln(os.Stderr, "gyre:", console.EscapeText(text))
	}
	if status == statusUsage {
		fmt.Fprintf(os.Stderr, "Usage: %s\nRun '%s --help' for more.\n", cmd.UseLine(), cmd.CommandPath())
	}
	return status
}

// untilSignal returns a context that the first signal ends. A later signal ends the process at once.
func untilSignal() (context.Context, context.CancelFunc) {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	// Supervisors signal both a process and its group, which must count as once.
	const echo = time.Second
	context.AfterFunc(ctx, func() { time.AfterFunc(echo, stop) })
	return ctx, stop
}

func statusOf(ctx context.Context, err error) int {
	switch exit, chosen := errors.AsType[exitError](err); {
	case err == nil:
		return 0
	case chosen:
		return exit.status
	case ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx))):
		return statusInterrupted
	case errors.Is(err, context.DeadlineExceeded):
		return statusTimedOut
	}
	return statusFailed
}

// exitError is an error that ends the command with a status other than 1.
type exitError struct {
	error
	status int
}

func (e exitError) Unwrap() error { return e.error }

func usageErrorf(format string, args ...any) error {
	return exitError{fmt.Errorf(format, args...), statusUsage}
}
