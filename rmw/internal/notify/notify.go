// Package notify has the three ways in which package rmw tells others that something happened.
// The zero value of each is ready to use, and none keeps a goroutine while idle.
package notify

import (
	"context"
	"slices"
	"sync"
	"time"
)

// Signal wakes all who wait for some state to change.
type Signal struct {
	mu      sync.Mutex
	changed chan struct{}
}

// Next returns a channel that the next Notify closes. Call it before looking at the state.
func (s *Signal) Next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.changed == nil {
		s.changed = make(chan struct{})
	}
	return s.changed
}

// Notify reports a change. Call it after making the change.
func (s *Signal) Notify() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.changed != nil {
		close(s.changed)
		s.changed = nil
	}
}

// Wait returns once ready is true, or with the cause of ctx's end.
func (s *Signal) Wait(ctx context.Context, ready func() bool) error {
	for {
		changed := s.Next()
		if ready() {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// WaitAtMost is Wait with a time limit. It reports whether ready came true.
func (s *Signal) WaitAtMost(ctx context.Context, limit time.Duration, ready func() bool) bool {
	if ready() {
		return true
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return s.Wait(ctx, ready) == nil
}

// List holds callbacks that may be added and removed while they are being called.
type List[F any] struct {
	mu      sync.Mutex
	entries []*F
}

// Add appends f.
func (l *List[F]) Add(f F) (remove func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = append(l.entries, &f)
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.entries = slices.DeleteFunc(l.entries, func(entry *F) bool { return entry == &f })
	}
}

// All returns the callbacks, oldest first.
func (l *List[F]) All() []F {
	l.mu.Lock()
	defer l.mu.Unlock()
	all := make([]F, len(l.entries))
	for i, entry := range l.entries {
		all[i] = *entry
	}
	return all
}

// Queue runs functions one at a time, in the order in which they were pushed.
type Queue struct {
	mu       sync.Mutex
	pending  []func()
	draining bool
}

// Push adds f. If it returns true, no one is draining the queue and the caller must call Drain.
func (q *Queue) Push(f func()) (drain bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.pending = append(q.pending, f)
	drain, q.draining = !q.draining, true
	return drain
}

// Go adds f, and drains the queue on a new goroutine if no one is doing so.
func (q *Queue) Go(f func()) {
	if q.Push(f) {
		go q.Drain()
	}
}

// Len returns the number of functions that have not started.
func (q *Queue) Len() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.pending)
}

// Drain runs functions until none is left.
func (q *Queue) Drain() {
	for f := q.pop(); f != nil; f = q.pop() {
		f()
	}
}

func (q *Queue) pop() func() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.pending) == 0 {
		q.pending, q.draining = nil, false
		return nil
	}
	f := q.pending[0]
	q.pending[0] = nil
	q.pending = q.pending[1:]
	return f
}
