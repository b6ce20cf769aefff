// Package shm passes large samples between processes of one host and user through memory.
//
// A writer has an [Arena]: one sparse file without a name, which the kernel removes when its last
// user goes, so nothing is ever left behind. A reader opens it once, through the writer's entry in
// /proc, and that is the only step that a container or a sandbox can refuse. The file is sealed
// against changes of size, so no access to a mapping of it can fault, and readers map it read-only.
//
//	offset 0               the table: a generation and a capacity for each slot
//	offset (i+1) * 1 GiB   the block in slot i
//
// Slots lie so far apart that a block of any size fits in any slot, so the arena cannot fragment. Only
// the pages of blocks occupy memory.
//
// # Ownership
//
// A [Block] is the writer's from Alloc to Release, and must not change once a descriptor has left. A
// descriptor names a slot and a generation. It stays good after Release, until the slot is used again.
// A user's code fills a block only through [Block.Lend], which enforces that.
//
// A reader pins a slot with a read lock on one byte of the file, and then compares the generation. The
// writer changes a slot's generation only under the write lock on that byte, and before it touches the
// block. Neither ever waits for a lock, and the kernel drops the locks of a process that dies. The
// simpler design, a reference count in the shared memory, leaks a block whenever a reader is killed.
package shm

import (
	"encoding/binary"
	"errors"
	"math/bits"
)

// MaxDescriptor is the length of a descriptor.
const MaxDescriptor = 16

const (
	maxSlots = 1024
	// slotStride is the distance between blocks, and so the size of the largest.
	slotStride = 1 << 30
	fileSize   = (maxSlots + 1) * int64(slotStride)
	// granule is the unit of a block's capacity. It is a multiple of every page size.
	granule = 64 << 10

	entrySize = 16
	tableSize = maxSlots * entrySize
)

var (
	// ErrUnavailable says that this system has no shared memory of this kind.
	ErrUnavailable = errors.New("shared memory is not available")
	// ErrStale says that the block has been used again since its descriptor was made.
	ErrStale = errors.New("the shared block has been reused")

	errDescriptor = errors.New("malformed shared memory descriptor")
	errClosed     = errors.New("the shared memory has been closed")
)

// table is the mapped start of the file. An entry is read and written only under its slot's lock.
type table []byte

func (t table) get(slot int) (generation, capacity uint64) {
	entry := t[slot*entrySize:]
	return binary.LittleEndian.Uint64(entry), binary.LittleEndian.Uint64(entry[8:])
}

func (t table) set(slot int, generation uint64, capacity int) {
	entry := t[slot*entrySize:]
	binary.LittleEndian.PutUint64(entry, generation)
	binary.LittleEndian.PutUint64(entry[8:], uint64(capacity))
}

func slotOffset(slot int) int64 { return int64(slot+1) * slotStride }

// capacityFor rounds a size up by at most an eighth, so that samples of similar sizes share blocks.
func capacityFor(size int) int {
	step := max(granule, 1<<bits.Len(uint(size))>>4)
	return (size + step - 1) / step * step
}

type descriptor struct {
	slot, size int
	generation uint64
}

func (d descriptor) append(dst []byte) []byte {
	dst = binary.LittleEndian.AppendUint32(dst, uint32(d.slot))
	dst = binary.LittleEndian.AppendUint32(dst, uint32(d.size))
	return binary.LittleEndian.AppendUint64(dst, d.generation)
}

func parseDescriptor(b []byte) (descriptor, error) {
	if len(b) != MaxDescriptor {
		return descriptor{}, errDescriptor
	}
	slot, size := binary.LittleEndian.Uint32(b), binary.LittleEndian.Uint32(b[4:])
	if slot >= maxSlots || size == 0 || size > slotStride {
		return descriptor{}, errDescriptor
	}
	return descriptor{int(slot), int(size), binary.LittleEndian.Uint64(b[8:])}, nil
}
