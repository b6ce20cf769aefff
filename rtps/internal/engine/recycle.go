package engine

import "slices"

// smallChange is the capacity up to which a change suits any writer. Those are shared, so that their number
// follows the backlog of the whole participant and not the sum of each writer's worst.
const smallChange = 4 << 10

// recycler keeps changes for use again, with their buffers.
type recycler struct {
	free []*Change
	// idle is the fewest that were free since the last trim.
	idle int
}

func (r *recycler) put(c *Change) { r.free = append(r.free, c) }

// get returns the change that was used last, or nil.
func (r *recycler) get() *Change {
	last := len(r.free) - 1
	if last < 0 {
		return nil
	}
	c := r.free[last]
	r.free[last] = nil
	r.free, r.idle = r.free[:last], min(r.idle, last)
	return c
}

// trim gives the changes that have not been needed since its last call back to the runtime.
func (r *recycler) trim() {
	r.free = slices.Delete(r.free, 0, r.idle)
	r.idle = len(r.free)
}

// recycle takes back a change to which nothing refers any more.
func (w *Writer) recycle(c *Change) {
	switch {
	case cap(c.heap) <= smallChange:
		w.engine.small.put(c)
	case !w.closed:
		w.large.put(c)
	}
}

// restock lays out the change for the next [Writer.Draft], which is probably as large as the last.
func (w *Writer) restock(size int) {
	from := &w.engine.small
	if size > smallChange && len(w.large.free) > 0 || len(from.free) == 0 {
		from = &w.large
	}
	if c := from.get(); c != nil {
		c.writer = w
		w.spare.Store(c)
	}
}
