package mcap

import (
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zstd"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// ErrFull reports a chunk that was not written because the file would outgrow its limit.
var ErrFull = errors.New("the file is full")

// maxIndexSize bounds the chunk index, which waits in memory until the file is finished.
const maxIndexSize = 32 << 20

// Output is where a file is written.
type Output interface {
	io.WriterAt
	Truncate(size int64) error
}

// Writer writes one file. A write that fails leaves the file as it was before, where it can.
type Writer struct {
	out     Output
	size    int64
	encoder *zstd.Encoder // nil for no compression

	tally     store.Tally
	counts    []int64 // of the messages of each channel
	schemaIDs map[schema]uint16
	chunks    uint32
	notes     uint32

	// The groups of the summary.
	schemas, channels, chunkIndex, noteIndex builder

	head, tail builder
	compressed []byte
}

// NewWriter starts a file. The metadata is rosbag2's description of it, as far as that is known.
func NewWriter(out Output, encoder *zstd.Encoder, metadata string) (*Writer, error) {
	w := &Writer{out: out, encoder: encoder, schemaIDs: map[schema]uint16{}}
	b := builder(Magic)
	b.record(opHeader, func() { b.str("ros2", "gyre") })
	w.appendMetadata(&b, metadata)
	return w, w.write(b)
}

// Tally returns the count and the times of the messages written.
func (w *Writer) Tally() store.Tally { return w.tally }

// Counts returns the number of messages written to each channel. The caller must not keep it.
func (w *Writer) Counts() []int64 { return w.counts }

// SummarySize returns a bound on what [Writer.Finish] adds, apart from its metadata.
func (w *Writer) SummarySize() int {
	const fixed, perChannel = 512, 10
	return fixed + len(w.schemas) + len(w.channels) + len(w.chunkIndex) + perChannel*len(w.counts)
}

func (w *Writer) write(pieces ...[]byte) error {
	end := w.size
	for _, piece := range pieces {
		if _, err := w.out.WriteAt(piece, end); err != nil {
			return errors.Join(err, w.out.Truncate(w.size))
		}
		end += int64(len(piece))
	}
	w.size = end
	return nil
}

// appendMetadata appends a metadata record to what is about to be written, and indexes it.
func (w *Writer) appendMetadata(b *builder, metadata string) {
	start := len(*b)
	b.record(opMetadata, func() {
		b.str(metadataName)
		b.sized(func() { b.str(metadataKey, metadata) })
	})
	w.notes++
	w.noteIndex.record(opMetadataIndex, func() {
		w.noteIndex.i64(w.size+int64(start), int64(len(*b)-start))
		w.noteIndex.str(metadataName)
	})
}

// AddTopic writes the next channel, and its schema unless another topic has brought it.
func (w *Writer) AddTopic(topic *store.Topic) error {
	var definition, channel builder
	key := schema{topic.Type, topic.Encoding, topic.Definition}
	schemaID, known := w.schemaIDs[key]
	if !known {
		schemaID = uint16(len(w.schemaIDs) + 1)
		definition.record(opSchema, func() {
			definition.u16(schemaID)
			definition.str(key.name, key.encoding, key.text)
		})
	}
	channel.record(opChannel, func() {
		channel.u16(uint16(len(w.counts) + 1))
		channel.u16(schemaID)
		channel.str(topic.Name, topic.Format)
		channel.sized(func() { channel.str(qosKey, topic.QoS, hashKey, topic.Hash) })
	})
	if err := w.write(definition, channel); err != nil {
		return err
	}
	w.schemaIDs[key] = schemaID
	w.schemas = append(w.schemas, definition...)
	w.channels = append(w.channels, channel...)
	w.counts = append(w.counts, 0)
	return nil
}

// WriteChunk writes a chunk with its message indexes. It returns [ErrFull] if the file has messages
// already, and either its index is at its limit or with its summary it would be longer than maxSize.
func (w *Writer) WriteChunk(c *Chunk, maxSize int64) error {
	data, compression := []byte(c.records), ""
	if w.encoder != nil {
		w.compressed = w.encoder.EncodeAll(data, w.compressed[:0])
		data = w.compressed
		compression = "zstd"
	}
	w.head = w.head[:0]
	w.head.prefix(opChunk, chunkFieldsSize+len(compression)+len(data))
	w.head.i64(c.Start, c.End, int64(len(c.records)))
	w.head.u32(crc32.ChecksumIEEE(c.records))
	w.head.str(compression)
	w.head.i64(int64(len(data)))
	length := int64(len(w.head) + len(data))

	groups := c.byChannel()
	offsets := w.indexMessages(groups, w.size+length)
	var index builder
	index.record(opChunkIndex, func() {
		index.i64(c.Start, c.End, w.size, length)
		index.sized(func() { index = append(index, offsets...) })
		index.i64(int64(len(w.tail)))
		index.str(compression)
		index.i64(int64(len(data)), int64(len(c.records)))
	})
	finished := w.size + length + int64(len(w.tail)+len(index)+w.SummarySize())
	if w.chunks > 0 && (finished > maxSize || len(w.chunkIndex) >= maxIndexSize) {
		return ErrFull
	}
	if err := w.write(w.head, data, w.tail); err != nil {
		return err
	}
	w.chunks++
	w.chunkIndex = append(w.chunkIndex, index...)
	w.tally.Merge(c.Tally)
	for _, group := range groups {
		w.counts[group[0].channel-1] += int64(len(group))
	}
	return nil
}

// indexMessages puts the message indexes in w.tail. It returns where each will lie, given their start.
func (w *Writer) indexMessages(groups [][]entry, start int64) (offsets builder) {
	w.tail = w.tail[:0]
	for _, group := range groups {
		offsets.u16(group[0].channel)
		offsets.i64(start + int64(len(w.tail)))
		w.tail.record(opMessageIndex, func() {
			w.tail.u16(group[0].channel)
			w.tail.sized(func() {
				for _, e := range group {
					w.tail.i64(e.time, int64(e.offset))
				}
			})
		})
	}
	return offsets
}

// Finish writes the final metadata, the summary and the footer.
func (w *Writer) Finish(metadata string) error {
	var end, offsets builder
	w.appendMetadata(&end, metadata)
	end.record(opDataEnd, func() { end.u32(0) }) // the chunks have their own checksums

	pieces := [][]byte{end}
	summaryStart := w.size + int64(len(end))
	position, sum := summaryStart, uint32(0)
	for _, group := range []builder{w.schemas, w.channels, w.statistics(), w.chunkIndex, w.noteIndex} {
		if len(group) == 0 {
			continue
		}
		offsets.record(opSummaryOffset, func() {
			offsets = append(offsets, group[0])
			offsets.i64(position, int64(len(group)))
		})
		pieces = append(pieces, group)
		position += int64(len(group))
		sum = crc32.Update(sum, crc32.IEEETable, group)
	}
	offsets.prefix(opFooter, footerSize-prefixSize)
	offsets.i64(summaryStart, position)
	offsets.u32(crc32.Update(sum, crc32.IEEETable, offsets))
	return w.write(append(pieces, offsets, []byte(Magic))...)
}

func (w *Writer) statistics() (b builder) {
	b.record(opStatistics, func() {
		b.i64(w.tally.Count)
		b.u16(uint16(len(w.schemaIDs)))
		b.u32(uint32(len(w.counts)))
		b.u32(0) // attachments
		b.u32(w.notes)
		b.u32(w.chunks)
		b.i64(w.tally.Start, w.tally.End)
		b.sized(func() {
			for i, count := range w.counts {
				b.u16(uint16(i + 1))
				b.i64(count)
			}
		})
	})
	return b
}
