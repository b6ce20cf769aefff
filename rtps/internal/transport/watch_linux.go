package transport

import "github.com/gyre-ros/gyre/internal/standby"

// watch is whether package standby watches a socket. One that is parked needs that, since it depends on Go's
// poller. One that has a thread to itself needs it only while its goroutine makes direct calls, and is otherwise
// spared what a watch adds to each datagram.
type watch struct {
	on bool
	// unneeded counts the waits since the watch was last needed.
	unneeded int
}

func (w *watch) need(fd int) bool {
	w.on = w.on || standby.Watch(fd)
	w.unneeded = 0
	return w.on
}

// skip notes a wait that did not need the watch.
func (w *watch) skip(fd int) {
	w.unneeded++
	if w.unneeded > unwatchAfter {
		w.end(fd)
	}
}

func (w *watch) end(fd int) {
	if w.on {
		standby.Unwatch(fd)
	}
	*w = watch{}
}

func (s *linuxSocket) Watch() bool {
	s.inUse.RLock()
	defer s.inUse.RUnlock()
	return !s.closed.Load() && s.waiter.watch.need(s.fd)
}
