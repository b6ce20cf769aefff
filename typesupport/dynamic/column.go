package dynamic

import (
	"sync/atomic"
	"unsafe"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// A list holds the elements of a sequence, or of an array of messages.
type list struct {
	record
	n int
	// handedOut is the slice that Get made of a list of messages. Its caller may reorder or replace the
	// elements, so from then on it says what the list holds.
	handedOut atomic.Pointer[[]*Message]
}

func newList(f *field, n int) *list { return &list{record: newRecord(f.element.times(n)), n: n} }

func (l *list) clone() *list {
	if l == nil {
		return nil
	}
	clone := &list{n: l.n}
	if handedOut := l.handedOut.Load(); handedOut != nil {
		messages := make([]*Message, l.n)
		for i, m := range *handedOut {
			messages[i] = m.Clone()
		}
		clone.handedOut.Store(&messages)
		return clone
	}
	clone.record = newRecord(l.size())
	clone.copyFrom(l.record)
	return clone
}

// resize makes room for n elements that are about to be overwritten. It keeps what memory it can.
func (l *list) resize(f *field, n int) {
	size := f.element.times(n)
	if size.bytes > cap(l.bytes) || size.strings > cap(l.strings) || size.lists > cap(l.lists) {
		l.record = newRecord(size)
	}
	l.record = record{l.bytes[:size.bytes], l.strings[:size.strings], l.lists[:size.lists]}
	l.n = n
	l.handedOut.Store(nil)
}

// A column is the values of one field of one message. A scalar is a column of one.
type column struct {
	*field
	record
	n    int
	list *list // nil if the values are in the message's own record, or there are none
}

// column returns the values that the field's part of a record holds or points to.
func (f *field) column(slot record) column {
	if !f.listed {
		return column{field: f, record: slot, n: f.count}
	}
	if l := slot.lists[0]; l != nil {
		return column{f, l.record, l.n, l}
	}
	return column{field: f}
}

// row returns the record of one element.
func (c column) row(i int) record { return c.part(c.element.times(i), c.element) }

func (c column) handedOut() *[]*Message {
	if c.list == nil {
		return nil
	}
	return c.list.handedOut.Load()
}

// message returns an element of a column of messages, which shares the column's memory.
func (c column) message(i int) Message {
	handedOut := c.handedOut()
	switch {
	case handedOut == nil:
		return Message{c.nested, c.row(i)}
	case (*handedOut)[i] == nil:
		return Message{}
	}
	return *(*handedOut)[i]
}

// initMessages gives a column of zeros the defaults of its messages, if it has any.
func (c column) initMessages() {
	for i := 0; c.nested != nil && c.nested.needsInit && i < c.n; i++ {
		c.nested.init(c.row(i))
	}
}

func (c column) len() int { return c.n }

// at returns a *Message, a string, a bool or a number.
func (c column) at(i int) any {
	switch {
	case c.numbers != nil:
		return c.numbers.at(c.bytes, i)
	case c.nested == nil:
		return c.strings[i]
	}
	if handedOut := c.handedOut(); handedOut != nil {
		return (*handedOut)[i]
	}
	return &Message{c.nested, c.row(i)}
}

// slice returns the values as a slice of what at returns. It shares the column's memory.
func (c column) slice() any {
	switch {
	case c.numbers != nil:
		return c.numbers.slice(c.bytes)
	case c.nested == nil:
		return c.strings
	case c.list == nil:
		return []*Message(nil)
	}
	if c.handedOut() == nil {
		messages := make([]*Message, c.n)
		for i := range messages {
			messages[i] = &Message{c.nested, c.row(i)}
		}
		c.list.handedOut.CompareAndSwap(nil, &messages) // since another goroutine may be reading too
	}
	return *c.handedOut()
}

// set takes a value of package literal that is in range.
func (c column) set(i int, value any) {
	if c.numbers != nil {
		c.numbers.set(c.bytes, i, value)
	} else {
		c.strings[i] = value.(string)
	}
}

// numberOps treats bytes as numbers of one type, or as bools.
type numberOps interface {
	at(bytes []byte, i int) any
	slice(bytes []byte) any
	set(bytes []byte, i int, value any)
	// bytesOf returns the memory of a slice of this type, and false for any other value.
	bytesOf(value any) ([]byte, bool)
	encode(e *cdr.Encoder, bytes []byte)
	decode(d *cdr.Decoder, bytes []byte)
}

func opsOf(k typesupport.Kind) numberOps {
	switch k {
	case typesupport.Bool:
		return bools{}
	case typesupport.Int8:
		return numbers[int8]{}
	case typesupport.Int16:
		return numbers[int16]{}
	case typesupport.Int32:
		return numbers[int32]{}
	case typesupport.Int64:
		return numbers[int64]{}
	case typesupport.Uint16, typesupport.WChar:
		return numbers[uint16]{}
	case typesupport.Uint32:
		return numbers[uint32]{}
	case typesupport.Uint64:
		return numbers[uint64]{}
	case typesupport.Float32:
		return numbers[float32]{}
	case typesupport.Float64:
		return numbers[float64]{}
	}
	return numbers[uint8]{}
}

// reinterpret returns the same memory as a slice of another type, for which it must be aligned.
func reinterpret[To, From cdr.Number | bool](from []From) []To {
	if len(from) == 0 {
		return nil
	}
	var to To
	return unsafe.Slice((*To)(unsafe.Pointer(&from[0])), uintptr(len(from))*unsafe.Sizeof(from[0])/unsafe.Sizeof(to))
}

type values[T cdr.Number | bool] struct{}

func (values[T]) at(bytes []byte, i int) any { return reinterpret[T](bytes)[i] }
func (values[T]) slice(bytes []byte) any     { return reinterpret[T](bytes) }

func (values[T]) bytesOf(value any) ([]byte, bool) {
	slice, ok := value.([]T)
	return reinterpret[byte](slice), ok
}

type numbers[T cdr.Number] struct{ values[T] }

func (numbers[T]) encode(e *cdr.Encoder, bytes []byte) { cdr.PutArray(e, reinterpret[T](bytes)) }
func (numbers[T]) decode(d *cdr.Decoder, bytes []byte) { cdr.GetArray(d, reinterpret[T](bytes)) }

func (numbers[T]) set(bytes []byte, i int, value any) {
	switch v := value.(type) {
	case int64:
		reinterpret[T](bytes)[i] = T(v)
	case uint64:
		reinterpret[T](bytes)[i] = T(v)
	case float64:
		reinterpret[T](bytes)[i] = T(v)
	}
}

type bools struct{ values[bool] }

func (bools) set(bytes []byte, i int, value any)  { reinterpret[bool](bytes)[i] = value.(bool) }
func (bools) encode(e *cdr.Encoder, bytes []byte) { cdr.PutArray(e, bytes) }

// decode makes each byte 0 or 1, since nothing else may be stored in a bool.
func (bools) decode(d *cdr.Decoder, bytes []byte) {
	cdr.GetArray(d, bytes)
	for i, b := range bytes {
		bytes[i] = min(b, 1)
	}
}
