package cdr

import (
	"bytes"
	"fmt"
	"slices"
	"unicode/utf16"
	"unicode/utf8"
	"unsafe"
)

var errUnterminated = fmt.Errorf("%w: a string does not end with NUL", ErrMalformed)

// String reads a string into *dst. It does not allocate if *dst holds that string already.
func (d *Decoder) String(dst *string) {
	n := d.Length(1)
	if n == 0 { // some encoders leave out the NUL of an empty string
		*dst = ""
		return
	}
	var b []byte
	if end := d.pos + n; end <= len(d.piece) {
		b = d.piece[d.pos:end]
		d.pos = end
	} else {
		d.text = Resize(d.text[:0], n)
		b = d.text
		d.read(b)
	}
	if b[n-1] != 0 {
		d.Fail(errUnterminated)
	}
	setString(dst, b[:n-1])
}

// WString reads a wstring into *dst. Half a surrogate pair becomes U+FFFD.
func (d *Decoder) WString(dst *string) {
	d.text = d.text[:0]
	var previous rune
	for range d.Length(4) {
		unit := d.Int32()
		r := unit
		if pair := utf16.DecodeRune(previous, unit); pair != utf8.RuneError {
			d.text = d.text[:len(d.text)-utf8.RuneLen(utf8.RuneError)]
			r = pair
		}
		d.text = utf8.AppendRune(d.text, r)
		previous = unit
	}
	setString(dst, d.text)
}

func setString(dst *string, b []byte) {
	if *dst != string(b) {
		*dst = string(b)
	}
}

// Bytes reads a sequence of bytes into *dst. It reuses the capacity of *dst, unless d borrows.
func (d *Decoder) Bytes(dst *[]byte) {
	switch n := d.Length(1); {
	case d.Borrow:
		*dst = d.borrow(n)
	case n <= cap(*dst):
		*dst = (*dst)[:n]
		d.read(*dst)
	default:
		*dst = d.clone(n)
	}
}

// borrow returns the next n bytes, which are present, without allocating for them in a steady state.
func (d *Decoder) borrow(n int) []byte {
	if n == 0 {
		return nil
	}
	first := d.next(n)
	if len(first) == n {
		return slices.Clip(first)
	}
	start := len(d.lent)
	d.lent = slices.Grow(d.lent, n)[:start+n]
	b := slices.Clip(d.lent[start:])
	d.read(b[copy(b, first):])
	return b
}

// clone returns a copy of the next n bytes, which are present. Unlike make, Join does not first
// clear the memory, which for an image costs half as much as the copy.
func (d *Decoder) clone(n int) []byte {
	d.spans = d.spans[:0]
	for n > 0 {
		span := d.next(n)
		d.spans = append(d.spans, span)
		n -= len(span)
	}
	b := bytes.Join(d.spans, nil)
	clear(d.spans)
	return b
}

// GetSequence reads a sequence of numbers into *dst, reusing its capacity.
func GetSequence[T Number](d *Decoder, dst *[]T) {
	n := d.Length(int(unsafe.Sizeof(T(0))))
	if n > cap(*dst) {
		*dst = make([]T, n)
	}
	*dst = (*dst)[:n]
	d.array(memory(*dst))
}

// GetArray fills dst from an array of numbers, which has no length before it.
func GetArray[T Number](d *Decoder, dst []T) { d.array(memory(dst)) }

func (d *Decoder) array(dst []byte, size int) {
	if len(dst) == 0 {
		return // no element, so no padding either
	}
	p := d.aligned((size - 1) & d.alignMask)
	if end := p + len(dst); end <= len(d.piece) && len(dst) < blockSize {
		d.pos = end
		copy(dst, d.piece[p:end])
	} else {
		d.skip(p - d.pos)
		d.read(dst)
	}
	if d.bigEndian != hostBigEndian {
		reverseEach(dst, size)
	}
}

// Resize returns s with length n, as a destination for decoding. The elements keep what they held,
// also beyond the old length, so that their own capacity and strings are reused.
func Resize[T any](s []T, n int) []T {
	if n > cap(s) {
		s = append(s[:cap(s)], make([]T, n-cap(s))...)
	}
	return s[:n]
}
