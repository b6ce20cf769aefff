package shm

import (
	"errors"
	"fmt"
	"math/bits"
	"sync"
)

// mappedLimit bounds the mappings that one Peer keeps for blocks that are not pinned: 1 GiB, or
// 64 MiB where addresses have 32 bits.
const mappedLimit = 64 << 20 << (bits.UintSize/8 - 4)

// Peer is another process's arena. It is safe for concurrent use.
type Peer struct {
	mu    sync.Mutex
	file  file
	table table
	slots map[int]*mapping
	spare []*View
	// mapped is the size of all mappings, and views the number that have not been released.
	mapped, views int
	closed        bool
}

// mapping is a slot that has been read. Locks of one file do not nest, so its pins are counted here.
type mapping struct {
	slot  int
	bytes []byte
	pins  int
}

// View is a pinned sample.
type View struct {
	peer    *Peer
	mapping *mapping
	bytes   []byte
}

// Attach opens the arena that a locator names. It succeeds only if that arena belongs to a process of
// the same host and user, which this process can see.
func Attach(locator string) (*Peer, error) {
	f, err := openFile(locator)
	if err != nil {
		return nil, fmt.Errorf("opening shared memory: %w", err)
	}
	mapped, err := f.mapReadable(0, tableSize)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("mapping shared memory: %w", err), f.close())
	}
	return &Peer{file: f, table: mapped, slots: map[int]*mapping{}}, nil
}

// Pin returns the sample that a descriptor names, and keeps the writer from reusing its block.
func (p *Peer) Pin(descriptor []byte) (*View, error) {
	d, err := parseDescriptor(descriptor)
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, errClosed
	}
	m := p.slots[d.slot]
	if m == nil {
		m = &mapping{slot: d.slot}
		p.slots[d.slot] = m
	}
	if m.pins == 0 {
		if err := p.file.lock(d.slot, shared); err != nil {
			return nil, err
		}
	}
	m.pins++
	if err := p.cover(m, d); err != nil {
		p.unpin(m)
		return nil, err
	}
	p.views++
	v := p.newView()
	v.mapping, v.bytes = m, m.bytes[:d.size:d.size]
	return v, nil
}

// cover checks a descriptor against the table, and maps its pinned block if need be.
func (p *Peer) cover(m *mapping, d descriptor) (err error) {
	generation, capacity := p.table.get(d.slot)
	switch {
	case generation != d.generation:
		return ErrStale
	case uint64(d.size) > capacity || capacity > slotStride:
		return errDescriptor
	case d.size <= len(m.bytes) && (m.pins > 1 || len(m.bytes) == int(capacity)):
		return nil
	case m.pins > 1:
		return errDescriptor // the writer has changed a pinned slot
	}
	p.forget(m)
	if int(capacity) > mappedLimit-p.mapped {
		p.forgetUnpinned()
	}
	m.bytes, err = p.file.mapReadable(slotOffset(d.slot), int(capacity))
	p.mapped += len(m.bytes)
	return err
}

func (p *Peer) newView() *View {
	last := len(p.spare) - 1
	if last < 0 {
		return &View{peer: p}
	}
	v := p.spare[last]
	p.spare = p.spare[:last]
	return v
}

func (p *Peer) unpin(m *mapping) {
	m.pins--
	if m.pins == 0 {
		p.file.unlock(m.slot)
	}
}

func (p *Peer) forget(m *mapping) {
	if m.bytes != nil {
		unmap(m.bytes)
		p.mapped -= len(m.bytes)
		m.bytes = nil
	}
}

func (p *Peer) forgetUnpinned() {
	for _, m := range p.slots {
		if m.pins == 0 {
			p.forget(m)
		}
	}
}

// Close ends pinning. Views stay valid until they are released, also if the writer dies.
func (p *Peer) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.closed {
		p.closed = true
		p.closeIfUnused()
	}
	return nil
}

func (p *Peer) closeIfUnused() {
	if !p.closed {
		return
	}
	p.forgetUnpinned()
	if p.views == 0 {
		unmap(p.table)
		_ = p.file.close() // it was only read
	}
}

// Bytes returns the sample. Writing to it is a fault.
func (v *View) Bytes() []byte { return v.bytes }

// Release unpins the sample. The view must not be used again.
func (v *View) Release() {
	p := v.peer
	p.mu.Lock()
	defer p.mu.Unlock()
	p.unpin(v.mapping)
	v.mapping, v.bytes = nil, nil
	p.spare = append(p.spare, v)
	p.views--
	p.closeIfUnused()
}
