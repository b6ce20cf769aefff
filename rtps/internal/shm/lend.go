package shm

import (
	"fmt"
	"sync"
)

// Lend calls use with a second mapping of the block, which can be read and written only until use returns.
// So a slice that use has kept cannot change the sample after its descriptor has left: touching it is a fault.
func (b *Block) Lend(use func([]byte)) (err error) {
	if err := b.openWindow(); err != nil {
		return fmt.Errorf("lending shared memory: %w", err)
	}
	defer func() { err = setAccessible(b.window, false) }()
	use(b.window)
	return nil
}

func (b *Block) openWindow() error {
	if b.window != nil {
		return setAccessible(b.window, true)
	}
	window, err := addresses.get(len(b.bytes))
	if err != nil {
		return err
	}
	if err := b.arena.file.mapOver(window, slotOffset(b.slot)); err != nil {
		return err // the range may have been unmapped, so it is not used again
	}
	b.window = window
	return nil
}

// unmap ends both of the block's mappings.
func (b *Block) unmap() {
	unmap(b.bytes)
	if b.window != nil {
		addresses.put(b.window)
		b.window = nil
	}
}

// addresses are never given back to the system, which could put anything where a kept slice points. There are
// only as many of each capacity as have been in use at once.
var addresses = addressPool{spare: map[int][][]byte{}}

// addressPool holds ranges of addresses that have no memory, by size.
type addressPool struct {
	mu    sync.Mutex
	spare map[int][][]byte
}

func (p *addressPool) get(size int) ([]byte, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	spare := p.spare[size]
	if len(spare) == 0 {
		return reserve(nil, size)
	}
	p.spare[size] = spare[1:]
	return spare[0], nil
}

func (p *addressPool) put(window []byte) {
	if _, err := reserve(&window[0], len(window)); err != nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.spare[len(window)] = append(p.spare[len(window)], window)
}
