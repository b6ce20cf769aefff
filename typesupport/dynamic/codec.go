package dynamic

import (
	"fmt"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Codec returns the codec for messages of type t. It refuses to encode a message of another type, and
// leaves the zero Message where decoding fails.
func Codec(t *typesupport.Type) typesupport.Codec[Message] {
	l := layoutOf(t)
	return typesupport.Codec[Message]{Type: t, EncodeFunc: l.encode, DecodeFunc: l.decode}
}

// Service describes a service of type t whose messages are dynamic.
func Service(t *typesupport.Type) (typesupport.Service[Message, Message], error) {
	s := typesupport.Service[Message, Message]{Type: t}
	if !t.IsService() {
		return s, fmt.Errorf("%s is not a service", t.Name)
	}
	s.Request = Codec(t.Part("request_message"))
	s.Response = Codec(t.Part("response_message"))
	return s, nil
}

// Action describes an action of type t whose messages are dynamic.
func Action(t *typesupport.Type) (typesupport.Action[Message, Message, Message], error) {
	a := typesupport.Action[Message, Message, Message]{Type: t}
	if !t.IsAction() {
		return a, fmt.Errorf("%s is not an action", t.Name)
	}
	a.Goal = Codec(t.Part("goal"))
	a.Result = Codec(t.Part("result"))
	a.Feedback = Codec(t.Part("feedback"))
	return a, nil
}

func sameType(a, b *typesupport.Type) bool { return a == b || a != nil && a.Hash() == b.Hash() }

func (l *layout) encode(m *Message, e *cdr.Encoder) {
	switch {
	case m == nil || m.layout == nil:
		m = l.newMessage()
	case !sameType(m.layout.typ, l.typ):
		e.Fail(fmt.Errorf("the message is of another type, %s with hash %s", m.layout.typ.Name, m.layout.typ.Hash()))
		return
	}
	m.layout.encodeRecord(m.record, e)
}

func (l *layout) encodeRecord(r record, e *cdr.Encoder) {
	if len(l.fields) == 0 {
		e.Uint8(0)
	}
	for i := range l.fields {
		f := &l.fields[i]
		c := f.column(f.in(r))
		if f.Shape.IsSequence() {
			e.Length(c.n)
			f.checkLength(e, c.n)
		}
		c.encode(e)
	}
}

// encode writes the values, and no length.
func (c *column) encode(e *cdr.Encoder) {
	switch {
	case c.numbers != nil:
		c.numbers.encode(e, c.bytes)
	case c.nested != nil:
		for i := range c.n {
			m := c.message(i)
			c.nested.encode(&m, e)
		}
	default:
		for _, s := range c.strings {
			if c.Kind == typesupport.WString {
				e.WString(s)
			} else {
				e.String(s)
			}
			c.checkString(e, s)
		}
	}
}

func (l *layout) decode(m *Message, d *cdr.Decoder) {
	switch {
	case l.minSize > d.Remaining(): // the type may be a peer's word too: allocate nothing by it
		d.Fail(cdr.ErrTruncated)
	case m.Type() != l.typ:
		*m = Message{l, newRecord(l.size)}
	}
	l.decodeRecord(m.record, d)
	if d.Err() != nil {
		*m = Message{}
	}
}

func (l *layout) decodeRecord(r record, d *cdr.Decoder) {
	if len(l.fields) == 0 {
		d.Uint8()
	}
	for i := 0; i < len(l.fields) && d.Err() == nil; i++ {
		f := &l.fields[i]
		slot := f.in(r)
		if f.listed {
			f.decodeList(&slot.lists[0], d)
		} else {
			f.decodeValues(slot, f.count, d)
		}
	}
}

func (f *field) decodeList(slot **list, d *cdr.Decoder) {
	if _, ofBytes := f.numbers.(numbers[uint8]); ofBytes {
		f.decodeBytes(slot, d)
		return
	}
	n := f.count
	if f.Shape.IsSequence() {
		n = d.Length(f.minSize)
		f.checkLength(d, n)
	}
	if d.Err() != nil || n == 0 && *slot == nil {
		return
	}
	if *slot == nil {
		*slot = new(list)
	}
	l := *slot
	l.resize(f, n)
	f.decodeValues(l.record, n, d)
}

// decodeBytes lets the decoder lend a sequence of bytes, such as an image, instead of copying it.
func (f *field) decodeBytes(slot **list, d *cdr.Decoder) {
	var bytes []byte
	if *slot != nil {
		bytes = (*slot).bytes
	}
	d.Bytes(&bytes)
	f.checkLength(d, len(bytes))
	if *slot == nil && len(bytes) > 0 {
		*slot = new(list)
	}
	if l := *slot; l != nil {
		l.bytes = bytes
		l.n = len(bytes)
	}
}

func (f *field) decodeValues(r record, n int, d *cdr.Decoder) {
	switch {
	case f.numbers != nil:
		f.numbers.decode(d, r.bytes)
	case f.nested != nil:
		for i := 0; i < n && d.Err() == nil; i++ {
			f.nested.decodeRecord(r.part(f.element.times(i), f.element), d)
		}
	default:
		for i := range r.strings {
			if f.Kind == typesupport.WString {
				d.WString(&r.strings[i])
			} else {
				d.String(&r.strings[i])
			}
			f.checkString(d, r.strings[i])
		}
	}
}

// A bounder is an Encoder or a Decoder.
type bounder interface {
	Bound(n, limit int, field string)
}

func (f *field) checkLength(b bounder, n int) {
	if f.Shape == typesupport.BoundedSequence && n > f.Capacity {
		b.Bound(n, f.Capacity, f.label())
	}
}

func (f *field) checkString(b bounder, s string) {
	if f.StringCapacity == 0 {
		return
	}
	n := len(s)
	if f.Kind == typesupport.WString {
		n = cdr.WStringLen(s)
	}
	if n > f.StringCapacity {
		b.Bound(n, f.StringCapacity, f.label())
	}
}
