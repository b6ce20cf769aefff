// Package cdr reads and writes the Common Data Representation, the byte format of DDS and ROS 2.
//
// An [Encoder] appends to its caller's buffer. A [Decoder] reads a payload where it lies, in pieces
// that may be cut anywhere, and never joins them. Neither allocates once it and its destination have
// seen a message of the same size, and a Decoder allocates only for elements whose bytes are present.
// Both are reused through Reset, by one goroutine at a time.
//
// Errors are sticky: after the first, reads return zeros. A codec is therefore a plain list of
// calls, and its caller checks once, with [Decoder.Err] or [Encoder.Finish].
package cdr

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"unicode/utf16"
	"unsafe"
)

var (
	// ErrTruncated reports a payload that ends before its content does.
	ErrTruncated = errors.New("the payload ends too early")
	// ErrMalformed reports bytes that no encoder writes, such as a string without its NUL.
	ErrMalformed = errors.New("malformed payload")
	// ErrBound reports a string or sequence that is longer than its type allows.
	ErrBound = errors.New("bound exceeded")
	// ErrEncoding reports an encapsulation that is not one of the [Encoding] constants.
	ErrEncoding = errors.New("unsupported encoding")
)

// Encoding is the encapsulation identifier that opens a payload.
type Encoding uint16

// The encodings of final and appendable types. Those without BE are little-endian.
const (
	XCDR1BE          Encoding = 0x0000
	XCDR1            Encoding = 0x0001 // what ROS 2 sends
	XCDR2BE          Encoding = 0x0006
	XCDR2            Encoding = 0x0007
	XCDR2DelimitedBE Encoding = 0x0008
	XCDR2Delimited   Encoding = 0x0009
)

const (
	headerSize  = 4
	paddingMask = 3 // the bits of the header's options that count the padding at the end
)

// Version returns 1 for XCDR1 and 2 for XCDR2.
func (e Encoding) Version() int {
	if e <= XCDR1 {
		return 1
	}
	return 2
}

// Delimited reports whether the payload is of an appendable type, and so opens with its length.
func (e Encoding) Delimited() bool { return e|1 == XCDR2Delimited }

func (e Encoding) check() error {
	if e|1 == XCDR1 || e|1 == XCDR2 || e.Delimited() {
		return nil
	}
	return fmt.Errorf("%w 0x%04x", ErrEncoding, uint16(e))
}

// format is what an encoding means for each number.
type format struct {
	encoding  Encoding
	bigEndian bool
	alignMask int // the largest alignment, less one
}

func formatOf(e Encoding) format {
	if e.Version() == 1 {
		return format{e, e&1 == 0, 7}
	}
	return format{e, e&1 == 0, 3}
}

// Encoding returns the encoding of the current payload.
func (f *format) Encoding() Encoding { return f.encoding }

// Number is a type whose arrays are copied in bulk.
type Number interface {
	~int8 | ~uint8 | ~int16 | ~uint16 | ~int32 | ~uint32 | ~int64 | ~uint64 | ~float32 | ~float64
}

var hostBigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// memory returns the bytes that hold s, and the size of one element.
func memory[T Number](s []T) ([]byte, int) {
	size := int(unsafe.Sizeof(T(0)))
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*size), size
}

// reverseEach turns the byte order of each size-byte number in b around.
func reverseEach(b []byte, size int) {
	for ; size > 1 && len(b) > 0; b = b[size:] {
		slices.Reverse(b[:size])
	}
}

// WStringLen returns the length that a wstring's bound applies to: that of s in UTF-16 code units.
func WStringLen(s string) int {
	n := 0
	for _, r := range s {
		n += utf16.RuneLen(r)
	}
	return n
}

func boundError(n, limit int, field string) error {
	return fmt.Errorf("%w: %s has length %d, at most %d is allowed", ErrBound, field, n, limit)
}
