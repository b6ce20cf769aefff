package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
)

// Mode says how a verb uses the network, time and its output.
type Mode struct {
	// Timeout is the default of --timeout, and TimeoutHelp its help.
	Timeout     time.Duration
	TimeoutHelp string
	// Offline verbs have no node, and none of the flags for one.
	Offline bool
	// For a Listing the time-out bounds only discovery.
	Listing bool
	// A Stream has no end of its own, so an interrupt is no failure.
	Stream bool
	// A verb that Acts changes the system or a bag, and goes on when its output is closed.
	Acts   bool
	NoJSON bool
}

// Offline is the mode of a verb that reads only files.
func Offline() Mode { return Mode{Offline: true} }

// Listing is the mode of a verb that prints what discovery has found.
func Listing() Mode {
	return Mode{Timeout: 5 * time.Second, TimeoutHelp: "wait at most `SECONDS` for peers that are slow to answer", Listing: true}
}

// Asking is the mode of a verb that asks a node for something that it has at hand.
func Asking() Mode { return Mode{Timeout: 10 * time.Second, TimeoutHelp: "give up after `SECONDS`"} }

// Calling is the mode of a verb that has a node do something that may take any time.
func Calling() Mode { return Mode{TimeoutHelp: "give up after `SECONDS` (default: never)", Acts: true} }

// Streaming is the mode of a verb that prints what comes until it is interrupted.
func Streaming() Mode {
	return Mode{TimeoutHelp: "stop after `SECONDS`, and fail if nothing came (default: never)", Stream: true}
}

// Working is the mode of a verb that publishes or records until it is interrupted.
func Working() Mode {
	return Mode{TimeoutHelp: "stop after `SECONDS` (default: never)", Stream: true, Acts: true, NoJSON: true}
}

// Run is one run of a verb. Its fields do not change.
type Run struct {
	Cmd *cobra.Command
	// Ctx ends at an interrupt, at the time-out unless the verb is a listing, and when standard output
	// fails unless the verb acts.
	Ctx context.Context
	// Out prints results to standard output. It loses nothing, so it waits for a slow reader, until an
	// interrupt or a time-out that the user gave.
	Out *Printer
	// Progress prints to standard output, and Diag to standard error. They never wait: if a megabyte
	// is unread, they drop lines and say so.
	Progress, Diag *Printer
	JSON           bool
	Mode           Mode
	// Timeout is zero for none.
	Timeout time.Duration

	execution execution
	// delivery bounds the wait for a reader of results.
	delivery context.Context
	release  func()
}

// Verb gives a command the flags of its mode, and a function to run. Unless the command checks its
// own arguments, they are checked against its Use.
func Verb(cmd *cobra.Command, mode Mode, run func(r *Run, args []string) error) *cobra.Command {
	asJSON, timeout := false, Seconds(mode.Timeout)
	if !mode.NoJSON {
		cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, one value a line")
	}
	if !mode.Offline {
		cmd.Flags().Var(&timeout, "timeout", mode.TimeoutHelp)
		addNodeFlags(cmd, mode)
	}
	if cmd.Args == nil {
		cmd.Args = ArgsFromUsage
	}
	readLikeROS2(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r := newRun(cmd, mode, time.Duration(timeout), asJSON)
		defer r.release()
		if !mode.Offline {
			if err := r.checkNodeFlags(); err != nil {
				return err
			}
		}
		err := r.explain(run(r, args))
		if !r.deliver() && err == nil && !mode.Stream {
			return r.undelivered()
		}
		return err
	}
	return cmd
}

func newRun(cmd *cobra.Command, mode Mode, timeout time.Duration, asJSON bool) *Run {
	e := executionOf(cmd)
	r := &Run{Cmd: cmd, JSON: asJSON, Mode: mode, Timeout: timeout, execution: e, delivery: cmd.Root().Context()}
	bounded, stopTimer := r.delivery, func() {}
	if timeout > 0 && !mode.Listing {
		bounded, stopTimer = context.WithTimeout(r.delivery, timeout)
	}
	if cmd.Flags().Changed("timeout") { // a default must not cut short the reading in a pager
		r.delivery = bounded
	}
	ctx, cancel := context.WithCancelCause(bounded)
	fail := func(err error) { cancel(printError{err}) }
	stopWatching := context.AfterFunc(e.broken, func() {
		if !mode.Acts {
			fail(context.Cause(e.broken))
		}
	})
	r.Ctx = ctx
	r.Out = &Printer{out: resultWriter{r.delivery, e.output}, fail: fail, asJSON: asJSON}
	r.Progress = &Printer{out: e.stdout, fail: fail, asJSON: asJSON}
	r.Diag = &Printer{out: e.stderr, fail: fail}
	r.release = func() {
		stopWatching()
		cancel(nil)
		stopTimer()
	}
	return r
}

// deliver waits until the results have been read, and reports whether they were.
func (r *Run) deliver() bool {
	ctx := r.delivery
	if r.Mode.Listing && r.Timeout > 0 && r.Cmd.Flags().Changed("timeout") { // the reader gets as long as the peers did
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, r.Timeout)
		defer cancel()
	}
	return r.execution.flushStdout(ctx)
}

func (r *Run) undelivered() error {
	if r.Interrupted() {
		return context.Canceled
	}
	return r.timedOut("the output to be read")
}

func (r *Run) timedOut(awaited string) error {
	return ExitError{fmt.Errorf("timed out after %v waiting for %s", r.Timeout, awaited), StatusTimedOut}
}

// printError is a failure to encode or write a result.
type printError struct{ error }

func (e printError) Unwrap() error { return e.error }

// explain turns a verb's error into the one that the user is to see.
func (r *Run) explain(err error) error {
	failure, failed := errors.AsType[printError](context.Cause(r.Ctx))
	switch {
	case failed && (err == nil || endedBy(r.Ctx, err)):
		return failure
	case err == nil, r.Mode.Stream && r.Interrupted() && endedBy(r.Ctx, err):
		return nil
	case errors.Is(err, context.DeadlineExceeded) && r.Ctx.Err() != nil:
		wait, _ := errors.AsType[waitError](err)
		err = r.timedOut(cmp.Or(wait.awaited, "an answer"))
	}
	return escapedError{err}
}

// Interrupted reports whether the user has asked the command to end.
func (r *Run) Interrupted() bool { return r.Cmd.Root().Context().Err() != nil }

// OutputClosed returns a context that ends when standard output can no longer be written.
func (r *Run) OutputClosed() context.Context { return r.execution.broken }

// Process returns what the run takes from the operating system. Its output is not to be written directly.
func (r *Run) Process() Process { return r.execution.Process }

// Flag reports whether a boolean flag, of the verb or of a command above it, is set.
func (r *Run) Flag(name string) bool {
	set, _ := r.Cmd.Flags().GetBool(name) // a flag that the verb lacks is not set
	return set
}

// Warn prints a warning on standard error.
func (r *Run) Warn(format string, args ...any) { r.Diag.Printf("warning: "+format+"\n", args...) }

// Sleep waits for a time, unless the run ends sooner.
func (r *Run) Sleep(d time.Duration) error {
	select {
	case <-time.After(d):
	case <-r.Ctx.Done():
	}
	return r.Ctx.Err()
}

// Ended is what a stream returns when its context is over. A time-out is a failure only if nothing came.
func (r *Run) Ended(gotAny bool) error {
	if gotAny && errors.Is(r.Ctx.Err(), context.DeadlineExceeded) {
		return nil
	}
	return r.Ctx.Err()
}

// Complete runs a function that finds what the tab key offers. It has a time-out, and prints nothing.
func Complete(cmd *cobra.Command, timeout time.Duration, find func(*Run) ([]string, error)) ([]string, error) {
	r := newRun(cmd, Mode{}, timeout, false)
	defer r.release()
	r.Diag = &Printer{out: io.Discard}
	return find(r)
}
