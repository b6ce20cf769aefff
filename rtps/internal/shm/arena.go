package shm

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
)

// Arena is the memory in which one process puts its samples. It is safe for concurrent use.
type Arena struct {
	locator string
	limit   int

	mu    sync.Mutex
	file  file
	table table
	// free holds the blocks that are out of use, the most recently freed last.
	free []*Block
	// vacant holds the slots below slots that have no block.
	vacant []int
	slots  int
	// held is the capacity of all blocks, and out the number that have not been freed.
	held, out int
	closed    bool
}

// Block is the room for one sample.
type Block struct {
	arena      *Arena
	slot       int
	generation uint64
	bytes      []byte
	// second is the mapping whose pages Lend lends, if it has been called.
	second []byte
	// idle says that it has not been used since the last Trim.
	idle bool
}

// NewArena returns an arena whose blocks together take at most limit bytes. It takes none before they are asked for.
func NewArena(limit int) (*Arena, error) {
	f, locator, err := createFile()
	if err != nil {
		return nil, fmt.Errorf("creating shared memory: %w", err)
	}
	mapped, err := f.mapWritable(0, tableSize)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("mapping shared memory: %w", err), f.close())
	}
	return &Arena{locator: locator, limit: limit, file: f, table: mapped}, nil
}

// Locator returns what another process needs for [Attach]. It is printable, and at most 64 bytes long.
func (a *Arena) Locator() string { return a.locator }

// Alloc returns a block of at least size bytes, which holds anything at first. It returns nil if the
// limit or the system does not allow one.
func (a *Arena) Alloc(size int) *Block {
	if size <= 0 || size > min(slotStride, a.limit) {
		return nil
	}
	capacity := capacityFor(size)
	b := a.take(size, capacity)
	if b == nil || b.bytes != nil {
		return b
	}
	// New pages take milliseconds to get, so the lock is not held.
	var err error
	if b.bytes, err = a.file.mapWritable(slotOffset(b.slot), capacity); err == nil {
		return b
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.vacate(b.slot, capacity)
	a.out--
	a.closeIfUnused()
	return nil
}

// take returns the warmest block that suits and is not pinned, or else a new one without its memory.
func (a *Arena) take(size, capacity int) *Block {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.closed {
		return nil
	}
	for i := len(a.free) - 1; i >= 0; i-- {
		if b := a.free[i]; size <= len(b.bytes) && len(b.bytes)/2 <= capacity && a.renew(b, len(b.bytes)) {
			a.free = slices.Delete(a.free, i, i+1)
			a.out++
			return b
		}
	}
	full := func() bool { return capacity > a.limit-a.held || len(a.vacant) == 0 && a.slots == maxSlots }
	a.discard(func(*Block) bool { return full() })
	if full() {
		return nil
	}
	if len(a.vacant) == 0 {
		a.vacant = append(a.vacant, a.slots)
		a.slots++
	}
	last := len(a.vacant) - 1
	b := &Block{arena: a, slot: a.vacant[last]}
	if !a.renew(b, capacity) {
		return nil // a reader is just finding out that its descriptor is stale
	}
	a.vacant = a.vacant[:last]
	a.held += capacity
	a.out++
	return b
}

// renew makes all descriptors of b stale, unless it is pinned. The new generation cannot be guessed.
func (a *Arena) renew(b *Block, capacity int) bool {
	if a.file.lock(b.slot, exclusive) != nil {
		return false
	}
	b.generation, b.idle = rand.Uint64(), false
	a.table.set(b.slot, b.generation, capacity)
	a.file.unlock(b.slot)
	return true
}

// discard gives the memory of the free blocks that are unwanted back to the system, oldest first.
func (a *Arena) discard(unwanted func(*Block) bool) {
	a.free = slices.DeleteFunc(a.free, func(b *Block) bool {
		if !unwanted(b) || !a.renew(b, 0) {
			return false
		}
		b.unmap()
		a.vacate(b.slot, len(b.bytes))
		return true
	})
}

func (a *Arena) vacate(slot, capacity int) {
	a.file.punch(slotOffset(slot), capacity)
	a.vacant = append(a.vacant, slot)
	a.held -= capacity
}

// Trim gives the blocks that have not been needed since its last call back to the system.
func (a *Arena) Trim() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.discard(func(b *Block) bool { return b.idle })
	for _, b := range a.free {
		b.idle = true
	}
}

// Close ends allocation. Blocks stay mapped until they are freed, and attached readers can still pin them.
func (a *Arena) Close() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.closed {
		a.closed = true
		a.closeIfUnused()
	}
	return nil
}

func (a *Arena) closeIfUnused() {
	if !a.closed {
		return
	}
	for _, b := range a.free {
		b.unmap()
	}
	a.free = nil
	if a.out == 0 {
		unmap(a.table)
		_ = a.file.close() // memory has no write to fail
	}
}

// Bytes returns the whole block.
func (b *Block) Bytes() []byte { return b.bytes }

// AppendDescriptor appends what [Peer.Pin] needs to find the first size bytes of the block.
func (b *Block) AppendDescriptor(dst []byte, size int) []byte {
	return descriptor{b.slot, size, b.generation}.append(dst)
}

// Release lets the next Alloc use the block again, unless a reader has pinned it by then.
func (b *Block) Release() {
	a := b.arena
	a.mu.Lock()
	defer a.mu.Unlock()
	a.free = append(a.free, b)
	a.out--
	a.closeIfUnused()
}
