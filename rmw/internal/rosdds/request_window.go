package rosdds

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// requestWindow keeps a client's calls from pushing each other out of a server's keep-last history, which
// ROS 2 lets happen in silence. A nil window holds no call back.
//
// Requests have consecutive places, and one may be written only if it lies less than the history's depth
// after each that is awaited and may still be in the history. A server takes its requests in order, so a
// reply shows that its request and all before it have left.
type requestWindow struct {
	server context.Context
	depth  uint64
	// semaphore is held from enter to written, so that requests are written in the order of their places.
	semaphore chan struct{}
	moved     notify.Signal
	// waitAcknowledged is set for a server that takes requests at once but answers them much later, as an
	// action server does those for results. They are taken to have left takeTime after they arrived.
	waitAcknowledged func(context.Context) error

	mu   sync.Mutex
	next uint64
	// held are the places, in order, of the awaited requests that may still be in the history.
	held []uint64
	// expiring is set while a goroutine runs expire.
	expiring bool
}

// newRequestWindow returns the window for a server's request reader. Waits end with the context.
func newRequestWindow(server context.Context, reader *dds.EndpointInfo) *requestWindow {
	depth := max(reader.QoS.Depth, 1)
	switch {
	case reader.Gyre:
		return nil
	case reader.HistoryUnknown:
		depth = defaultServerDepth
	case reader.QoS.History == dds.KeepAll:
		depth = maxRequests
	}
	// The client's own writer has a history too.
	return &requestWindow{server: server, depth: uint64(min(depth, maxRequests)), semaphore: make(chan struct{}, 1)}
}

// enter waits until a request may be written, and returns its place. Unless it fails, the caller must call
// written and then leave.
func (w *requestWindow) enter(ctx context.Context) (place uint64, err error) {
	if w == nil {
		return 0, nil
	}
	select {
	case w.semaphore <- struct{}{}:
	case <-w.server.Done():
		return 0, w.server.Err()
	case <-ctx.Done():
		return 0, ctx.Err()
	}
	for err == nil {
		place, moved := w.tryEnter()
		if moved == nil {
			return place, nil
		}
		select {
		case <-moved:
		case <-w.server.Done():
			err = w.server.Err()
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	<-w.semaphore
	return 0, err
}

// tryEnter takes the next place, or else returns a channel that is closed when the window has moved.
func (w *requestWindow) tryEnter() (place uint64, moved <-chan struct{}) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.held) == 0 || w.next-w.held[0] < w.depth {
		place = w.next
		w.next++
		w.held = append(w.held, place)
		return place, nil
	}
	if w.waitAcknowledged != nil && !w.expiring {
		w.expiring = true
		go w.expire(w.next - 1)
	}
	return 0, w.moved.Next()
}

// written lets the next caller in.
func (w *requestWindow) written() {
	if w != nil {
		<-w.semaphore
	}
}

// leave notes that a request is no longer awaited.
func (w *requestWindow) leave(place uint64, answered bool) {
	if w == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.held = slices.DeleteFunc(w.held, func(other uint64) bool { return other == place || answered && other < place })
	w.moved.Notify()
}

// expire frees the places up to last, takeTime after their requests have been acknowledged.
func (w *requestWindow) expire(last uint64) {
	if w.waitAcknowledged(w.server) != nil {
		return
	}
	select {
	case <-time.After(takeTime):
	case <-w.server.Done():
	}
	w.mu.Lock()
	w.expiring = false
	w.mu.Unlock()
	w.leave(last, true)
}
