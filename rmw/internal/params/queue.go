package params

import (
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/tasks"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
)

// call tells one list of callbacks of one set.
type call struct {
	name  string
	queue *callbackQueue
	run   func()

	number  uint64 // in its queue, from 1
	started atomic.Bool
	done    chan struct{}
	// sequel is the latest call that a callback queued behind this one while it ran, and could not
	// wait for. It is read after done.
	sequel *call
}

// newCall returns a call of the listeners with value, or nil if there are none.
func newCall[T any](s *Store, queue *callbackQueue, name string, listeners *notify.List[func(T)], value T) *call {
	if len(listeners.All()) == 0 {
		return nil
	}
	c := &call{name: name, queue: queue, done: make(chan struct{})}
	c.run = func() {
		if s.ctx.Err() != nil {
			return
		}
		c.started.Store(true)
		for _, listener := range listeners.All() {
			_ = s.config.Guard.Run(name, func() { listener(value) }) // the guard logs a failure
		}
	}
	return c
}

// callbackQueue runs calls one at a time and in order, on a goroutine that exists only meanwhile.
// A call waits until it or a later one is released. The zero value is ready to use.
type callbackQueue struct {
	mu               sync.Mutex
	pending          []*call
	pushed, released uint64 // numbers of calls
	draining         bool
	running          *call
}

func (q *callbackQueue) isFull() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.pending) >= maxQueuedCalls
}

func (q *callbackQueue) push(c *call) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.pushed++
	c.number = q.pushed
	q.pending = append(q.pending, c)
}

// release lets c and all calls before it run, and reports whether an earlier call is running. If so,
// and a callback is the one who asks, c becomes the sequel of that call.
func (q *callbackQueue) release(c *call, group *tasks.Group, fromCallback bool) (busy bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.released = max(q.released, c.number)
	busy = q.running != nil && q.running.number < c.number
	if busy && fromCallback {
		q.running.sequel = c
	}
	if !q.draining {
		q.draining = true
		group.Loop(c.name, q.drain)
	}
	return busy
}

func (q *callbackQueue) drain() {
	for c := q.next(); c != nil; c = q.next() {
		c.run()
	}
}

// next ends the call that was running, whether it returned or ended its goroutine, and returns the next.
func (q *callbackQueue) next() *call {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.running != nil {
		close(q.running.done)
		q.running = nil
	}
	if len(q.pending) == 0 || q.pending[0].number > q.released {
		q.draining = false
		return nil
	}
	q.running = q.pending[0]
	q.pending[0] = nil
	q.pending = q.pending[1:]
	return q.running
}
