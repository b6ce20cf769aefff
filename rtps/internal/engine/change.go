package engine

import (
	"fmt"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/shm"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// leastShared is the size from which a sample goes through shared memory where it can.
	leastShared = 48 << 10
	// changeCost is what a change counts towards the watermarks beyond its payload.
	changeCost = 64
	// encapsulationSize is the length of the header with which every payload starts.
	encapsulationSize = 4
)

// Change is a sample, or the end of an instance, on its way through a writer's history.
type Change struct {
	// Payload is where the sample is encoded: heap, or the bytes of block.
	Payload []byte
	// Time is the source timestamp in nanoseconds since 1970. Zero means the time of the write.
	Time    int64
	Related dds.SampleID
	// To is the one reader that the change is for, or zero.
	To dds.GUID
	// Status holds the status bits of the wire. If any is set, Payload holds only the key.
	Status uint32

	refs int32
	seq  int64
	key  dds.KeyHash
	// unit is the size of its fragments, or zero if it is sent whole.
	unit    int
	written instant
	// before is the sum of the costs of the writer's earlier changes.
	before   int64
	heap     []byte
	block    *shm.Block
	writer   *Writer
	instance *writerInstance
	// pieces presents Payload to the key function.
	pieces [1][]byte
}

// Draft returns a change with an empty Payload to append to. It needs no lock, nor does [Change.Seal].
// A change that is not written must be given to [Change.Discard].
func (w *Writer) Draft() *Change {
	c := w.spare.Swap(nil)
	if c == nil {
		c = &Change{writer: w}
	}
	c.Payload = c.heap[:0]
	if size := int(w.sharedSize.Load()); size > 0 {
		if c.block = w.engine.settings.Arena.Alloc(size); c.block != nil {
			c.Payload = c.block.Bytes()[:0]
		}
	}
	return c
}

// Seal checks the encoded payload, pads it, finds its key, and moves it to the memory that suits its size.
func (c *Change) Seal() error {
	w := c.writer
	size := len(c.Payload)
	if size < encapsulationSize {
		return fmt.Errorf("rtps: a payload of %d bytes has no encapsulation header", size)
	}
	if limit := w.engine.settings.MaxSampleSize; size > limit {
		return fmt.Errorf("%w: a sample of %d bytes exceeds MaxSampleSize, which is %d", ErrTooLarge, size, limit)
	}
	if size%4 != 0 {
		c.Payload = append(c.Payload, make([]byte, -size&3)...)
	}
	if c.block != nil || size >= leastShared {
		c.place()
	}
	if c.block == nil {
		c.heap = c.Payload
	}
	if w.topic.Key == nil || w.instances == nil && c.Status == 0 {
		return nil
	}
	var err error
	c.pieces[0] = c.Payload
	if c.key, err = w.topic.Key(c.pieces[:], c.Status != 0); err != nil {
		return fmt.Errorf("rtps: reading the key: %w", err)
	}
	return nil
}

// place corrects Draft's guess, which is that a sample is as large as the one before it.
func (c *Change) place() {
	w, old := c.writer, c.block
	share := len(c.Payload) >= leastShared && w.sharing.Load()
	inBlock := old != nil && &old.Bytes()[0] == &c.Payload[0]
	if share && inBlock {
		return
	}
	c.block = nil
	w.sharedSize.Store(0)
	if size := len(c.Payload) + len(c.Payload)/16; share {
		if c.block = w.engine.settings.Arena.Alloc(size); c.block != nil {
			c.Payload = append(c.block.Bytes()[:0], c.Payload...)
			w.sharedSize.Store(int64(size))
		}
	}
	if inBlock {
		c.Payload = append(c.heap[:0], c.Payload...)
	}
	if old != nil {
		old.Free()
	}
}

// Discard gives up a draft. It needs no lock.
func (c *Change) Discard() {
	c.reset()
	c.writer.spare.Store(c)
}

func (c *Change) reset() {
	if c.block != nil {
		c.block.Free()
	}
	c.Payload, c.block, c.instance, c.pieces[0] = nil, nil, nil, nil
	c.Time, c.Related, c.To, c.Status = 0, dds.SampleID{}, dds.GUID{}, 0
}

// Release drops a reference.
func (c *Change) Release() {
	if c.refs--; c.refs == 0 {
		c.reset()
		c.writer.recycle(c)
	}
}

// inline returns the inline QoS. A live sample needs no key hash, since its payload holds the key.
func (c *Change) inline(qos *wire.InlineQoS) {
	qos.Status, qos.Related, qos.Shared = c.Status, c.Related, nil
	if qos.HasKey = c.Status != 0 || c.writer.builtin; qos.HasKey {
		qos.Key = c.key
	}
}
