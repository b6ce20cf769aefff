package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/settle"
	"github.com/gyre-ros/gyre/rmw"
)

// discoveryTime is how long a command that has more to do waits for a peer that does not answer.
const discoveryTime = 2 * time.Second

// session is one run of a command that reads or changes a ROS 2 system, or a bag.
type session struct {
	cmd *cobra.Command
	// ctx ends with a signal, when standard output fails, and in most modes at the time-out.
	ctx context.Context
	// out is for results, and diag for all else.
	out, diag *console.Printer

	mode     mode
	json     bool
	timeout  seconds
	spinTime seconds
	simTime  bool
	logLevel slog.Level

	node  *rmw.Node
	graph *rmw.Graph
	// awaited is what a time-out would have been waiting for.
	awaited string
}

// mode says how a command uses the network and time.
type mode struct {
	timeout     time.Duration
	timeoutHelp string
	// offline commands have no node, and those with ownNode call connect themselves.
	offline, ownNode bool
	// For a listing the time-out bounds only discovery.
	listing bool
	// A stream has no end of its own, so a signal is no failure.
	stream bool
	noJSON bool
}

var (
	offline   = mode{offline: true}
	listing   = mode{timeout: 5 * time.Second, timeoutHelp: "wait at most `SECONDS` for peers that are slow to answer", listing: true}
	asking    = mode{timeout: 10 * time.Second, timeoutHelp: "give up after `SECONDS`"}
	calling   = mode{timeoutHelp: "give up after `SECONDS` (default: never)"}
	streaming = mode{timeoutHelp: "stop after `SECONDS`, and fail if nothing came (default: never)", stream: true}
)

// attach gives a command the flags of its mode, and a function to run.
func attach(cmd *cobra.Command, m mode, run func(*session, []string) error) *cobra.Command {
	s := &session{cmd: cmd, mode: m, timeout: seconds(m.timeout), logLevel: slog.LevelWarn}
	flags := cmd.Flags()
	if !m.noJSON {
		flags.BoolVar(&s.json, "json", false, "print JSON, one value a line")
	}
	if !m.offline {
		flags.Var(&s.timeout, "timeout", m.timeoutHelp)
		flags.Var(&s.spinTime, "spin-time", "give discovery at least `SECONDS`")
		flags.Bool("no-daemon", false, "")
		flags.Lookup("no-daemon").Hidden = true // there is none, but scripts for ros2 say so
		shorthand := "s"
		if flags.ShorthandLookup(shorthand) != nil {
			shorthand = ""
		}
		flags.BoolVarP(&s.simTime, "use-sim-time", shorthand, false, "follow /clock")
		flags.Lookup("use-sim-time").Hidden = !m.stream
	}
	cmd.Args = asInUse
	cmd.Annotations = map[string]string{"argv": "ros2"}
	cmd.RunE = func(_ *cobra.Command, args []string) error { return s.run(func() error { return run(s, args) }) }
	return cmd
}

func (s *session) run(work func() error) error {
	// When a pipe closes, the node must still say goodbye, or peers would keep it until its lease ends.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, cancel := context.WithCancelCause(s.cmd.Context())
	defer cancel(nil)
	s.ctx = ctx
	s.out = console.NewPrinter(s.cmd.OutOrStdout(), func(err error) { cancel(outputError{err}) })
	s.diag = console.NewPrinter(s.cmd.ErrOrStderr(), func(error) {})
	if s.timeout > 0 && !s.mode.listing {
		var release context.CancelFunc
		s.ctx, release = context.WithTimeout(ctx, time.Duration(s.timeout))
		defer release()
	}
	var err error
	if !s.mode.offline && !s.mode.ownNode {
		err = s.connect(hiddenNodeName(), rmw.Quiet())
	}
	if err == nil {
		err = work()
	}
	if s.node != nil {
		_ = s.node.Close() // the work is done, whether or not the goodbye gets out
	}
	return s.explain(err)
}

// outputError is a failure to write a result.
type outputError struct{ error }

func (s *session) explain(err error) error {
	if failure, ok := errors.AsType[outputError](context.Cause(s.ctx)); ok {
		if errors.Is(failure.error, syscall.EPIPE) {
			return nil
		}
		return failure
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded) && s.ctx.Err() != nil:
		return exitError{fmt.Errorf("timed out after %v waiting for %s", time.Duration(s.timeout), cmp.Or(s.awaited, "an answer")), statusTimedOut}
	case s.mode.stream && s.cmd.Context().Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(s.ctx))):
		return nil
	}
	return err
}

func hiddenNodeName() string { return fmt.Sprintf("_gyre_%d", os.Getpid()) }

// connect starts the node and discovers the system.
func (s *session) connect(name string, options ...rmw.NodeOption) (err error) {
	common := []rmw.NodeOption{rmw.WithoutProcessArgs(), rmw.WithConsole(s.diag.Handler(s.logLevel))}
	if s.simTime {
		common = append(common, rmw.WithParams(rmw.Named("use_sim_time", true)))
	}
	if s.node, err = rmw.NewNode(name, slices.Concat(common, options)...); err != nil {
		return err
	}
	if err := s.sleep(time.Duration(s.spinTime)); err != nil {
		return err
	}
	limit := discoveryTime
	if s.mode.listing {
		limit = cmp.Or(time.Duration(s.timeout), math.MaxInt64)
	} else if s.timeout > 0 {
		limit = min(limit, time.Duration(s.timeout)/2)
	}
	ctx, cancel := context.WithTimeout(s.ctx, limit)
	defer cancel()
	began := time.Now()
	s.graph, err = settle.Discover(ctx, s.node)
	givenUp := err != nil || time.Since(began) > discoveryTime && settle.HasSilentPeer(s.graph)
	if givenUp && s.mode.listing && s.ctx.Err() == nil && s.logLevel <= slog.LevelWarn {
		s.warn("a peer has not answered in time, so something may be missing; gyre doctor says more")
	}
	return s.ctx.Err()
}

// await waits for something to be in the graph, and says so if it is not there at once.
func (s *session) await(what string, present func(*rmw.Graph) bool) (err error) {
	if s.graph = s.node.Graph(); present(s.graph) {
		return nil
	}
	before := s.awaited
	s.awaited = what
	s.diag.Printf("waiting for %s...\n", what)
	if s.graph, err = s.node.WaitGraph(s.ctx, present); err == nil {
		s.awaited = before
	}
	return err
}

func (s *session) sleep(d time.Duration) error {
	select {
	case <-time.After(d):
	case <-s.ctx.Done():
	}
	return s.ctx.Err()
}

func (s *session) warn(format string, args ...any) { s.diag.Printf("warning: "+format+"\n", args...) }

// ended is what a stream returns when its context is over: a time-out is a failure only if nothing came.
func (s *session) ended(gotAny bool) error {
	if gotAny && errors.Is(s.ctx.Err(), context.DeadlineExceeded) {
		return nil
	}
	return s.ctx.Err()
}

type exitError = cli.ExitError

const (
	statusFailed      = cli.StatusFailed
	statusUsage       = cli.StatusUsage
	statusTimedOut    = cli.StatusTimedOut
	statusInterrupted = cli.StatusInterrupted
)

var (
	usageErrorf = cli.Usagef
	decimalTime = cli.DecimalTime
)
