package mcap

import (
	"errors"
	"io"
	"iter"
	"slices"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// readAhead is how much a walk reads at once, so that small records do not cost a system call each.
const readAhead = 16 << 10

// place is a record in the file.
type place struct {
	op opcode
	// start is the offset of the opcode, and end that of the next record.
	start, end int64
	// cut is set if the record should go on beyond end.
	cut bool
}

// window reads a file through a buffer.
type window struct {
	file  io.ReaderAt
	start int64
	data  []byte
}

// read returns size bytes at an offset, valid until the next call.
func (w *window) read(offset, size int64) ([]byte, error) {
	if size > store.MaxBlockSize {
		return nil, damaged("%d bytes at offset %d are more than the limit of %d", size, offset, store.MaxBlockSize)
	}
	if offset < w.start || offset-w.start > int64(len(w.data))-size {
		want := max(int(size), readAhead)
		w.data = slices.Grow(w.data[:0], want)[:want]
		n, err := w.file.ReadAt(w.data, offset)
		w.start = offset
		w.data = w.data[:n]
		if int64(n) < size {
			if errors.Is(err, io.EOF) {
				err = damaged("the file ends at offset %d", offset+int64(n))
			}
			return nil, err
		}
	}
	return w.data[offset-w.start:][:size], nil
}

// body returns at most limit bytes of a record's body, valid until the next call.
func (w *window) body(p place, limit int64) (fields, error) {
	data, err := w.read(p.start+prefixSize, min(p.end-p.start-prefixSize, limit))
	return fields{rest: data}, err
}

// walk yields the records between two offsets. It stops at a zero opcode, since zeros are what a
// power cut leaves of data that was on its way to the disk.
func (w *window) walk(start, end int64) iter.Seq2[place, error] {
	return func(yield func(place, error) bool) {
		for end-start >= prefixSize {
			prefix, err := w.read(start, prefixSize)
			if err != nil {
				yield(place{}, err)
				return
			}
			p := place{op: opcode(prefix[0]), start: start, end: end, cut: true}
			if size := le.Uint64(prefix[1:]); size <= uint64(end-start-prefixSize) {
				p.end = start + prefixSize + int64(size)
				p.cut = false
			}
			if p.op == 0 || !yield(p, nil) {
				return
			}
			start = p.end
		}
	}
}
