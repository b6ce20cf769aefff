package mcap

import (
	"cmp"
	"encoding/binary"
	"iter"
	"slices"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// Chunk collects messages that are written as one. The zero value is empty.
type Chunk struct {
	store.Tally
	records builder
	entries []entry
}

// entry locates a message among the records of a chunk.
type entry struct {
	time    int64
	offset  uint32
	channel uint16
}

func byTime(a, b entry) int { return cmp.Compare(a.time, b.time) }

// MaxMessageSize is the longest message with which a chunk of its own can still be read.
const MaxMessageSize = store.MaxBlockSize - prefixSize - messageHeaderSize

// Add copies a message into the chunk. Channels count from 1, in the order of [Writer.AddTopic].
func (c *Chunk) Add(channel uint16, received, sent int64, data []byte) {
	c.Tally.Add(received)
	c.entries = append(c.entries, entry{received, uint32(len(c.records)), channel})
	c.records.prefix(opMessage, messageHeaderSize+len(data))
	c.records.u16(channel)
	c.records.u32(0) // no sequence number
	c.records.i64(received, sent)
	c.records = append(c.records, data...)
}

// Size returns the length of its records.
func (c *Chunk) Size() int { return len(c.records) }

// Reset empties the chunk and keeps its memory.
func (c *Chunk) Reset() { *c = Chunk{records: c.records[:0], entries: c.entries[:0]} }

// Trim gives up the chunk's memory if it uses less than half of it.
func (c *Chunk) Trim() {
	if cap(c.records) > 2*len(c.records) {
		c.records = slices.Clone(c.records)
	}
	if cap(c.entries) > 2*len(c.entries) {
		c.entries = slices.Clone(c.entries)
	}
}

// Messages yields each message with its channel, in the order of [Chunk.Add]. The messages have no Topic.
func (c *Chunk) Messages() iter.Seq2[uint16, store.Message] {
	return func(yield func(uint16, store.Message) bool) {
		for rest := []byte(c.records); len(rest) > 0; {
			end := prefixSize + binary.LittleEndian.Uint64(rest[1:])
			body := fields{rest: rest[prefixSize:end]}
			rest = rest[end:]
			channel := body.u16()
			body.u32() // the sequence number
			message := store.Message{Received: body.i64(), Sent: body.i64()}
			message.Data = body.rest
			if !yield(channel, message) {
				return
			}
		}
	}
}

// byChannel returns the entries of each channel, in order of time.
func (c *Chunk) byChannel() [][]entry {
	slices.SortStableFunc(c.entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.channel, b.channel), byTime(a, b))
	})
	var groups [][]entry
	for rest := c.entries; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].channel == rest[0].channel {
			n++
		}
		groups = append(groups, rest[:n])
		rest = rest[n:]
	}
	return groups
}
