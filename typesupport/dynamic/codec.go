package dynamic

import (
	"fmt"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Codec returns the codec for messages of type t. It refuses to encode a message of another type, and
// leaves the zero Message where decoding fails.
func Codec(t *typesupport.Type) typesupport.Codec[Message] {
	c := compile(t, map[*typesupport.Type]*messageCodec{})
	return typesupport.Codec[Message]{Type: t, EncodeFunc: c.encode, DecodeFunc: c.decode}
}

// Service describes a service of type t whose messages are dynamic.
func Service(t *typesupport.Type) (typesupport.Service[Message, Message], error) {
	s := typesupport.Service[Message, Message]{Type: t}
	if !t.IsService() {
		return s, fmt.Errorf("%s is not a service", t.Name)
	}
	s.Request, s.Response = Codec(t.Part("request_message")), Codec(t.Part("response_message"))
	return s, nil
}

// Action describes an action of type t whose messages are dynamic.
func Action(t *typesupport.Type) (typesupport.Action[Message, Message, Message], error) {
	a := typesupport.Action[Message, Message, Message]{Type: t}
	if !t.IsAction() {
		return a, fmt.Errorf("%s is not an action", t.Name)
	}
	a.Goal, a.Result, a.Feedback = Codec(t.Part("goal")), Codec(t.Part("result")), Codec(t.Part("feedback"))
	return a, nil
}

type messageCodec struct {
	typ     *typesupport.Type
	fields  []fieldCodec
	minSize int
}

type fieldCodec struct {
	*typesupport.Field
	label   string // for errors
	nested  *messageCodec
	minSize int // of one element
}

func compile(t *typesupport.Type, known map[*typesupport.Type]*messageCodec) *messageCodec {
	if c := known[t]; c != nil {
		return c
	}
	const lengthSize = 4
	c := &messageCodec{typ: t, fields: make([]fieldCodec, len(t.Fields))}
	for i := range t.Fields {
		f := fieldCodec{Field: &t.Fields[i], label: t.Name + "." + t.Fields[i].Name, minSize: t.Fields[i].Kind.Size()}
		if f.Type != nil {
			f.nested = compile(f.Type, known)
			f.minSize = max(f.nested.minSize, 1)
		} else if f.Kind.IsString() {
			f.minSize = lengthSize
		}
		if c.fields[i] = f; f.Shape.IsSequence() {
			c.minSize += lengthSize
		} else {
			c.minSize += f.minSize * fixedCount(f.Field)
		}
	}
	known[t] = c
	return c
}

func sameType(a, b *typesupport.Type) bool { return a == b || a != nil && a.Hash() == b.Hash() }

func (c *messageCodec) encode(m *Message, e *cdr.Encoder) {
	switch {
	case m == nil || m.typ == nil:
		m = New(c.typ)
	case !sameType(m.typ, c.typ):
		e.Fail(fmt.Errorf("the message is of another type, %s with hash %s", m.typ.Name, m.typ.Hash()))
		return
	}
	if len(c.fields) == 0 {
		e.Uint8(0)
	}
	for i := range c.fields {
		f, values := &c.fields[i], m.columns[i]
		if f.Shape.IsSequence() {
			e.Length(values.len())
			f.checkLength(e, values.len())
		}
		values.encode(e, f)
	}
}

func (c *messageCodec) decode(m *Message, d *cdr.Decoder) {
	if m.typ != c.typ {
		*m = Message{typ: c.typ, columns: make([]column, len(c.fields))}
	}
	if len(c.fields) == 0 {
		d.Uint8()
	}
	for i := 0; i < len(c.fields) && d.Err() == nil; i++ {
		if m.columns[i] == nil {
			m.columns[i] = newColumn(c.fields[i].Kind)
		}
		c.fields[i].decode(m.columns[i], d)
	}
	if d.Err() != nil {
		*m = Message{}
	}
}

func (f *fieldCodec) decode(values column, d *cdr.Decoder) {
	if bytes, ok := values.(*numbers[uint8]); ok && f.Shape.IsSequence() {
		d.Bytes(&bytes.values)
		f.checkLength(d, bytes.len())
		return
	}
	n := fixedCount(f.Field)
	if f.Shape.IsSequence() {
		n = d.Length(f.minSize)
		f.checkLength(d, n)
	} else if n*f.minSize > d.Remaining() { // the type may be a peer's word too: allocate nothing by it
		d.Fail(cdr.ErrTruncated)
		return
	}
	values.resize(n)
	values.decode(d, f)
}

// A bounder is an Encoder or a Decoder.
type bounder interface {
	Bound(n, limit int, field string)
}

func (f *fieldCodec) checkLength(b bounder, n int) {
	if f.Shape == typesupport.BoundedSequence {
		b.Bound(n, f.Capacity, f.label)
	}
}

func (f *fieldCodec) checkString(b bounder, s string) {
	switch {
	case f.StringCapacity == 0:
	case f.Kind == typesupport.WString:
		b.Bound(cdr.WStringLen(s), f.StringCapacity, f.label)
	default:
		b.Bound(len(s), f.StringCapacity, f.label)
	}
}
