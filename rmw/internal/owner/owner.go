// Package owner closes what a composite of a node's endpoints, such as an action server, consists of.
package owner

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/rmw"
)

// Owner holds endpoints until it or their node is closed.
type Owner struct {
	ctx    context.Context
	cancel context.CancelCauseFunc

	mu      sync.Mutex
	closers []func() error
	err     error // of the first endpoint that could not be made
	closed  bool
}

// New returns an owner whose endpoints work for as long as the node's others, so that the node's
// goals and OnClose functions can use them.
func New(node *rmw.Node) *Owner {
	o := &Owner{}
	o.ctx, o.cancel = context.WithCancelCause(node.Context())
	return o
}

// Context ends when Close starts, or with the node's.
func (o *Owner) Context() context.Context { return o.ctx }

// Keep takes the results of an endpoint's constructor. Err reports a failure.
func (o *Owner) Keep(endpoint io.Closer, err error) {
	if err == nil {
		o.add(endpoint.Close)
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.err == nil {
		o.err = err
	}
}

func (o *Owner) add(closer func() error) {
	o.mu.Lock()
	closed := o.closed
	if !closed {
		o.closers = append(o.closers, closer)
	}
	o.mu.Unlock()
	if closed {
		_ = closer() // the Close that could have reported it has returned
	}
}

// Err returns the first error that Keep was given. If there is one, it closes everything.
func (o *Owner) Err() error {
	o.mu.Lock()
	err := o.err
	o.mu.Unlock()
	if err != nil {
		_ = o.Close()
	}
	return err
}

// Close closes everything, the last first. A second call returns at once.
func (o *Owner) Close() error {
	o.mu.Lock()
	closers := o.closers
	o.closers = nil
	o.closed = true
	o.mu.Unlock()

	o.cancel(rmw.ErrClosed)
	var errs []error
	for _, closer := range slices.Backward(closers) {
		errs = append(errs, closer())
	}
	return errors.Join(errs...)
}
