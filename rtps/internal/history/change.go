// Package history holds a writer's changes and the memory that they are encoded into.
//
// # Ownership
//
// A [Change] belongs to the goroutine that is writing it from [Allocator.NewChange] until it is written or
// discarded, and needs no lock in that time. After that it is counted, under the participant's lock: by the
// history, by each destination that retains it, by each datagram that points into it, and by each local
// sample that wraps it. The last release recycles it.
package history

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Change is a sample, or the end of an instance: the CacheChange of RTPS 2.5, section 8.2.3.
type Change struct {
	// Payload is the serialized sample, or only its key if Status is set.
	Payload []byte
	// Time is the source timestamp in nanoseconds since 1970. Zero means the time of the write.
	Time    int64
	Related dds.SampleID
	// To is the one reader that the change is for, or zero.
	To dds.GUID
	// Status holds the bits of PID_STATUS_INFO.
	Status uint32
	Key    dds.KeyHash
	// EndsSet marks the end of a coherent set, whose payload is not sent.
	EndsSet bool

	// The writer sets these when it writes the change.
	Seq     int64
	Written timer.Instant
	// FragmentSize is zero if the change is sent whole.
	FragmentSize int
	// CostBefore is the sum of the costs of the writer's earlier changes.
	CostBefore int64
	// Place is zero unless the writer has a publisher. Set is that publisher's count of the coherent set, or zero.
	Place wire.Place
	Set   int64

	refs int32
	// Payload lies in block if that is set, and otherwise in heap.
	heap      []byte
	block     Block
	allocator *Allocator
	pieces    [1][]byte
}

// Pieces returns the payload in the form that a key function takes.
func (c *Change) Pieces() [][]byte {
	c.pieces[0] = c.Payload
	return c.pieces[:]
}

// Shared reports whether the payload lies in shared memory.
func (c *Change) Shared() bool { return c.block != nil }

// AppendDescriptor appends what tells another process where a shared payload lies.
func (c *Change) AppendDescriptor(dst []byte) []byte {
	return c.block.AppendDescriptor(dst, len(c.Payload))
}

// Retain adds a reference.
func (c *Change) Retain() { c.refs++ }

// Release drops a reference.
func (c *Change) Release() {
	c.refs--
	if c.refs == 0 {
		c.allocator.recycle(c)
	}
}

// Discard gives up a change that has not been written. It needs no lock.
func (c *Change) Discard() {
	if c.block != nil {
		c.block.Release()
	}
	c.reset()
	c.allocator.next.Store(c)
}

func (c *Change) reset() { *c = Change{heap: c.heap, allocator: c.allocator} }
