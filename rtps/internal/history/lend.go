package history

// lender is a [Block] that can be lent: use gets the same memory at addresses that are dead once it has returned.
type lender interface {
	Lend(use func([]byte)) error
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
	if _, ok := block.(lender); !ok {
		block.Release()
		return nil
	}
	c := a.next.Swap(nil)
	if c == nil {
		c = &Change{allocator: a}
	}
	c.block = block
	return c
}

// Lend has encode append the payload to memory that is the block's, and that it cannot reach afterwards.
func (c *Change) Lend(encode func(buf []byte) ([]byte, error)) (err error) {
	lendErr := c.block.(lender).Lend(func(lent []byte) {
		var payload []byte
		payload, err = encode(lent[:0])
		if len(payload) > 0 && &payload[0] == &lent[0] {
			c.Payload = c.block.Bytes()[:len(payload)]
		} else {
			c.Payload = append(c.heap[:0], payload...) // it has outgrown the block
		}
	})
	if err != nil {
		return err
	}
	return lendErr
}
