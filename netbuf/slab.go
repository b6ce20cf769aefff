package netbuf

import "unsafe"

// slabChunk is how many values a slab allocates at a time.
const slabChunk = 64

// slab recycles values of one type, most recently used first.
type slab[T any] struct {
	free  []*T
	total int
}

// get returns a value that holds whatever its last user left in it.
func (s *slab[T]) get() *T {
	if len(s.free) == 0 {
		s.grow()
	}
	last := len(s.free) - 1
	value := s.free[last]
	s.free = s.free[:last]
	return value
}

func (s *slab[T]) grow() {
	chunk := make([]T, slabChunk)
	for i := range chunk {
		s.free = append(s.free, &chunk[i])
	}
	s.total += slabChunk
}

func (s *slab[T]) put(value *T) { s.free = append(s.free, value) }

// bytes returns the size of the values that are in use.
func (s *slab[T]) bytes() int {
	var value T
	return (s.total - len(s.free)) * int(unsafe.Sizeof(value))
}
