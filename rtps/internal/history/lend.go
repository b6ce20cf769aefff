package history

import "cmp"

// lender is a [Block] that can be lent: use gets the same memory at addresses that are dead once it has returned.
type lender interface {
	Lend(use func([]byte)) (lent bool, err error)
}

// NewSharedChange returns a change in shared memory of at least a size, for [Change.Lend]. It returns nil if a
// sample of that size would not go by shared memory. It needs no lock.
func (a *Allocator) NewSharedChange(size int) *Change {
	if size < leastShared || !a.sharing.Load() {
		return nil
	}
	block := a.pool.NewBlock(size)
	if block == nil {
		return nil
	}
	c := a.next.Swap(nil)
	if c == nil {
		c = &Change{allocator: a}
	}
	c.block = block
	return c
}

// Lend has encode append the payload to memory that is the block's, and that it cannot reach afterwards. It
// reports false, and does not call encode, if the block cannot be lent.
func (c *Change) Lend(encode func(buf []byte) ([]byte, error)) (lent bool, err error) {
	block, ok := c.block.(lender)
	if !ok {
		return false, nil
	}
	lent, lendErr := block.Lend(func(room []byte) {
		var payload []byte
		payload, err = encode(room[:0])
		if len(payload) > 0 && &payload[0] == &room[0] {
			c.Payload = c.block.Bytes()[:len(payload)]
		} else {
			// It has outgrown the block.
			c.Payload = c.heap[:0]
			c.Payload = append(c.Payload, payload...)
		}
	})
	return lent, cmp.Or(err, lendErr)
}
