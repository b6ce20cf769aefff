// Package cli runs one verb of the gyre command. It reads the command line, gives the verb its
// time-out, its output and its node, and turns the verb's error into an exit status.
//
// All that a verb takes from the world around it is in a [Process], so that tests can run verbs in
// their own process and on a network in memory.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rtps"
)

// Process is what a run of the command takes from the operating system.
type Process struct {
	// Args is the command line, without the program's name.
	Args           []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// ID makes the name of the verb's node unique.
	ID string
	// Environ holds the variables that may choose and configure Zenoh.
	Environ []string
	// Config returns the settings of the verb's participant, in the given domain unless that is nil.
	Config func(domain *int) (rtps.Config, error)
	// Crowding returns how many threads are waiting for each core of the machine.
	Crowding func() float64
}

// execution is what [Execute] hands to the verb that cobra chooses.
type execution struct {
	Process
	*output
}

type executionKey struct{}

func executionOf(cmd *cobra.Command) execution {
	return cmd.Root().Context().Value(executionKey{}).(execution)
}

// NewRoot returns the command "gyre" with some commands below it. Every misuse of them is a usage error.
func NewRoot(commands ...*cobra.Command) *cobra.Command {
	root := &cobra.Command{Use: "gyre", SilenceUsage: true, SilenceErrors: true}
	root.AddCommand(commands...)
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return Usage(err) })
	return root
}

// Execute runs the verb that the process's arguments name, and returns the exit status. The context
// ends when the user interrupts.
func Execute(ctx context.Context, root *cobra.Command, p Process) int {
	out := newOutput(p.Stdout, p.Stderr)
	root.SetIn(p.Stdin)
	root.SetOut(resultWriter{ctx, out})
	root.SetErr(out.stderr)
	root.InitDefaultCompletionCmd()
	checkUsage(root)
	root.SetArgs(append([]string{}, rewrite(root, p.Args)...)) // for nil, cobra would take os.Args
	cmd, err := root.ExecuteContextC(context.WithValue(ctx, executionKey{}, execution{p, out}))
	err = out.finish(ctx, err)
	status := statusOf(ctx, err)
	if status != 0 && status != StatusInterrupted {
		out.stderr.Force([]byte(failureText(cmd, err, status)))
	}
	out.flushStderr()
	return status
}

func failureText(cmd *cobra.Command, err error, status int) (text string) {
	if cause := err.Error(); cause != "" {
		text = "gyre: " + escape.Text(cause) + "\n"
	}
	if status == StatusUsage {
		text += fmt.Sprintf("Usage: %s\nRun '%s --help' for more.\n", cmd.UseLine(), cmd.CommandPath())
	}
	return text
}

func checkUsage(cmd *cobra.Command) {
	if !cmd.Runnable() {
		cmd.Args = cobra.ArbitraryArgs
		cmd.RunE = runGroup
	}
	check := cmd.Args
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		if err == nil && check != nil {
			err = check(cmd, args)
		}
		if err != nil {
			return Usage(err)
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
	return Usagef("unknown command %q%s", args[0], suggest.Hint(args[0], slices.Values(verbs)))
}
