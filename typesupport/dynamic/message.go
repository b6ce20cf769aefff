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
	"github.com/gyre-ros/gyre/typesupport/internal/literal"
)

// A Message is a value of any message type. The zero Message has no type until it is decoded into, and
// is encoded as a message with its defaults. Several goroutines may read a Message that none changes.
type Message struct {
	typ     *typesupport.Type
	columns []column // one for each field
}

// New returns a message of type t, with the defaults of its definition.
func New(t *typesupport.Type) *Message {
	m := &Message{typ: t, columns: make([]column, len(t.Fields))}
	for i := range t.Fields {
		m.columns[i] = defaultColumn(&t.Fields[i])
	}
	return m
}

func defaultColumn(f *typesupport.Field) column {
	c := newColumn(f.Kind)
	values, _ := literal.Default(f) // a peer's default that cannot be read is as good as none
	c.resize(max(len(values), fixedCount(f)))
	for i, v := range values {
		c.set(i, v)
	}
	if f.Kind == typesupport.Nested {
		for i := range c.len() {
			c.set(i, New(f.Type))
		}
	}
	return c
}

// fixedCount returns how many values a field always has.
func fixedCount(f *typesupport.Field) int {
	switch f.Shape {
	case typesupport.Scalar:
		return 1
	case typesupport.Array:
		return f.Capacity
	}
	return 0
}

// Type returns the message's type.
func (m *Message) Type() *typesupport.Type { return m.typ }

// Clone returns a copy that shares no memory with m.
func (m *Message) Clone() *Message {
	c := &Message{typ: m.typ, columns: make([]column, len(m.columns))}
	for i, original := range m.columns {
		c.columns[i] = original.clone()
	}
	return c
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
	if c := *p.column; p.index < 0 {
		return c.slice(), nil
	}
	return (*p.column).at(p.index), nil
}

// Set stores a copy of value at a path as for [Message.Get]. On an error it changes nothing.
//
// A number may be of any Go type, if it fits. An array or sequence takes any slice. A nested message
// takes a *Message, or a map[string]any of the fields to change; a Time also takes a time.Time, and a
// Duration a time.Duration.
func (m *Message) Set(path string, value any) error {
	p, err := m.locate(path)
	if err != nil {
		return err
	}
	var a assigner
	if p.index >= 0 {
		return inField(path, a.element(p.field, *p.column, p.index, value))
	}
	c, err := a.field(p.field, *p.column, value)
	if err == nil {
		*p.column = c
	}
	return inField(path, err)
}

// A place is what a path leads to: one value of a column, or, if index is negative, all.
type place struct {
	field  *typesupport.Field
	column *column
	index  int
}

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
	if m.typ == nil {
		return place{}, errNoType
	}
	i := slices.IndexFunc(m.typ.Fields, func(f typesupport.Field) bool { return f.Name == name })
	if i < 0 {
		return place{}, fmt.Errorf("%s has no field %q; it has %s", m.typ.Name, name, fieldList(m.typ))
	}
	p := place{&m.typ.Fields[i], &m.columns[i], -1}
	if p.field.Shape == typesupport.Scalar {
		p.index = 0
	}
	return p, nil
}

func (p place) step(name string) (place, error) {
	c := *p.column
	if p.index < 0 {
		i, err := strconv.Atoi(name)
		if err != nil || i < 0 || i >= c.len() {
			return p, fmt.Errorf("%q is no index into the %d elements of %s", name, c.len(), p.field.Name)
		}
		p.index = i
		return p, nil
	}
	if nested, ok := c.at(p.index).(*Message); ok {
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
