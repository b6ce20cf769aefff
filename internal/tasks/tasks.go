// Package tasks keeps track of goroutines, so that a Close can wait for them.
//
// It differs from a sync.WaitGroup in three ways that users' callbacks need. The wait is bounded,
// and names those who were late. It leaves out the calling goroutine, so a callback may call Close.
// And a loop goes on after a callback has ended its goroutine with [runtime.Goexit].
package tasks

import (
	"context"
	"slices"
	"sync"
	"time"
)

// Group is a set of running goroutines, each with a name. The zero value is ready to use.
type Group struct {
	// Timeout is how long the group's owner gives its goroutines to finish. It is set before use.
	Timeout time.Duration

	parent *Group

	mu      sync.Mutex
	count   int // includes those that have not yet entered their names
	names   map[goroutineID]string
	changed chan struct{} // closed when a goroutine ends; nil while nobody waits
}

type contextKey struct{}

// NewContext returns a context that carries g. A node's context carries the group that its Close waits for.
func NewContext(ctx context.Context, g *Group) context.Context {
	return context.WithValue(ctx, contextKey{}, g)
}

// FromContext returns the group of the node whose context ctx is, or derives from.
func FromContext(ctx context.Context) *Group { return ctx.Value(contextKey{}).(*Group) }

// Child returns a group whose goroutines belong to g as well.
func (g *Group) Child() *Group { return &Group{Timeout: g.Timeout, parent: g} }

// Go runs f on a new goroutine.
func (g *Group) Go(name string, f func()) {
	for group := g; group != nil; group = group.parent {
		group.add()
	}
	go g.run(name, f)
}

// Loop is [Group.Go], but starts f again each time that [runtime.Goexit] ends it.
func (g *Group) Loop(name string, f func()) {
	g.Go(name, func() {
		returned := false
		defer func() {
			if !returned {
				g.Loop(name, f)
			}
		}()
		f()
		returned = true
	})
}

func (g *Group) run(name string, f func()) { g.runAs(currentGoroutine(), name, f) }

func (g *Group) runAs(id goroutineID, name string, f func()) {
	for group := g; group != nil; group = group.parent {
		group.enter(id, name)
	}
	defer func() {
		for group := g; group != nil; group = group.parent {
			group.leave(id)
		}
	}()
	f()
}

func (g *Group) add() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.count++
}

func (g *Group) enter(id goroutineID, name string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.names == nil {
		g.names = map[goroutineID]string{}
	}
	g.names[id] = name
}

func (g *Group) leave(id goroutineID) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.count--
	delete(g.names, id)
	if g.changed != nil {
		close(g.changed)
		g.changed = nil
	}
}

// HasCaller reports whether the calling goroutine is one of the group's.
func (g *Group) HasCaller() bool {
	id := currentGoroutine()
	g.mu.Lock()
	defer g.mu.Unlock()
	_, found := g.names[id]
	return found
}

// Wait waits until all of the group's goroutines but the caller have ended, or limit has passed. It
// returns the names of those that still run, sorted and without repeats.
func (g *Group) Wait(limit time.Duration) (late []string) {
	caller := currentGoroutine()
	expired := time.NewTimer(limit)
	defer expired.Stop()
	for {
		changed := g.nextEnd(caller)
		if changed == nil {
			return nil
		}
		select {
		case <-changed:
		case <-expired.C:
			return g.namesBut(caller)
		}
	}
}

// nextEnd returns a channel that is closed when a goroutine ends, or nil if none but caller runs.
func (g *Group) nextEnd(caller goroutineID) <-chan struct{} {
	g.mu.Lock()
	defer g.mu.Unlock()
	others := g.count
	if _, member := g.names[caller]; member {
		others--
	}
	if others == 0 {
		return nil
	}
	if g.changed == nil {
		g.changed = make(chan struct{})
	}
	return g.changed
}

func (g *Group) namesBut(caller goroutineID) (names []string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for id, name := range g.names {
		if id != caller {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
