package typesupport

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Members missing from an appendable struct are filled with zeros, which must not let a small payload
// grow without bound: there may be this many values for each byte received, and a few more.
const (
	fillPerByte = 16
	fillExtra   = 1 << 16
)

var (
	errUnterminated = fmt.Errorf("%w: a string does not end with NUL", cdr.ErrMalformed)
	errMostMissing  = fmt.Errorf("%w: too much of the message is missing", cdr.ErrTruncated)
)

// A transcoder copies a message, or its key, from one encoding to another, led by its type alone.
// It allocates only to report an error.
type transcoder struct {
	from *cdr.Decoder
	// to is nil while what is read is not wanted.
	to *cdr.Encoder
	// keyIn is set if the input holds just the key, and keyOut if the output is to.
	keyIn, keyOut bool
	// plain is set if the input is XCDR1.
	plain bool
	// inside is set once the outermost message has begun.
	inside bool
	fill   int    // how many more zeros may be made up
	path   string // the field in which reading failed
}

func newTranscoder(from *cdr.Decoder, to *cdr.Encoder) transcoder {
	return transcoder{from: from, to: to, plain: from.Encoding().Version() == 1, fill: min(from.Remaining(), 1<<26)*fillPerByte + fillExtra}
}

// failure adds the field in which reading failed to an error.
func (x *transcoder) failure(err error) error {
	if x.path == "" {
		return err
	}
	return fmt.Errorf("field %s: %w", strings.TrimPrefix(x.path, "."), err)
}

func encodeXCDR2(t *Type, e *cdr.Encoder, encode func(*cdr.Encoder)) {
	s := scratchPool.Get().(*scratch)
	defer s.release()
	_ = s.decoder.Reset(emptyPayload) // which is valid
	plain := s.decoder.Translate(encode)
	x := newTranscoder(plain, e)
	x.message(t)
	if err := plain.Err(); err != nil {
		e.Fail(err)
	}
}

var emptyPayload = [][]byte{{0, byte(cdr.XCDR1), 0, 0}}

func decodeXCDR2(t *Type, d *cdr.Decoder, decode func(*cdr.Decoder)) {
	plain := d.Translate(func(e *cdr.Encoder) {
		x := newTranscoder(d, e)
		x.message(t)
	})
	if d.Err() != nil {
		return
	}
	decode(plain)
	if err := plain.Err(); err != nil {
		d.Fail(err)
	}
}

// explain names the field in which decoding failed, by reading the message again from its start.
// Codecs thus need not keep track of where they are.
func explain(t *Type, start cdr.Decoder, err error) error {
	if start.Err() == nil && !errors.Is(err, cdr.ErrBound) {
		x := newTranscoder(&start, nil)
		x.message(t)
		err = x.failure(err)
	}
	return fmt.Errorf("decode %s: %w", t.Name, err)
}

// isDelimited reports whether a message has its length before it. The encoding shows that for the
// outermost, and those that do not state their extensibility are taken to be like it.
func (x *transcoder) isDelimited(t *Type, encoding cdr.Encoding) bool {
	if !x.inside || t.Extensibility == Unstated {
		return encoding.Delimited()
	}
	return t.Extensibility == Appendable && encoding.Version() == 2
}

func (x *transcoder) message(t *Type) { x.members(t, t.WireFields()) }

// members copies the first of a message's fields.
func (x *transcoder) members(t *Type, fields []Field) {
	to := x.to
	delimitedIn := x.isDelimited(t, x.from.Encoding())
	delimitedOut := to != nil && !x.keyOut && x.isDelimited(t, to.Encoding())
	x.inside = true
	var in, out cdr.Mark
	if delimitedIn {
		in = x.from.Begin()
	}
	if delimitedOut {
		out = to.Begin()
	}
	onlyKeys := x.keyOut && t.Keyed() // all of a message without a key belongs to the key that contains it
	for i := 0; i < len(fields) && x.from.Err() == nil; i++ {
		f := &fields[i]
		if onlyKeys && !f.Key {
			if x.keyIn {
				continue
			}
			x.to = nil
		}
		x.member(f, delimitedIn && !x.from.More())
		x.to = to
		if x.from.Err() != nil {
			x.path = "." + f.Name + x.path
		}
	}
	if delimitedIn {
		x.from.End(in)
	}
	if delimitedOut {
		to.End(out)
	}
}

// member copies a field, which is missing if the sender's version of the type ends before it.
//
// XCDR2 puts a flag before an optional member. ROS 2 never sends XCDR2, and in XCDR1 always has the value.
func (x *transcoder) member(f *Field, missing bool) {
	if f.Optional && !missing && !x.plain {
		missing = !x.from.Bool()
	}
	if f.Optional && x.to != nil && !x.keyOut && x.to.Encoding().Version() == 2 {
		x.to.Bool(true)
	}
	switch {
	case missing:
		x.zero(f)
	case f.Shape == Scalar:
		x.values(f, 1)
	default:
		x.collection(f)
	}
}

// isPrimitive reports whether XCDR2 puts no length in bytes before an array or a sequence of f's elements.
func (f *Field) isPrimitive() bool { return f.Kind.Size() > 0 && f.Enum == nil }

func (x *transcoder) collection(f *Field) {
	var in, out cdr.Mark
	delimitedIn := !f.isPrimitive()
	delimitedOut := !f.isPrimitive() && x.to != nil
	if delimitedIn {
		in = x.from.Begin()
	}
	if delimitedOut {
		out = x.to.Begin()
	}
	n := f.Capacity
	if f.Shape.IsSequence() {
		n = x.length(max(f.Kind.Size(), 1))
	}
	x.values(f, n)
	if delimitedIn {
		x.from.End(in)
	}
	if delimitedOut {
		x.to.End(out)
	}
}

func (x *transcoder) length(elementSize int) int {
	n := x.from.Length(elementSize)
	if x.to != nil {
		x.to.Length(n)
	}
	return n
}

func (x *transcoder) values(f *Field, n int) {
	if size := f.Kind.Size(); size > 0 {
		x.numbers(n, size)
		return
	}
	for i := 0; i < n && x.from.Err() == nil; i++ {
		switch f.Kind {
		case String:
			x.text()
		case WString:
			x.numbers(x.length(wideUnitSize), wideUnitSize)
		default:
			x.message(f.Type)
		}
		if x.from.Err() != nil && f.Shape != Scalar {
			x.path = "[" + strconv.Itoa(i) + "]" + x.path
		}
	}
}

// wideUnitSize is what ROS 2 sends for each UTF-16 code unit of a wstring.
const wideUnitSize = 4

func (x *transcoder) numbers(n, size int) {
	if x.to == nil {
		x.from.Skip(n, size)
	} else {
		cdr.Copy(x.to, x.from, n, size)
	}
}

// text copies a string. An empty one that came without its NUL gets that.
func (x *transcoder) text() {
	n := x.from.Length(1)
	if x.to != nil {
		x.to.Length(max(n, 1))
	}
	x.numbers(n-1, 1)
	if n > 0 && x.from.Uint8() != 0 {
		x.from.Fail(errUnterminated)
	}
	if x.to != nil {
		x.to.Uint8(0)
	}
}

// zero writes a field that was not sent. The output is XCDR1 here, or a key.
func (x *transcoder) zero(f *Field) {
	n := 1
	if f.Shape == Array {
		n = f.Capacity
	}
	for ; n > 0 && x.to != nil && x.from.Err() == nil; n-- {
		x.fill--
		if x.fill < 0 {
			x.from.Fail(errMostMissing)
		}
		switch size := f.Kind.Size(); {
		case f.Shape.IsSequence(), f.Kind == WString, size == 4:
			x.to.Uint32(0)
		case f.Kind == String:
			x.to.String("")
		case size == 1:
			x.to.Uint8(0)
		case size == 2:
			x.to.Uint16(0)
		case size == 8:
			x.to.Uint64(0)
		default:
			x.zeroMembers(f.Type)
		}
	}
}

func (x *transcoder) zeroMembers(t *Type) {
	fields, onlyKeys := t.WireFields(), x.keyOut && t.Keyed()
	for i := range fields {
		if fields[i].Key || !onlyKeys {
			x.zero(&fields[i])
		}
	}
}
