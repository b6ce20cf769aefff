package supervise

import "sync"

// group counts what keeps a launch going. Unlike a [sync.WaitGroup] it may be joined from outside at any time, which
// fails once it has become empty.
type group struct {
	mu    sync.Mutex
	count int
	over  bool
	empty chan struct{}
}

func newGroup() *group { return &group{empty: make(chan struct{})} }

// join adds a member until leave is called, unless the group is over.
func (g *group) join() (leave func(), ok bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.over {
		return nil, false
	}
	g.count++
	return sync.OnceFunc(g.leave), true
}

func (g *group) leave() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.count--
	if g.count == 0 {
		g.over = true
		close(g.empty)
	}
}

// Go runs f as a member, unless the group is over.
func (g *group) Go(f func()) {
	if leave, ok := g.join(); ok {
		go func() {
			defer leave()
			f()
		}()
	}
}

// Wait waits until the last member has left.
func (g *group) Wait() { <-g.empty }
