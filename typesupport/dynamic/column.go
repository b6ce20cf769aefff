package dynamic

import (
	"slices"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// A column holds the values of one field, unboxed. A scalar is a column of one.
type column interface {
	len() int
	at(i int) any
	slice() any
	resize(n int)
	// set takes a *Message, or a value of package literal that is in range.
	set(i int, v any)
	clone() column
	// encode and decode move the values that the column has room for, and no length.
	encode(*cdr.Encoder, *fieldCodec)
	decode(*cdr.Decoder, *fieldCodec)
}

func newColumn(k typesupport.Kind) column {
	switch k {
	case typesupport.Nested:
		return new(messages)
	case typesupport.Bool:
		return new(bools)
	case typesupport.String, typesupport.WString:
		return new(texts)
	case typesupport.Int8:
		return new(numbers[int8])
	case typesupport.Int16:
		return new(numbers[int16])
	case typesupport.Int32:
		return new(numbers[int32])
	case typesupport.Int64:
		return new(numbers[int64])
	case typesupport.Uint16, typesupport.WChar:
		return new(numbers[uint16])
	case typesupport.Uint32:
		return new(numbers[uint32])
	case typesupport.Uint64:
		return new(numbers[uint64])
	case typesupport.Float32:
		return new(numbers[float32])
	case typesupport.Float64:
		return new(numbers[float64])
	}
	return new(numbers[uint8])
}

type list[T any] struct{ values []T }

func (l *list[T]) len() int         { return len(l.values) }
func (l *list[T]) at(i int) any     { return l.values[i] }
func (l *list[T]) slice() any       { return l.values }
func (l *list[T]) resize(n int)     { l.values = cdr.Resize(l.values, n) }
func (l *list[T]) set(i int, v any) { l.values[i] = v.(T) }
func (l *list[T]) copy() list[T]    { return list[T]{slices.Clone(l.values)} }

type numbers[T cdr.Number] struct{ list[T] }

func (c *numbers[T]) clone() column                        { return &numbers[T]{c.copy()} }
func (c *numbers[T]) encode(e *cdr.Encoder, _ *fieldCodec) { cdr.PutArray(e, c.values) }
func (c *numbers[T]) decode(d *cdr.Decoder, _ *fieldCodec) { cdr.GetArray(d, c.values) }

func (c *numbers[T]) set(i int, v any) {
	switch v := v.(type) {
	case int64:
		c.values[i] = T(v)
	case uint64:
		c.values[i] = T(v)
	case float64:
		c.values[i] = T(v)
	}
}

// adopt copies a slice that has the column's own type, such as an image's bytes, in one move.
func (c *numbers[T]) adopt(v any) bool {
	values, ok := v.([]T)
	c.values = slices.Clone(values)
	return ok
}

type bools struct{ list[bool] }

func (c *bools) clone() column { return &bools{c.copy()} }

func (c *bools) encode(e *cdr.Encoder, _ *fieldCodec) {
	for _, v := range c.values {
		e.Bool(v)
	}
}

func (c *bools) decode(d *cdr.Decoder, _ *fieldCodec) {
	for i := range c.values {
		c.values[i] = d.Bool()
	}
}

type texts struct{ list[string] }

func (c *texts) clone() column { return &texts{c.copy()} }

func (c *texts) encode(e *cdr.Encoder, f *fieldCodec) {
	for _, s := range c.values {
		if f.Kind == typesupport.WString {
			e.WString(s)
		} else {
			e.String(s)
		}
		f.checkString(e, s)
	}
}

func (c *texts) decode(d *cdr.Decoder, f *fieldCodec) {
	for i := range c.values {
		if f.Kind == typesupport.WString {
			d.WString(&c.values[i])
		} else {
			d.String(&c.values[i])
		}
		f.checkString(d, c.values[i])
	}
}

type messages struct{ list[*Message] }

func (c *messages) clone() column {
	clone := &messages{c.copy()}
	for i, m := range c.values {
		clone.values[i] = m.Clone()
	}
	return clone
}

func (c *messages) encode(e *cdr.Encoder, f *fieldCodec) {
	for _, m := range c.values {
		f.nested.encode(m, e)
	}
}

func (c *messages) decode(d *cdr.Decoder, f *fieldCodec) {
	for i := 0; i < len(c.values) && d.Err() == nil; i++ {
		if c.values[i] == nil {
			c.values[i] = new(Message)
		}
		f.nested.decode(c.values[i], d)
	}
}
