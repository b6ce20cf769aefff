package rtps

import "sync/atomic"

// goroutines counts a participant's goroutines, so that Close can wait for them. One does not count while it
// runs a user's function, which may block or be the very caller of Close.
type goroutines struct {
	active atomic.Int32
	// idle is signalled when none is active.
	idle chan struct{}
}

func (g *goroutines) init() { g.idle = make(chan struct{}, 1) }

// start runs f on a new goroutine.
func (g *goroutines) start(f func()) { g.startCounted(g.counted(f)) }

// counted returns f in the form that startCounted takes.
func (g *goroutines) counted(f func()) func() {
	return func() {
		defer g.leave()
		f()
	}
}

func (g *goroutines) startCounted(f func()) {
	g.enter()
	go f()
}

func (g *goroutines) enter() { g.active.Add(1) }

func (g *goroutines) leave() {
	if g.active.Add(-1) > 0 {
		return
	}
	select {
	case g.idle <- struct{}{}:
	default:
	}
}

func (g *goroutines) wait() {
	for g.active.Load() > 0 {
		<-g.idle
	}
}

// runner says whose goroutine calls a user's function.
type runner bool

const (
	callersGoroutine runner = false
	ownGoroutine     runner = true
)

// callUser calls a user's function, without the lock. If that does not return, because it panics or calls
// runtime.Goexit, instead runs on a new goroutine.
func (g *goroutines) callUser(on runner, f, instead func()) {
	returned := false
	g.beginUserCode(on)
	defer func() {
		g.endUserCode(on)
		if !returned {
			g.start(instead)
		}
	}()
	f()
	returned = true
}

func (g *goroutines) beginUserCode(on runner) {
	if on == ownGoroutine {
		g.leave()
	}
}

func (g *goroutines) endUserCode(on runner) {
	if on == ownGoroutine {
		g.enter()
	}
}
