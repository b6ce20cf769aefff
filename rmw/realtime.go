package rmw

import (
	"fmt"
	"slices"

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

// enterThread gives the calling goroutine a thread of its own, which has been checked to be allowed.
func (n *Node) enterThread(label string, thread realtime.Thread) (leave func()) {
	leave, err := thread.Enter()
	if err != nil {
		n.log.Error(fmt.Sprintf("the %s runs as an ordinary thread: %v", label, err))
	}
	return leave
}
