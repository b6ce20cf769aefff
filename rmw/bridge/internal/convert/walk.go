// Package convert turns serialized messages into the JSON and CBOR of rosbridge and back, and makes
// images smaller.
package convert

import (
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// notation appends the parts of a value. Each member or element is followed by a call of next.
type notation interface {
	beginObject(members int)
	key(name string)
	endObject()
	beginList(elements int)
	endList()
	next()

	boolean(bool)
	signed(int64)
	unsigned(uint64)
	float(value float64, bits int)
	text(string)
	bytes([]byte)
	// packed writes a whole sequence of numbers, if the notation has a form for that.
	packed(d *cdr.Decoder, kind typesupport.Kind, count int) bool
}

// transcode writes a serialized message in a notation, without building it in between.
func transcode(out notation, t *typesupport.Type, data []byte) error {
	w := walker{out: out}
	codec := typesupport.Codec[walker]{Type: t, DecodeFunc: func(w *walker, d *cdr.Decoder) {
		w.d = d
		w.message(t)
	}}
	d := cdr.Decoder{Borrow: true}
	_ = d.Reset([][]byte{data}) // Decode reports the error
	return codec.Decode(&d, &w)
}

type walker struct {
	out notation
	d   *cdr.Decoder
}

func (w *walker) message(t *typesupport.Type) {
	if len(t.Fields) == 0 {
		w.d.Uint8() // the placeholder
	}
	w.out.beginObject(len(t.Fields))
	for i := 0; i < len(t.Fields) && w.d.Err() == nil; i++ {
		w.out.key(t.Fields[i].Name)
		w.field(&t.Fields[i])
		w.out.next()
	}
	w.out.endObject()
}

// isBinary reports whether rosbridge treats a field as a string of bytes (ROSBRIDGE_PROTOCOL.md, 3.1).
func isBinary(f *typesupport.Field) bool {
	return f.Shape != typesupport.Scalar && (f.Kind == typesupport.Uint8 || f.Kind == typesupport.Char)
}

func (w *walker) field(f *typesupport.Field) {
	switch {
	case f.Shape == typesupport.Scalar:
		w.value(f)
	case isBinary(f):
		w.binary(f)
	case f.Shape == typesupport.Array:
		w.list(f, f.Capacity)
	default:
		count := w.d.Length(max(f.Kind.Size(), 1))
		if !w.out.packed(w.d, f.Kind, count) {
			w.list(f, count)
		}
	}
}

func (w *walker) binary(f *typesupport.Field) {
	var data []byte
	switch {
	case f.Shape.IsSequence():
		w.d.Bytes(&data)
	case f.Capacity > w.d.Remaining():
		w.d.Fail(cdr.ErrTruncated)
	default:
		data = make([]byte, f.Capacity)
		cdr.GetArray(w.d, data)
	}
	w.out.bytes(data)
}

func (w *walker) list(f *typesupport.Field, count int) {
	w.out.beginList(count)
	for i := 0; i < count && w.d.Err() == nil; i++ {
		w.value(f)
		w.out.next()
	}
	w.out.endList()
}

func (w *walker) value(f *typesupport.Field) {
	d, out := w.d, w.out
	var text string
	switch f.Kind {
	case typesupport.Nested:
		w.message(f.Type)
	case typesupport.Bool:
		out.boolean(d.Bool())
	case typesupport.Int8:
		out.signed(int64(d.Int8()))
	case typesupport.Int16:
		out.signed(int64(d.Int16()))
	case typesupport.Int32:
		out.signed(int64(d.Int32()))
	case typesupport.Int64:
		out.signed(d.Int64())
	case typesupport.Uint8, typesupport.Byte, typesupport.Char:
		out.unsigned(uint64(d.Uint8()))
	case typesupport.Uint16, typesupport.WChar:
		out.unsigned(uint64(d.Uint16()))
	case typesupport.Uint32:
		out.unsigned(uint64(d.Uint32()))
	case typesupport.Uint64:
		out.unsigned(d.Uint64())
	case typesupport.Float32:
		out.float(float64(d.Float32()), 32)
	case typesupport.Float64:
		out.float(d.Float64(), 64)
	case typesupport.String:
		d.String(&text)
		out.text(text)
	case typesupport.WString:
		d.WString(&text)
		out.text(text)
	}
}
