package params

import (
	"context"
	"fmt"
)

// Change is a set that has been committed, and whose callbacks are to run. It is for one goroutine at a time.
type Change struct {
	store    *Store
	calls    []*call // those of the bindings, then the store's
	released int     // how many of calls
}

// Run lets the callbacks run one after another. Once callbackGrace has passed, it lets the rest start
// at once, so that one that blocks keeps no other from its value. It reports whether all have returned.
func (c *Change) Run() (finished bool) {
	if c.released == len(c.calls) {
		return true
	}
	group := c.store.config.Tasks
	fromCallback := group.HasCaller()
	grace, cancel := context.WithTimeout(c.store.ctx, callbackGrace)
	defer cancel()
	finished = true
	for _, next := range c.calls[c.released:] {
		c.released++
		busy := next.queue.release(next, group, fromCallback)
		if busy && fromCallback {
			finished = false // the caller may be the very callback that the queue is busy with
			continue
		}
		select {
		case <-next.done:
		case <-grace.Done():
			finished = false
		}
	}
	return finished
}

// Start lets the callbacks run, and does not wait for them.
func (c *Change) Start() {
	for _, next := range c.calls[c.released:] {
		next.queue.release(next, c.store.config.Tasks, false)
	}
	c.released = len(c.calls)
}

// Wait runs the callbacks, and returns when they have. It fails if one could not even start, because
// the store's context has ended or an earlier call has not returned.
//
// A callback that sets parameters waits only as long as [Change.Run] does, since it may hold what the
// callbacks of that set need.
func (c *Change) Wait() error { return c.wait(nil) }

// WaitUntilClosed is [Change.Wait], but returns as soon as the store's context ends.
func (c *Change) WaitUntilClosed() error { return c.wait(c.store.ctx.Done()) }

func (c *Change) wait(abandon <-chan struct{}) error {
	c.Run()
	if len(c.calls) == 0 || c.store.config.Tasks.HasCaller() {
		return nil
	}
	queued, cancel := context.WithTimeout(c.store.ctx, maxQueueWait)
	defer cancel()
	for _, own := range c.calls {
		if !own.wait(queued.Done(), abandon) {
			return c.failure(own)
		}
		// The set is not over while the values that its callbacks have set are untold.
		for sequel := own.sequel; sequel != nil && sequel.wait(queued.Done(), abandon); {
			sequel = sequel.sequel
		}
	}
	return nil
}

func (c *Change) failure(unfinished *call) error {
	if c.store.ctx.Err() != nil {
		return context.Cause(c.store.ctx)
	}
	return fmt.Errorf("the value is set, but %s has not been called within %s, because an earlier call has not returned: %w",
		unfinished.name, maxQueueWait, context.DeadlineExceeded)
}

// wait reports whether the call has run. giveUp ends the wait only if the call has not started, and
// abandon in any case.
func (c *call) wait(giveUp, abandon <-chan struct{}) bool {
	select {
	case <-c.done:
	case <-giveUp:
	}
	if !c.started.Load() {
		return false
	}
	select {
	case <-c.done:
		return true
	case <-abandon:
		return false
	}
}
