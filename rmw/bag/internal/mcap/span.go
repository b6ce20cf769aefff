package mcap

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/crc32"
	"io"
	"iter"
	"slices"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

const (
	// chunkFieldsSize is the length of a chunk's body without the name of its compression and its records.
	chunkFieldsSize = 8 + 8 + 8 + 4 + 4 + 8
	// chunkPlaceSize is the length of the times, the offset and the length with which a chunk index begins.
	chunkPlaceSize = 4 * 8
	// looseSpanSize is how many bytes of records outside chunks are read and sorted together.
	looseSpanSize = 1 << 20
)

// span is a part of the file that is loaded as one: a chunk, or a run of records outside chunks.
type span struct {
	start, end  int64 // offsets
	first, last int64 // times
	chunk, cut  bool
}

func byFirstTime(a, b span) int { return cmp.Compare(a.first, b.first) }

// walkSpans finds the spans by walking the data section.
func (f *File) walkSpans() iter.Seq2[span, error] {
	return func(yield func(span, error) bool) {
		w := window{file: f.input}
		var loose span
		var times store.Tally
		flush := func() bool {
			s := span{start: loose.start, end: loose.end, first: times.Start, last: times.End}
			loose = span{}
			times = store.Tally{}
			return s.end == 0 || yield(s, nil)
		}
		for p, err := range w.walk(int64(len(Magic)), f.size) {
			var body fields
			if err == nil {
				body, err = w.body(p, messageHeaderSize)
			}
			switch {
			case err != nil:
				if flush() {
					yield(span{}, err)
				}
				return
			case p.op == opDataEnd || p.op == opFooter:
				flush()
				return
			case p.op == opChunk:
				if !flush() || !yield(span{p.start, p.end, body.i64(), body.i64(), true, p.cut}, nil) {
					return
				}
			case !p.cut && (p.op == opMessage || p.op == opSchema || p.op == opChannel || p.op == opMetadata):
				if (p.start != loose.end || p.end-loose.start > looseSpanSize) && !flush() {
					return
				}
				loose.start = cmp.Or(loose.start, p.start)
				loose.end = p.end
				if p.op == opMessage {
					body.take(2 + 4)
					times.Add(body.i64())
				}
			}
		}
		flush()
	}
}

// indexedSpans reads the spans from the summary's chunk index. It leaves out those that are known to
// have no message of a wanted channel.
func (f *File) indexedSpans(wanted map[uint16]*store.Topic) iter.Seq2[span, error] {
	return func(yield func(span, error) bool) {
		w := window{file: f.input}
		for p, err := range w.walk(f.summaryStart, f.size-int64(footerSize+len(Magic))) {
			if err == nil && (p.op != opChunkIndex || lacksChannels(&w, p, wanted)) {
				continue
			}
			var s span
			if err == nil {
				s, err = f.readChunkIndex(&w, p)
			}
			if !yield(s, err) {
				return
			}
		}
	}
}

// lacksChannels reports whether a chunk index lists its chunk's channels, and none of them is wanted.
func lacksChannels(w *window, p place, wanted map[uint16]*store.Topic) bool {
	const entrySize = 2 + 8 // a channel, and the offset of its message index
	body, err := w.body(p, chunkPlaceSize+4+maxChannels*entrySize)
	body.take(chunkPlaceSize)
	entries := body.sized()
	if err != nil || len(entries.rest) == 0 {
		return false
	}
	for entry := range slices.Chunk(entries.rest, entrySize) {
		if len(entry) < entrySize || wanted[le.Uint16(entry)] != nil {
			return false
		}
	}
	return true
}

func (f *File) readChunkIndex(w *window, p place) (span, error) {
	body, err := w.body(p, chunkPlaceSize)
	if err != nil {
		return span{}, err
	}
	first, last, start, length := body.i64(), body.i64(), body.i64(), body.i64()
	if body.short || length > f.size-start {
		return span{}, damaged("the chunk index at offset %d points outside the file", p.start)
	}
	return span{start: start, end: start + length, first: first, last: last, chunk: true}, nil
}

// block is a loaded span.
type block struct {
	window   window
	inflated []byte
	records  []byte
	entries  []entry
	next     int
	position int64 // in the file, to keep messages of one time in their order
}

// load reads a span's records into a block. Of a chunk that was cut it keeps what is there.
func (f *File) load(b *block, s span) (err error) {
	b.window.file = f.input
	b.position = s.start
	if b.records, err = b.window.read(s.start, s.end-s.start); err != nil || !s.chunk {
		return err
	}
	body := fields{rest: b.records}
	op := opcode(body.number(1))
	body.take(8 + 8 + 8) // its length and its times
	size, sum, compression, stored := body.i64(), body.u32(), body.str(), body.i64()
	b.records = body.rest
	if !s.cut {
		b.records = body.take(stored)
	}
	switch {
	case s.cut && body.short:
		return nil
	case op != opChunk || body.short:
		return damaged("the chunk at offset %d is malformed", s.start)
	case size > store.MaxBlockSize:
		return damaged("the chunk at offset %d holds %d bytes, more than the limit of %d", s.start, size, store.MaxBlockSize)
	}
	if compression != "" {
		if err := f.inflate(b, compression, int(size)); err != nil && !s.cut {
			return damaged("the chunk at offset %d: %v", s.start, err)
		}
	}
	if !s.cut && sum != 0 && sum != crc32.ChecksumIEEE(b.records) {
		return damaged("the chunk at offset %d does not match its checksum", s.start)
	}
	return nil
}

// inflate replaces a block's records with as much as can be decompressed of them.
func (f *File) inflate(b *block, compression string, size int) (err error) {
	var stream io.Reader = bytes.NewReader(b.records)
	b.records = nil
	switch compression {
	case "zstd":
		if f.zstd == nil {
			f.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(store.MaxBlockSize))
			if err != nil {
				return err
			}
		}
		if err := f.zstd.Reset(stream); err != nil {
			return err
		}
		stream = f.zstd
	case "lz4":
		stream = lz4.NewReader(stream)
	default:
		return fmt.Errorf("unknown compression %.20q", compression)
	}
	// The buffer grows with what comes out, because the size is only what the file claims.
	const step = 4 << 20
	b.inflated = b.inflated[:0]
	for err == nil && len(b.inflated) < size {
		have := len(b.inflated)
		more := min(size-have, max(step, have))
		var n int
		b.inflated = slices.Grow(b.inflated, more)
		n, err = io.ReadFull(stream, b.inflated[have:have+more])
		b.inflated = b.inflated[:have+n]
	}
	b.records = b.inflated
	return err
}
