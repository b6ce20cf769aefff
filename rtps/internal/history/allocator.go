package history

import (
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/freelist"
)

const (
	// smallChange is the capacity up to which a change suits any writer.
	smallChange = 4 << 10
	// leastShared is the size from which shared memory is quicker than a datagram on loopback.
	leastShared = 48 << 10
)

// Block is shared memory for one sample.
type Block interface {
	Bytes() []byte
	AppendDescriptor(dst []byte, size int) []byte
	Release()
}

// Pool is the memory that all writers of a participant draw on. They share the small changes, so that the
// number of those follows the backlog of the whole participant, and not the sum of each writer's worst.
type Pool struct {
	// NewBlock returns shared memory of at least a size, or nil. It is called without the lock.
	NewBlock func(size int) Block
	// FreeBlock is handed each block of a recycled change, with the lock held.
	FreeBlock func(Block)

	small freelist.List[Change]
}

// Trim lets go of the changes that have not been needed since its last call.
func (p *Pool) Trim() { p.small.Trim() }

// Allocator makes the changes of one writer.
type Allocator struct {
	pool  *Pool
	large freelist.List[Change]
	// next is the change that NewChange returns next.
	next   atomic.Pointer[Change]
	closed bool
	// sharing is set while some reader can use shared memory. sharedSize is the size of the block in which
	// the next change starts, or zero.
	sharing    atomic.Bool
	sharedSize atomic.Int64
}

// NewAllocator returns the allocator for a new writer.
func (p *Pool) NewAllocator() *Allocator { return &Allocator{pool: p} }

// SetSharing says whether large changes should lie in shared memory.
func (a *Allocator) SetSharing(on bool) { a.sharing.Store(on) }

// NewChange returns a change with an empty Payload to append to. It needs no lock.
func (a *Allocator) NewChange() *Change {
	c := a.next.Swap(nil)
	if c == nil {
		c = &Change{allocator: a}
	}
	c.Payload = c.heap[:0]
	if size := int(a.sharedSize.Load()); size > 0 {
		c.block = a.pool.NewBlock(size)
	}
	if c.block != nil {
		c.Payload = c.block.Bytes()[:0]
	}
	return c
}

// NewSetEnd returns a finished change that ends a coherent set. It needs the lock. The change has the least
// payload, since one without any bytes could not be queued for retransmission.
func (a *Allocator) NewSetEnd() *Change {
	c := a.pool.small.Get()
	if c == nil {
		c = new(Change)
	}
	c.allocator = a
	c.heap = append(c.heap[:0], 0, 0, 0, 0)
	c.Payload = c.heap
	c.EndsSet = true
	return c
}

// Finish pads the encoded payload to four bytes, and moves it to the memory that suits its size. It needs no lock.
func (c *Change) Finish() {
	size := len(c.Payload)
	if size%4 != 0 {
		c.Payload = append(c.Payload, make([]byte, -size&3)...)
	}
	if c.block != nil || size >= leastShared {
		c.move()
	}
	if c.block == nil {
		c.heap = c.Payload
	}
}

// move corrects the guess of NewChange, which is that a sample is as large as the one before it.
func (c *Change) move() {
	a, old := c.allocator, c.block
	share := len(c.Payload) >= leastShared && a.sharing.Load()
	inBlock := old != nil && &old.Bytes()[0] == &c.Payload[0]
	if share && inBlock {
		return
	}
	c.block = nil
	size := len(c.Payload) + len(c.Payload)/16
	if share {
		c.block = a.pool.NewBlock(size)
	}
	if c.block != nil {
		c.Payload = append(c.block.Bytes()[:0], c.Payload...)
		a.sharedSize.Store(int64(size))
	} else {
		a.sharedSize.Store(0)
	}
	if inBlock {
		c.Payload = append(c.heap[:0], c.Payload...)
	}
	if old != nil {
		old.Release()
	}
}

// PrepareNext chooses the change for the next NewChange, which is probably as large as the last one.
func (a *Allocator) PrepareNext(lastSize int) {
	from := &a.pool.small
	if lastSize > smallChange && a.large.Len() > 0 || from.Len() == 0 {
		from = &a.large
	}
	if c := from.Get(); c != nil {
		c.allocator = a
		a.next.Store(c)
	}
}

// recycle takes back a change to which nothing refers any more.
func (a *Allocator) recycle(c *Change) {
	if c.block != nil {
		a.pool.FreeBlock(c.block)
	}
	c.reset()
	switch {
	case cap(c.heap) <= smallChange:
		a.pool.small.Put(c)
	case !a.closed:
		a.large.Put(c)
	}
}

// Trim lets go of the large changes that have not been needed since its last call.
func (a *Allocator) Trim() { a.large.Trim() }

// Close lets go of the large changes, now and when they are released later.
func (a *Allocator) Close() {
	a.closed = true
	a.large = freelist.List[Change]{}
}
