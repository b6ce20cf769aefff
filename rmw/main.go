package rmw

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/gyre-ros/gyre/internal/guard"
	"github.com/gyre-ros/gyre/rmw/internal/console"
)

// The exit statuses of Main, besides 0 and panicStatus.
const (
	failureStatus     = 1
	interruptedStatus = 130 // what a shell reports for a program that SIGINT has killed
)

// repeatWindow is how long further interrupts count as the first. One Ctrl-C can arrive twice, from the
// terminal and from a launcher that passes it on, which on a busy machine takes a while.
const repeatWindow = 2 * time.Second

const startLabel = "the function of rmw.Main"

// Main is all that a program's main function needs to call. It makes a node, hands it to start, runs it
// until Ctrl-C, SIGTERM or SIGHUP, closes it, and exits.
//
// Start may set the node up and return nil, or do its work until ctx ends. At a signal ctx ends first,
// and start has the close timeout to return while the node still works. A program that has one job
// ends by closing its node: defer node.Close().
//
// If start returns an error, Main logs it, closes the node and exits with status 1, or 2 after a panic.
// An error that only says that ctx has ended is no failure. Pressing Ctrl-C again, two seconds or more
// after the first signal, ends the process at once.
func Main(name string, start func(ctx context.Context, node *Node) error, opts ...NodeOption) {
	stops := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		stops = append(stops, syscall.SIGHUP)
	}
	signals := make(chan os.Signal, len(stops))
	signal.Notify(signals, stops...)
	os.Exit(runUntilSignal(signals, func(ctx context.Context) int { return runNode(ctx, name, start, opts) }))
}

// runUntilSignal returns the status of run, whose context ends at the first signal.
func runUntilSignal(signals <-chan os.Signal, run func(context.Context) int) int {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	finished := make(chan int, 1)
	go func() { finished <- run(ctx) }()

	var first time.Time
	for {
		select {
		case status := <-finished:
			return status
		case received := <-signals:
			if first.IsZero() {
				first = time.Now()
				stop()
			} else if received == os.Interrupt && time.Since(first) >= repeatWindow {
				return interruptedStatus
			}
		}
	}
}

// runNode runs a node until ctx ends, start fails or the node is closed, and returns the exit status.
func runNode(ctx context.Context, name string, start func(context.Context, *Node) error, opts []NodeOption) int {
	n, err := NewNode(name, opts...)
	if err != nil {
		slog.New(console.New(name)).Log(ctx, LevelFatal, err.Error())
		return failureStatus
	}
	ctx, stop := untilClosed(ctx, n.ctx)
	defer stop()

	status, returned := 0, make(chan struct{})
	n.tasks.Go(startLabel, func() {
		err := guard.ErrGoexit
		defer func() {
			status = n.reportStart(ctx, err)
			if status != 0 {
				stop()
			}
			close(returned)
		}()
		err = n.panics.Call(startLabel, func() error { return start(ctx, n) })
	})
	awaitStart := func() bool {
		select {
		case <-returned:
			return true
		case <-time.After(n.tasks.Timeout):
			return false
		}
	}

	<-ctx.Done()
	awaitStart()
	err = n.Close()
	<-n.closed // a callback, or start, may be the one that closes it
	if err != nil {
		n.log.Log(ctx, LevelFatal, fmt.Sprintf("closing the node: %v", err))
	}
	if !awaitStart() { // Close has named it in a warning
		return failureStatus
	}
	if err != nil {
		return max(status, failureStatus)
	}
	return status
}

// reportStart logs why the function of Main has failed, if it has, and returns the exit status.
func (n *Node) reportStart(ctx context.Context, err error) (status int) {
	stopping := ctx.Err() != nil || n.closing.Load()
	switch {
	case err == nil:
		return 0
	case errors.Is(err, guard.ErrPanic): // the guard has logged it
		return panicStatus
	case stopping && (errors.Is(err, context.Canceled) || errors.Is(err, ErrClosed)):
		return 0
	}
	n.log.Log(ctx, LevelFatal, err.Error())
	return failureStatus
}
