package layout

import (
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Copy reads a message of type t in XCDR1, and writes it with the padding that its new place needs.
// The decoder must borrow.
func Copy(e *cdr.Encoder, d *cdr.Decoder, t *typesupport.Type) { copier{e, d}.message(t, t) }

// copier reads a message in one layout of its type, and writes it in another.
type copier struct {
	e *cdr.Encoder
	d *cdr.Decoder
}

func (c copier) message(from, to *typesupport.Type) {
	change, wasAfter := changeOf(from)
	if _, isAfter := changeOf(to); change == nil || wasAfter == isAfter {
		c.fields(from.WireFields(), to.WireFields())
		return
	}
	c.fields(from.Fields[:change.index], to.Fields)
	if wasAfter {
		change.downgrade(c.e, c.d)
	} else {
		change.upgrade(c.e, c.d)
	}
	c.fields(from.Fields[change.index+len(change.fields(wasAfter)):], to.Fields[change.index+len(change.fields(!wasAfter)):])
}

func (c copier) fields(from, to []typesupport.Field) {
	for i := range from {
		c.field(&from[i], &to[i])
	}
}

func (c copier) field(from, to *typesupport.Field) {
	count := 1
	switch {
	case from.Shape.IsSequence() && from.Kind.Size() == 1:
		c.bytes()
		return
	case from.Shape.IsSequence():
		count = c.d.Length(max(from.Kind.Size(), 1))
		c.e.Length(count)
	case from.Shape == typesupport.Array:
		count = from.Capacity
	}
	for i := 0; i < count && c.d.Err() == nil; i++ {
		c.value(from, to)
	}
}

func (c copier) value(from, to *typesupport.Field) {
	switch size := from.Kind.Size(); {
	case size == 1:
		c.e.Uint8(c.d.Uint8())
	case size == 2:
		c.e.Uint16(c.d.Uint16())
	case size == 4:
		c.e.Uint32(c.d.Uint32())
	case size == 8:
		c.e.Uint64(c.d.Uint64())
	case from.Kind == typesupport.String:
		c.bytes() // a string is sent as its bytes and a NUL
	case from.Kind == typesupport.WString:
		var text string
		c.d.WString(&text)
		c.e.WString(text)
	default:
		c.message(from.Type, to.Type)
	}
}

func (c copier) bytes() {
	var borrowed []byte
	c.d.Bytes(&borrowed)
	c.e.Bytes(borrowed)
}
