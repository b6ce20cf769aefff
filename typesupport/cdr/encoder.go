package cdr

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unicode/utf16"
)

// An Encoder appends one payload to a buffer. Call Reset before each.
type Encoder struct {
	format
	buf    []byte
	origin int // where in buf alignment counts from
	err    error
}

// Reset starts a payload at the end of buf, with the encapsulation header.
func (e *Encoder) Reset(buf []byte, encoding Encoding) {
	e.ResetBare(append(buf, byte(encoding>>8), byte(encoding), 0, 0), encoding)
}

// ResetBare starts a payload that has no header, such as the input of a key hash.
func (e *Encoder) ResetBare(buf []byte, encoding Encoding) {
	e.format = formatOf(encoding)
	e.buf = buf
	e.origin = len(buf)
	e.err = encoding.check()
}

// Finish returns the buffer with the payload appended, not padded at the end, and lets go of it.
func (e *Encoder) Finish() ([]byte, error) {
	buf := e.buf
	e.buf = nil
	return buf, e.err
}

// Err returns the first error since Reset.
func (e *Encoder) Err() error { return e.err }

// Fail records err, unless there was an earlier error.
func (e *Encoder) Fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

// Bound fails with [ErrBound] if n, the length of the named field, is over limit.
func (e *Encoder) Bound(n, limit int, field string) {
	if n > limit {
		e.Fail(boundError(n, limit, field))
	}
}

func (e *Encoder) align(mask int) {
	for range (e.origin - len(e.buf)) & mask {
		e.buf = append(e.buf, 0)
	}
}

// Bool writes a boolean.
func (e *Encoder) Bool(v bool) {
	var b uint8
	if v {
		b = 1
	}
	e.Uint8(b)
}

// Uint8 writes a uint8, byte or char.
func (e *Encoder) Uint8(v uint8) { e.buf = append(e.buf, v) }

// Uint16 writes a uint16.
func (e *Encoder) Uint16(v uint16) {
	e.align(1)
	if e.bigEndian {
		v = bits.ReverseBytes16(v)
	}
	e.buf = append(e.buf, byte(v), byte(v>>8))
}

// Uint32 writes a uint32.
func (e *Encoder) Uint32(v uint32) {
	e.align(3)
	if e.bigEndian {
		v = bits.ReverseBytes32(v)
	}
	e.buf = append(e.buf, byte(v), byte(v>>8), byte(v>>16), byte(v>>24))
}

// Uint64 writes a uint64.
func (e *Encoder) Uint64(v uint64) {
	e.align(e.alignMask)
	if e.bigEndian {
		v = bits.ReverseBytes64(v)
	}
	e.buf = append(e.buf, byte(v), byte(v>>8), byte(v>>16), byte(v>>24), byte(v>>32), byte(v>>40), byte(v>>48), byte(v>>56))
}

// Int8 writes an int8.
func (e *Encoder) Int8(v int8) { e.Uint8(uint8(v)) }

// Int16 writes an int16.
func (e *Encoder) Int16(v int16) { e.Uint16(uint16(v)) }

// Int32 writes an int32.
func (e *Encoder) Int32(v int32) { e.Uint32(uint32(v)) }

// Int64 writes an int64.
func (e *Encoder) Int64(v int64) { e.Uint64(uint64(v)) }

// Float32 writes a float32.
func (e *Encoder) Float32(v float32) { e.Uint32(math.Float32bits(v)) }

// Float64 writes a float64.
func (e *Encoder) Float64(v float64) { e.Uint64(math.Float64bits(v)) }

// Length writes the number of elements that opens a sequence.
func (e *Encoder) Length(n int) {
	e.Bound(n, math.MaxInt32, "a sequence")
	e.Uint32(uint32(n))
}

// String writes a string.
func (e *Encoder) String(s string) {
	e.Length(len(s) + 1)
	e.buf = append(e.buf, s...)
	e.buf = append(e.buf, 0)
}

// WString writes a wstring as ROS 2 does: four bytes for each UTF-16 code unit, and no terminator.
func (e *Encoder) WString(s string) {
	e.Length(WStringLen(s))
	for _, r := range s {
		if utf16.RuneLen(r) == 2 {
			var high rune
			high, r = utf16.EncodeRune(r)
			e.Int32(high)
		}
		e.Int32(r)
	}
}

// Bytes writes a sequence of bytes.
func (e *Encoder) Bytes(b []byte) { PutSequence(e, b) }

// PutSequence writes a sequence of numbers: its length, then the elements.
func PutSequence[T Number](e *Encoder, s []T) {
	e.Length(len(s))
	e.array(memory(s))
}

// PutArray writes an array of numbers, which has no length before it.
func PutArray[T Number](e *Encoder, s []T) { e.array(memory(s)) }

func (e *Encoder) array(b []byte, size int) {
	if len(b) == 0 {
		return // no element, so no padding either
	}
	e.align((size - 1) & e.alignMask)
	if start := len(e.buf); len(b) >= blockSize && len(b) <= cap(e.buf)-start {
		e.buf = e.buf[:start+len(b)]
		copyBulk(e.buf[start:], b)
	} else {
		e.buf = append(e.buf, b...)
	}
	if e.bigEndian != hostBigEndian {
		reverseEach(e.buf[len(e.buf)-len(b):], size)
	}
}

// A Mark ties a call of End to its Begin.
type Mark int

// Begin opens what XCDR2 prefixes with its size in bytes: an appendable struct, or an array or
// sequence of anything but numbers and booleans. In XCDR1 it writes nothing.
func (e *Encoder) Begin() Mark {
	if e.encoding.Version() == 2 {
		e.Uint32(0)
	}
	return Mark(len(e.buf))
}

// End closes what Begin opened.
func (e *Encoder) End(m Mark) {
	if e.encoding.Version() == 1 {
		return
	}
	size := uint32(len(e.buf) - int(m))
	if e.bigEndian {
		size = bits.ReverseBytes32(size)
	}
	binary.LittleEndian.PutUint32(e.buf[m-4:], size)
}
