package middleware

import (
	"context"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// A middleware may save a hand-over by running a callback that may block on the goroutine that received its
// sample. The context that it passes then names that goroutine, as tasks.WithGoroutine does.

// ServedQueue is a [Queue] that can call its reader.
type ServedQueue interface {
	// Serve calls ready whenever the queue holds a sample, one call at a time, until ctx ends or the queue is closed.
	Serve(ctx context.Context, ready func(context.Context)) error
}

// ContinuingServer is a [Server] that can run a handler.
type ContinuingServer interface {
	// Continue is called in OnRequest. It has f called soon after that has returned, or reports false.
	Continue(request *dds.Sample, f func(context.Context)) bool
}
