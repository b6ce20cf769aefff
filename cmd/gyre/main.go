// Gyre launches, inspects, records and measures ROS 2 systems, with no ROS installed.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	err := newRootCommand().ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(os.Stderr, "gyre:", err)
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.status
	}
	return 1
}

// exitError is an error that ends the command with a status other than 1.
type exitError struct {
	error
	status int
}

func (e exitError) Unwrap() error { return e.error }

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "gyre",
		Short:         "Launch, inspect, record and measure ROS 2 systems",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	return root
}
