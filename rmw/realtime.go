package rmw

import (
	"fmt"
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/internal/realtime"
)

// WithPriority runs a timer's callback on a thread of its own, at a real-time priority from 1 to 99 (Linux's
// SCHED_FIFO). No ordinary thread of any program then keeps it from a core. [NewTimer] fails with
// [fs.ErrPermission] where the priority is denied, and with [errors.ErrUnsupported] on other systems.
func WithPriority(priority int) Option {
	return Option{"WithPriority", []role{roleTimer}, func(o *options) {
		o.thread.Priority = priority
		if err := realtime.CheckPriority(priority); err != nil {
			o.err = fmt.Errorf("%w: %w", ErrOption, err)
		}
	}}
}

// OnCore runs a timer's callback on a thread of its own, which stays on the cores given. They are numbered
// from 0, as for taskset. [NewTimer] fails if one cannot be had, and with [errors.ErrUnsupported] off Linux.
func OnCore(core int, others ...int) Option {
	cores := slices.Concat([]int{core}, others)
	return Option{"OnCore", []role{roleTimer}, func(o *options) { o.thread.Cores = cores }}
}

// loopOnThread runs loop on a thread of its own, as one of the node's tasks. It fails if the thread cannot
// be scheduled as asked.
func (n *Node) loopOnThread(label string, thread realtime.Thread, loop func()) error {
	entered := make(chan error)
	var first sync.Once
	n.tasks.Loop(label, func() {
		err := thread.Enter()
		refused := false
		first.Do(func() {
			refused = err != nil
			entered <- err
		})
		if refused {
			return
		}
		if err != nil { // runtime.Goexit has ended the first thread
			n.log.Error(fmt.Sprintf("the %s goes on as an ordinary thread: %v", label, err))
		}
		loop()
	})
	return <-entered
}
