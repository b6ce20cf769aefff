// Package freelist keeps values for use again, and lets go of those that turn out not to be needed.
package freelist

import "slices"

// List holds values that are out of use. The zero value is empty. It is not safe for concurrent use.
type List[T any] struct {
	free []*T
	// unused is the least length that the list has had since the last Trim.
	unused int
}

// Len returns the number of values in the list.
func (l *List[T]) Len() int { return len(l.free) }

// Put adds a value.
func (l *List[T]) Put(value *T) { l.free = append(l.free, value) }

// Get removes and returns the value that was added last, which is the likeliest to be in the
// processor's cache. It returns nil if the list is empty.
func (l *List[T]) Get() *T {
	last := len(l.free) - 1
	if last < 0 {
		return nil
	}
	value := l.free[last]
	l.free[last] = nil
	l.free = l.free[:last]
	l.unused = min(l.unused, last)
	return value
}

// Trim leaves the values that have not been needed since its last call to the garbage collector.
func (l *List[T]) Trim() {
	l.free = slices.Delete(l.free, 0, l.unused)
	l.unused = len(l.free)
}
