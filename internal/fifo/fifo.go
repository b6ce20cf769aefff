// Package fifo is a first-in, first-out queue that allocates nothing once it has reached its size.
package fifo

// minCapacity is what a queue starts with. Every capacity is a power of two.
const minCapacity = 4

// Queue holds values in a ring. The zero value is empty. It is not safe for concurrent use.
type Queue[T any] struct {
	ring        []T
	first, size int
}

// Len returns the number of values.
func (q *Queue[T]) Len() int { return q.size }

// At returns the value that has i older ones before it. The pointer is valid until the next Push.
func (q *Queue[T]) At(i int) *T { return &q.ring[(q.first+i)&(len(q.ring)-1)] }

// Push adds a value at the end.
func (q *Queue[T]) Push(value T) {
	if q.size == len(q.ring) {
		ring := make([]T, max(2*q.size, minCapacity))
		n := copy(ring, q.ring[q.first:])
		copy(ring[n:], q.ring[:q.first])
		q.ring = ring
		q.first = 0
	}
	*q.At(q.size) = value
	q.size++
}

// Pop removes and returns the oldest value. The queue must not be empty.
func (q *Queue[T]) Pop() T {
	var zero T
	value := q.ring[q.first]
	q.ring[q.first] = zero
	q.first = (q.first + 1) & (len(q.ring) - 1)
	q.size--
	return value
}
