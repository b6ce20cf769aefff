package netbuf

// node is the interval [lo, hi) in an AVL tree of disjoint intervals, with the items that lie in it.
type node[T any] struct {
	lo, hi      int64
	chain       chain[T]
	left, right *node[T]
	height      int
}

// around returns the last interval that starts at or before at, and the first that starts after it.
func (n *node[T]) around(at int64) (before, after *node[T]) {
	for n != nil {
		if n.lo <= at {
			before, n = n, n.right
		} else {
			after, n = n, n.left
		}
	}
	return before, after
}

func (n *node[T]) lowest() *node[T] {
	for n != nil && n.left != nil {
		n = n.left
	}
	return n
}

// insert returns the root of the tree with leaf added.
func (n *node[T]) insert(leaf *node[T]) *node[T] {
	switch {
	case n == nil:
		return leaf
	case leaf.lo < n.lo:
		n.left = n.left.insert(leaf)
	default:
		n.right = n.right.insert(leaf)
	}
	return n.balance()
}

// remove returns the root of the tree without target, which must be in it.
func (n *node[T]) remove(target *node[T]) *node[T] {
	switch {
	case target.lo < n.lo:
		n.left = n.left.remove(target)
	case target.lo > n.lo:
		n.right = n.right.remove(target)
	case n.right == nil:
		return n.left
	default:
		heir := n.right.lowest()
		heir.right, heir.left = n.right.remove(heir), n.left
		n = heir
	}
	return n.balance()
}

func (n *node[T]) depth() int {
	if n == nil {
		return 0
	}
	return n.height
}

func (n *node[T]) measure() *node[T] {
	n.height = 1 + max(n.left.depth(), n.right.depth())
	return n
}

func (n *node[T]) balance() *node[T] {
	switch lean := n.left.depth() - n.right.depth(); {
	case lean > 1:
		if n.left.left.depth() < n.left.right.depth() {
			n.left = n.left.rotateLeft()
		}
		return n.rotateRight()
	case lean < -1:
		if n.right.right.depth() < n.right.left.depth() {
			n.right = n.right.rotateRight()
		}
		return n.rotateLeft()
	}
	return n.measure()
}

func (n *node[T]) rotateLeft() *node[T] {
	top := n.right
	n.right = top.left
	top.left = n.measure()
	return top.measure()
}

func (n *node[T]) rotateRight() *node[T] {
	top := n.left
	n.left = top.right
	top.right = n.measure()
	return top.measure()
}
