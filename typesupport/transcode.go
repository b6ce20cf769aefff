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

// A transcoder copies a message from one encoding to another, led by its type alone.
type transcoder struct {
	from *cdr.Decoder
	to   *cdr.Encoder
	fill int    // how many more zeros may be made up
	path string // the field in which reading failed
}

func transcode(t *Type, from *cdr.Decoder, to *cdr.Encoder) (failedAt string) {
	x := transcoder{from: from, to: to, fill: min(from.Remaining(), 1<<26)*fillPerByte + fillExtra}
	x.message(t)
	return strings.TrimPrefix(x.path, ".")
}

func encodeXCDR2(t *Type, e *cdr.Encoder, encode func(*cdr.Encoder)) {
	if plain, err := viaXCDR1(encode); err != nil {
		e.Fail(err)
	} else {
		transcode(t, plain, e)
	}
}

func decodeXCDR2(t *Type, d *cdr.Decoder, decode func(*cdr.Decoder)) {
	plain, err := viaXCDR1(func(e *cdr.Encoder) { transcode(t, d, e) })
	if err == nil && d.Err() == nil {
		plain.Borrow = d.Borrow // the destination may hold borrowed bytes, which must not be written to
		decode(plain)
		err = plain.Err()
	}
	if err != nil {
		d.Fail(err)
	}
}

// viaXCDR1 returns a decoder of what encode writes.
func viaXCDR1(encode func(*cdr.Encoder)) (*cdr.Decoder, error) {
	e, d := new(cdr.Encoder), new(cdr.Decoder)
	e.Reset(nil, cdr.XCDR1)
	encode(e)
	payload, err := e.Finish()
	if err != nil {
		return nil, err
	}
	return d, d.Reset([][]byte{payload})
}

// explain names the field in which decoding failed, by reading the message again from its start.
// Codecs thus need not keep track of where they are.
func explain(t *Type, start cdr.Decoder, err error) error {
	if start.Err() == nil && !errors.Is(err, cdr.ErrBound) {
		var discard cdr.Encoder
		discard.Reset(nil, cdr.XCDR1)
		if field := transcode(t, &start, &discard); field != "" {
			return fmt.Errorf("decode %s: field %s: %w", t.Name, field, err)
		}
	}
	return fmt.Errorf("decode %s: %w", t.Name, err)
}

func (x *transcoder) message(t *Type) {
	appendable := x.from.Encoding().Delimited()
	if appendable {
		defer x.from.End(x.from.Begin())
	}
	if x.to.Encoding().Delimited() {
		defer x.to.End(x.to.Begin())
	}
	for _, f := range t.WireFields() {
		if appendable && !x.from.More() {
			x.zero(&f)
		} else {
			x.field(&f)
		}
		if x.from.Err() != nil {
			x.path = "." + f.Name + x.path
			return
		}
	}
}

func (x *transcoder) field(f *Field) {
	if f.Shape == Scalar {
		x.value(f)
		return
	}
	if f.Kind.Size() == 0 {
		defer x.from.End(x.from.Begin())
		defer x.to.End(x.to.Begin())
	}
	n := f.Capacity
	if f.Shape.IsSequence() {
		n = x.from.Length(max(f.Kind.Size(), 1))
		x.to.Length(n)
	}
	for i := 0; i < n && x.from.Err() == nil; i++ {
		x.value(f)
		if x.from.Err() != nil {
			x.path = "[" + strconv.Itoa(i) + "]" + x.path
		}
	}
}

func (x *transcoder) value(f *Field) {
	var text string
	switch size := f.Kind.Size(); {
	case size == 1:
		x.to.Uint8(x.from.Uint8())
	case size == 2:
		x.to.Uint16(x.from.Uint16())
	case size == 4:
		x.to.Uint32(x.from.Uint32())
	case size == 8:
		x.to.Uint64(x.from.Uint64())
	case f.Kind == String:
		x.from.String(&text)
		x.to.String(text)
	case f.Kind == WString:
		x.from.WString(&text)
		x.to.WString(text)
	default:
		x.message(f.Type)
	}
}

// zero writes a field that the sender's version of the type lacks. The output is always XCDR1 here.
func (x *transcoder) zero(f *Field) {
	n := 1
	if f.Shape == Array {
		n = f.Capacity
	}
	for ; n > 0 && x.from.Err() == nil; n-- {
		x.fill--
		if x.fill < 0 {
			x.from.Fail(fmt.Errorf("%w: too much of the message is missing", cdr.ErrTruncated))
		}
		switch size := f.Kind.Size(); {
		case f.Shape.IsSequence(), f.Kind.IsString(), size == 4:
			x.to.Uint32(0)
		case size == 1:
			x.to.Uint8(0)
		case size == 2:
			x.to.Uint16(0)
		case size == 8:
			x.to.Uint64(0)
		default:
			for _, member := range f.Type.WireFields() {
				x.zero(&member)
			}
		}
	}
}
