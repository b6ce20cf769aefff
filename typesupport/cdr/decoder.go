package cdr

import (
	"encoding/binary"
	"fmt"
	"math"
)

// A Decoder reads one payload from the pieces that hold it. Call Reset before each.
type Decoder struct {
	// Borrow lets byte sequences alias the input, or the Decoder's own memory if they span pieces.
	// They are then valid until the next Reset, and only while the input is. A destination that was
	// decoded into with Borrow must not be decoded into without it, which would write to that memory.
	Borrow bool

	format
	piece []byte   // the piece being read
	pos   int      // the next byte in piece
	base  int      // the offset of piece in the payload's body
	rest  [][]byte // the pieces after it
	size  int      // the length of the body
	limit int      // the offset at which the innermost Begin ends
	err   error

	text  []byte   // a string that spans pieces, until it is compared
	lent  []byte   // borrowed sequences that span pieces, and what Translate has made
	spans [][]byte // the parts of one byte sequence

	translation *translation
}

// Reset starts on a payload and reads its header. It neither copies nor changes the pieces, which
// must stay as they are while the Decoder reads. Reset(nil) lets go of them.
func (d *Decoder) Reset(pieces [][]byte) error {
	size := 0
	for _, p := range pieces {
		size += len(p)
	}
	d.piece = nil
	d.pos = 0
	d.base = -headerSize
	d.rest = pieces
	d.size = size - headerSize
	d.err = nil
	d.lent = d.lent[:0]
	var header [headerSize]byte
	if size > 0 && len(pieces[0]) >= headerSize {
		header = [headerSize]byte(pieces[0])
		d.piece = pieces[0]
		d.pos = headerSize
		d.rest = pieces[1:]
	} else {
		d.read(header[:])
	}
	d.format = formatOf(Encoding(binary.BigEndian.Uint16(header[:])))
	d.limit = d.size - int(header[3]&paddingMask)
	if err := d.encoding.check(); err != nil {
		d.Fail(err)
	}
	return d.err
}

// Err returns the first error since Reset.
func (d *Decoder) Err() error { return d.err }

// Fail records err, unless there was an earlier error, and ends the input.
func (d *Decoder) Fail(err error) {
	if d.err == nil {
		d.err = err
	}
	d.piece = nil
	d.pos = 0
	d.base = d.size
	d.rest = nil
}

// Bound fails with [ErrBound] if n, the length of the named field, is over limit.
func (d *Decoder) Bound(n, limit int, field string) {
	if n > limit {
		d.Fail(boundError(n, limit, field))
	}
}

func (d *Decoder) offset() int { return d.base + d.pos }

// Remaining returns the number of bytes not yet read.
func (d *Decoder) Remaining() int { return d.size - d.offset() }

// aligned returns the position in the current piece, or past it, after the padding that mask asks for.
func (d *Decoder) aligned(mask int) int { return d.pos + -d.offset()&mask }

// next consumes and returns as many of the next n > 0 bytes as lie in one piece: none at the end.
func (d *Decoder) next(n int) []byte {
	for d.pos == len(d.piece) {
		if len(d.rest) == 0 {
			d.Fail(ErrTruncated)
			return nil
		}
		d.base += len(d.piece)
		d.piece = d.rest[0]
		d.pos = 0
		d.rest = d.rest[1:]
	}
	b := d.piece[d.pos:]
	b = b[:min(n, len(b))]
	d.pos += len(b)
	return b
}

func (d *Decoder) read(dst []byte) {
	for len(dst) > 0 && d.err == nil {
		span := d.next(len(dst))
		copyBulk(dst[:len(span)], span)
		dst = dst[len(span):]
	}
	clear(dst)
}

func (d *Decoder) skip(n int) {
	for n > 0 && d.err == nil {
		n -= len(d.next(n))
	}
}

// number reads an unsigned number off the fast path: it is big-endian, or at the edge of a piece.
func (d *Decoder) number(size int) uint64 {
	var b [8]byte
	d.skip(d.aligned((size-1)&d.alignMask) - d.pos)
	if d.bigEndian {
		d.read(b[len(b)-size:])
		return binary.BigEndian.Uint64(b[:])
	}
	d.read(b[:size])
	return binary.LittleEndian.Uint64(b[:])
}

// Uint8 reads a uint8, byte or char.
func (d *Decoder) Uint8() uint8 {
	if d.pos >= len(d.piece) {
		return uint8(d.number(1))
	}
	d.pos++
	return d.piece[d.pos-1]
}

// Uint16 reads a uint16.
func (d *Decoder) Uint16() uint16 {
	p := d.aligned(1)
	if p+2 > len(d.piece) || d.bigEndian {
		return uint16(d.number(2))
	}
	d.pos = p + 2
	return binary.LittleEndian.Uint16(d.piece[p : p+2])
}

// Uint32 reads a uint32.
func (d *Decoder) Uint32() uint32 {
	p := d.aligned(3)
	if p+4 > len(d.piece) || d.bigEndian {
		return uint32(d.number(4))
	}
	d.pos = p + 4
	return binary.LittleEndian.Uint32(d.piece[p : p+4])
}

// Uint64 reads a uint64.
func (d *Decoder) Uint64() uint64 {
	p := d.aligned(d.alignMask)
	if p+8 > len(d.piece) || d.bigEndian {
		return d.number(8)
	}
	d.pos = p + 8
	return binary.LittleEndian.Uint64(d.piece[p : p+8])
}

// Bool reads a boolean. Any byte but zero is true.
func (d *Decoder) Bool() bool { return d.Uint8() != 0 }

// Int8 reads an int8.
func (d *Decoder) Int8() int8 { return int8(d.Uint8()) }

// Int16 reads an int16.
func (d *Decoder) Int16() int16 { return int16(d.Uint16()) }

// Int32 reads an int32.
func (d *Decoder) Int32() int32 { return int32(d.Uint32()) }

// Int64 reads an int64.
func (d *Decoder) Int64() int64 { return int64(d.Uint64()) }

// Float32 reads a float32.
func (d *Decoder) Float32() float32 { return math.Float32frombits(d.Uint32()) }

// Float64 reads a float64.
func (d *Decoder) Float64() float64 { return math.Float64frombits(d.Uint64()) }

// Length reads the number of elements that opens a sequence. It fails, and returns 0, unless that
// many elements of at least elementSize > 0 bytes can follow, so it is safe to allocate by the result.
func (d *Decoder) Length(elementSize int) int {
	n := d.Uint32()
	if uint64(n)*uint64(elementSize) > uint64(d.Remaining()) {
		d.Fail(fmt.Errorf("%w: a length of %d, with %d bytes left", ErrTruncated, n, d.Remaining()))
		return 0
	}
	return int(n)
}

// Begin enters what [Encoder.Begin] opened.
func (d *Decoder) Begin() Mark {
	outer := d.limit
	if d.encoding.Version() == 2 {
		size := d.Length(1)
		d.limit = d.offset() + size
	}
	return Mark(outer)
}

// More reports whether the struct being read has further members, which one written from an older
// version of an appendable type lacks.
func (d *Decoder) More() bool { return d.offset() < d.limit }

// End leaves what Begin entered, and skips the members that a newer version of the type has appended.
func (d *Decoder) End(m Mark) {
	if d.encoding.Version() == 2 {
		if d.offset() > d.limit {
			d.Fail(fmt.Errorf("%w: content runs past its stated size", ErrMalformed))
		}
		d.skip(d.limit - d.offset())
	}
	d.limit = int(m)
}
