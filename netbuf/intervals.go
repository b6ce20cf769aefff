package netbuf

import "math"

// link is an item in a chain.
type link[T any] struct {
	value T
	next  *link[T]
}

// chain is the items of one interval, in order. An interval that is a gap has none.
type chain[T any] struct{ first, last *link[T] }

func (c chain[T]) join(tail chain[T]) chain[T] {
	switch {
	case c.first == nil:
		return tail
	case tail.first == nil:
		return c
	}
	c.last.next = tail.first
	return chain[T]{c.first, tail.last}
}

// store recycles the nodes and links of interval trees.
type store[T any] struct {
	nodes slab[node[T]]
	links slab[link[T]]
}

func (s *store[T]) bytes() int { return s.nodes.bytes() + s.links.bytes() }

// single returns a chain of one item.
func (s *store[T]) single(value T) chain[T] {
	l := s.links.get()
	l.value = value
	return chain[T]{l, l}
}

// unlink recycles l and returns its successor.
func (s *store[T]) unlink(l *link[T]) *link[T] {
	next := l.next
	*l = link[T]{}
	s.links.put(l)
	return next
}

// intervals is a set of numbers, as intervals that neither overlap nor touch. The defragmenter keeps
// byte offsets in one, and the reorder buffer sequence numbers.
type intervals[T any] struct {
	root  *node[T]
	count int
}

// hole returns the first run [lo, hi) of absent numbers at or after from.
func (t *intervals[T]) hole(from int64) (lo, hi int64) {
	before, after := t.root.around(from)
	lo, hi = from, math.MaxInt64
	if before != nil {
		lo = max(lo, before.hi)
	}
	if after != nil {
		hi = after.lo
	}
	return lo, hi
}

// holes calls yield for each run of absent numbers within [from, to), until it returns false. The
// callback may fill the run that it is given.
func (t *intervals[T]) holes(from, to int64, yield func(lo, hi int64) bool) {
	for from < to {
		lo, hi := t.hole(from)
		if lo >= to || !yield(lo, min(hi, to)) {
			return
		}
		from = hi
	}
}

// fill adds [lo, hi), which must lie within one hole, and merges it with the neighbours that it touches.
func (t *intervals[T]) fill(s *store[T], lo, hi int64, items chain[T]) {
	before, after := t.root.around(lo)
	joinsBefore, joinsAfter := before != nil && before.hi == lo, after != nil && after.lo == hi
	switch {
	case joinsBefore && joinsAfter:
		before.hi, before.chain = after.hi, before.chain.join(items).join(after.chain)
		t.drop(s, after)
	case joinsBefore:
		before.hi, before.chain = hi, before.chain.join(items)
	case joinsAfter:
		after.lo, after.chain = lo, items.join(after.chain)
	default:
		n := s.nodes.get()
		*n = node[T]{lo: lo, hi: hi, chain: items, height: 1}
		t.root = t.root.insert(n)
		t.count++
	}
}

// drop removes an interval and returns its items.
func (t *intervals[T]) drop(s *store[T], n *node[T]) *link[T] {
	first := n.chain.first
	t.root = t.root.remove(n)
	t.count--
	*n = node[T]{}
	s.nodes.put(n)
	return first
}
