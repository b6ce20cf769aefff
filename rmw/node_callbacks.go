package rmw

import (
	"context"
	"os"
	"time"

	"github.com/gyre-ros/gyre/internal/guard"
	"github.com/gyre-ros/gyre/internal/tasks"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
)

// panicStatus is the exit status that Go gives a program that panics.
const panicStatus = 2

// superviseCallbacks makes the node's context, with the group and the guard that it carries.
func (n *Node) superviseCallbacks(o *nodeOptions) {
	var onPanic func()
	if o.exitOnPanic {
		onPanic = n.exitAfterPanic
	}
	n.panics = guard.New(n.log, onPanic)
	n.tasks.Timeout = o.closeTimeout
	ctx := guard.NewContext(context.Background(), n.panics)
	n.ctx, n.cancel = context.WithCancelCause(tasks.NewContext(ctx, &n.tasks))
}

// Go runs f on a goroutine that belongs to the node, as a callback does. The context is the node's:
// [Node.Close] ends it, and then gives f time to publish its last messages and return.
func (n *Node) Go(f func(context.Context)) {
	const label = "a function of Node.Go"
	n.tasks.Go(label, func() {
		n.guard(label, func() { f(n.ctx) })
	})
}

// guard calls f, and logs its panic as that of what. It does not return if f calls runtime.Goexit.
func (n *Node) guard(what string, f func()) (finished bool) { return n.panics.Run(what, f) == nil }

// runInOrder adds f to a queue, which one of the node's goroutines drains.
func (n *Node) runInOrder(label string, q *notify.Queue, f func()) {
	if q.Push(f) {
		n.tasks.Loop(label, q.Drain)
	}
}

// exitAfterPanic closes the node, which then ends the process. It returns at once, because the
// callback that panicked may hold up its group or a socket.
func (n *Node) exitAfterPanic() {
	if n.exiting.Swap(true) {
		return
	}
	// The panic may have left a mutex locked that an OnClose function needs.
	time.AfterFunc(2*n.tasks.Timeout+maxGoodbyeWait, n.exitIfPanicked)
	go func() {
		n.log.Log(n.ctx, LevelFatal, "exiting, because a callback panicked")
		_ = n.Close() // the exit status reports a failure in any case
	}()
}

func (n *Node) exitIfPanicked() {
	if n.exiting.Load() {
		os.Exit(panicStatus)
	}
}
