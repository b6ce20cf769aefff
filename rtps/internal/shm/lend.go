package shm

import (
	"fmt"
	"sync"
	"sync/atomic"
)

// Lend calls use with the block's memory at other addresses, which are dead once use has returned. So a slice
// that use has kept cannot change the sample after its descriptor has left: touching it is a fault. Lend
// reports false, and does not call use, if the system cannot do that.
//
// The page tables of a second mapping move to those addresses and back, which takes microseconds. The simpler
// design, changing the mapping's protection, visits every page and takes about as long as a copy.
func (b *Block) Lend(use func([]byte)) (lent bool, err error) {
	window := b.openWindow()
	if window == nil {
		return false, nil
	}
	defer func() {
		if !move(window, b.second) {
			b.second = nil
		}
		if closeErr := windows.put(window); closeErr != nil {
			err = fmt.Errorf("taking back shared memory: %w", closeErr)
		}
	}()
	use(window)
	return true, nil
}

// openWindow returns nil if the system refuses.
func (b *Block) openWindow() []byte {
	if cannotMove.Load() {
		return nil
	}
	if b.second == nil {
		second, err := b.arena.file.mapAligned(slotOffset(b.slot), len(b.bytes))
		if err != nil {
			return nil
		}
		b.second = second
	}
	window, err := windows.get(len(b.bytes))
	if err != nil || !move(b.second, window) {
		return nil
	}
	return window
}

// cannotMove is set once a move has failed, as each does before Linux 5.13.
var cannotMove atomic.Bool

// move reports whether the pages have moved. If not, the kernel may have unmapped to, and nothing may touch
// those addresses again.
func move(from, to []byte) bool {
	err := movePages(from, to)
	if err != nil {
		cannotMove.Store(true)
	}
	return err == nil
}

// unmap ends the block's mappings.
func (b *Block) unmap() {
	unmap(b.bytes)
	if b.second != nil {
		unmapAligned(b.second)
		b.second = nil
	}
}

// windows are the addresses that are lent. They are never given back to the system, which could put anything
// where a kept slice points. There are only as many of each capacity as have been lent at once.
var windows = addressPool{spare: map[int][][]byte{}}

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
		return reserveAligned(size)
	}
	p.spare[size] = spare[:len(spare)-1]
	return spare[len(spare)-1], nil
}

// put takes the memory from a range, and keeps the range.
func (p *addressPool) put(addresses []byte) error {
	if err := makeInaccessible(addresses); err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.spare[len(addresses)] = append(p.spare[len(addresses)], addresses)
	return nil
}
