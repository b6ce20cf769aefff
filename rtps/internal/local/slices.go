package local

import (
	"cmp"
	"maps"
	"slices"
)

// With returns a new slice with one more item. It leaves the old one as it is, for whoever is looping over it.
func With[T any](items []T, item T) []T { return append(slices.Clip(items), item) }

// Without returns a new slice that lacks an item. It leaves the old one as it is, for whoever is looping over it.
func Without[T comparable](items []T, item T) []T {
	i := slices.Index(items, item)
	if i < 0 {
		return items
	}
	return slices.Concat(items[:i], items[i+1:])
}

// InOrder returns the values of a map by key, so that a run does not depend on the order of a map.
func InOrder[K cmp.Ordered, V any](m map[K]V) []V { return InOrderFunc(m, cmp.Compare[K]) }

// InOrderFunc is [InOrder] for keys that need a function to compare them.
func InOrderFunc[K comparable, V any](m map[K]V, compare func(a, b K) int) []V {
	values := make([]V, 0, len(m))
	for _, key := range slices.SortedFunc(maps.Keys(m), compare) {
		values = append(values, m[key])
	}
	return values
}

// Snapshot is a list that is replaced and never changed, so that it can be read without the lock.
type Snapshot[T comparable] struct{ items, scratch []T }

// Update returns the items. It returns the same slice as before, and allocates nothing, if they have not changed.
func (s *Snapshot[T]) Update(fill func(dst []T) []T) []T {
	s.scratch = fill(s.scratch[:0])
	if !slices.Equal(s.scratch, s.items) {
		s.items = slices.Clone(s.scratch)
	}
	return s.items
}
