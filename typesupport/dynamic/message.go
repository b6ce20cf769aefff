// Package dynamic handles messages whose type is known only at run time, and their text forms: the YAML
// that "ros2 topic pub" takes and "ros2 topic echo" prints, JSON, and CSV.
//
// The type may come from the rosidl package, from a bag's schema, or from a peer's type description.
// With [Codec], a [Message] is published and subscribed like any other.
package dynamic

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
)

// A Message is a value of any message type. The zero Message has no type until it is decoded into, and
// is encoded as a message with its defaults. Several goroutines may read a Message that none changes.
type Message struct {
	layout *layout
	record record // which for a nested message is a part of its parent's
}

// New returns a message of type t, with the defaults of its definition.
func New(t *typesupport.Type) *Message { return layoutOf(t).newMessage() }

func (l *layout) newMessage() *Message {
	m := &Message{l, newRecord(l.size)}
	l.init(m.record)
	return m
}

// Type returns the message's type.
func (m *Message) Type() *typesupport.Type {
	if m.layout == nil {
		return nil
	}
	return m.layout.typ
}

// Clone returns a copy that shares no memory with m.
func (m *Message) Clone() *Message {
	clone := &Message{m.layout, newRecord(m.record.size())}
	clone.record.copyFrom(m.record)
	return clone
}

// fields returns none for the zero Message.
func (m *Message) fields() []field {
	if m.layout == nil {
		return nil
	}
	return m.layout.fields
}

// Get returns the value at a path such as "header.stamp.sec", "poses[0].pose" or "poses.0.pose".
//
// It has the Go type that generated code would use, except that a nested message is a *Message and that
// an array is a slice. Slices and messages are parts of m, not copies. The empty path is m itself.
func (m *Message) Get(path string) (any, error) {
	if path == "" {
		return m, nil
	}
	p, err := m.locate(path)
	if err != nil {
		return nil, err
	}
	if p.index < 0 {
		return p.column().slice(), nil
	}
	return p.column().at(p.index), nil
}

// Set stores a copy of value at a path as for [Message.Get]. On an error it changes nothing.
//
// A number may be of any Go type, if it fits, and an enum also takes the name of a value.
// An array or sequence takes any slice. A nested message
// takes a *Message, or a map[string]any of the fields to change; a Time also takes a time.Time, and a
// Duration a time.Duration.
func (m *Message) Set(path string, value any) error {
	p, err := m.locate(path)
	if err != nil {
		return err
	}
	var a assigner
	switch c := p.column(); {
	case p.index < 0:
		err = p.slot.edit(func(draft record) error { return a.field(p.field, draft, value) })
	case c.nested != nil:
		nested := c.message(p.index)
		err = nested.apply(a, value)
	default:
		err = a.element(c, p.index, value)
	}
	return inField(path, err)
}

// A place is what a path leads to: one value of a field, or, if index is negative, all.
type place struct {
	field *field
	slot  record
	index int
}

func (p place) column() column { return p.field.column(p.slot) }

func (m *Message) locate(path string) (place, error) {
	steps := strings.FieldsFunc(path, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
	if len(steps) == 0 {
		return place{}, fmt.Errorf("%q names no field", path)
	}
	p, err := m.place(steps[0])
	for i := 1; i < len(steps) && err == nil; i++ {
		p, err = p.step(steps[i])
	}
	return p, inField(path, err)
}

func (m *Message) place(name string) (place, error) {
	if m.layout == nil {
		return place{}, errNoType
	}
	t := m.layout.typ
	i := slices.IndexFunc(t.Fields, func(f typesupport.Field) bool { return f.Name == name })
	if i < 0 {
		return place{}, fmt.Errorf("%s has no field %q; it has %s", t.Name, name, fieldList(t))
	}
	f := &m.layout.fields[i]
	p := place{f, f.in(m.record), -1}
	if p.field.Shape == typesupport.Scalar {
		p.index = 0
	}
	return p, nil
}

func (p place) step(name string) (place, error) {
	c := p.column()
	if p.index < 0 {
		i, err := strconv.Atoi(name)
		if err != nil || i < 0 || i >= c.len() {
			return p, fmt.Errorf("%q is no index into the %d elements of %s", name, c.len(), p.field.Name)
		}
		p.index = i
		return p, nil
	}
	if c.nested != nil {
		nested := c.message(p.index)
		return nested.place(name)
	}
	return p, fmt.Errorf("%s is a %s, which has no parts", p.field.Name, p.field.Kind)
}

func fieldList(t *typesupport.Type) string {
	if len(t.Fields) == 0 {
		return "none"
	}
	names := make([]string, len(t.Fields))
	for i, f := range t.Fields {
		names[i] = f.Name
	}
	return strings.Join(names, ", ")
}
