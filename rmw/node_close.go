package rmw

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	// defaultCloseTimeout leaves time for goals, callbacks and acknowledgements within the five
	// seconds after which a launcher follows SIGINT with SIGTERM.
	defaultCloseTimeout = time.Second
	// joinWait is for goroutines that have nothing left to wait for but a processor, or the log.
	joinWait = 100 * time.Millisecond
	// maxGoodbyeWait bounds how long one Close waits for another to close the endpoints and the
	// participant, since that might be waiting for the caller.
	maxGoodbyeWait = 3 * time.Second
)

// OnClose has Close call f before anything stops working, so f can publish, and call services. Such
// functions run in the reverse of the order in which they were added. Timers are still running then:
// a loop whose last message must be the last on its topic belongs in [Node.Go].
func (n *Node) OnClose(f func()) (remove func()) { return n.onClose.Add(f) }

// Close leaves the graph and closes all that was made on the node, in these steps:
//
//  1. It calls the OnClose functions. Action servers end their goals' contexts in this step, and
//     wait for those goals.
//  2. It ends the node's context, starts no more callbacks, and waits for those that are running.
//  3. It closes the endpoints, after a moment for reliable subscribers to acknowledge.
//
// Publishers work until the last step. [WithCloseTimeout] bounds each of the two waits. A callback
// may call Close, which then waits for all the others.
func (n *Node) Close() (err error) {
	if n.closing.Swap(true) {
		n.awaitClose()
		return nil
	}
	// The steps are deferred so that runtime.Goexit in an OnClose function skips none.
	defer func() { err = n.shutDown() }()
	for _, f := range n.onClose.All() {
		defer n.guard("an OnClose function", f)
	}
	return nil
}

// shutDown is Close after the OnClose functions.
func (n *Node) shutDown() error {
	n.cancel(ErrClosed)
	n.logUnfinished(n.tasks.Wait(n.tasks.Timeout))
	err := n.closeEndpoints()
	err = errors.Join(err, n.handle.Close(), n.participant.release())
	n.tasks.Wait(joinWait)
	n.exitIfPanicked()
	close(n.closed)
	return err
}

// logUnfinished reports late callbacks and repeated panics. It does so on another goroutine, because
// a log that nobody reads may be the very reason why a callback is late.
func (n *Node) logUnfinished(late []string) {
	repeats := n.panics.Unlogged()
	if len(late) == 0 && len(repeats) == 0 {
		return
	}
	n.tasks.Go("the log", func() {
		for _, line := range repeats {
			n.log.Error(line)
		}
		if len(late) > 0 {
			n.log.Warn(fmt.Sprintf("closing without waiting longer than %s for: %s; return when the context ends, or use WithCloseTimeout",
				n.tasks.Timeout, strings.Join(late, ", ")))
		}
	})
}

// awaitClose keeps a main function that saw the node's context end from exiting before the goodbye
// is sent. Before that the caller may be an OnClose function, and must not wait. Nor must a
// callback, for which the first Close is waiting.
func (n *Node) awaitClose() {
	if n.tasks.HasCaller() || n.ctx.Err() == nil {
		return
	}
	select {
	case <-n.closed:
	case <-time.After(n.tasks.Timeout + maxGoodbyeWait):
	}
	n.exitIfPanicked()
}

// closeEndpoints closes them all at once, so that their waits for acknowledgements do not add up.
func (n *Node) closeEndpoints() error {
	n.mu.Lock()
	endpoints := slices.Collect(maps.Keys(n.endpoints))
	n.endpoints = nil
	n.mu.Unlock()

	errs := make([]error, len(endpoints))
	var closers sync.WaitGroup
	for i, e := range endpoints {
		closers.Go(func() { errs[i] = e.close() })
	}
	closers.Wait()
	return errors.Join(errs...)
}
