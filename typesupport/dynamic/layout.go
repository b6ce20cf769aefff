package dynamic

import (
	"slices"
	"unsafe"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/internal/literal"
)

// How a message lies in memory
//
// A message is not a tree of objects, which would take some fifty bytes for each number. It is a record
// of three flat slices: the bytes of its numbers, its strings, and its lists. A nested message, and an
// array of numbers or strings, is a part of those slices. A sequence, and an array of messages, is a
// list, which has a record of its own with the elements side by side. A layout says where each field is.
//
// A message so takes about as much memory as its generated struct would, which is what
// typesupport.MaxSize reckons with. The rejected alternative is reflect.StructOf, whose types are never
// freed: they could come from peers.

const (
	// lengthSize is what a string or a sequence takes on the wire at least.
	lengthSize = 4
	// wordSize is the size of the largest number, and the alignment of every record that has one.
	wordSize = 8
)

// An extent is a size of a record, or an offset into one.
type extent struct{ bytes, strings, lists int }

func (e extent) plus(o extent) extent {
	return extent{e.bytes + o.bytes, e.strings + o.strings, e.lists + o.lists}
}
func (e extent) times(n int) extent { return extent{e.bytes * n, e.strings * n, e.lists * n} }

// memory returns the bytes that a record of this size takes.
func (e extent) memory() int64 {
	return int64(e.bytes) + int64(e.strings)*int64(unsafe.Sizeof("")) + int64(e.lists)*int64(unsafe.Sizeof(&list{}))
}

// A record holds values. A nil list is an empty one.
type record struct {
	bytes   []byte
	strings []string
	lists   []*list
}

func newRecord(size extent) record {
	words := make([]uint64, (size.bytes+wordSize-1)/wordSize)
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), size.bytes)
	return record{bytes, make([]string, size.strings), make([]*list, size.lists)}
}

func (r record) size() extent { return extent{len(r.bytes), len(r.strings), len(r.lists)} }

func (r record) part(at, size extent) record {
	return record{
		slices.Clip(r.bytes[at.bytes:][:size.bytes]), slices.Clip(r.strings[at.strings:][:size.strings]), slices.Clip(r.lists[at.lists:][:size.lists]),
	}
}

// share copies the values of a record of the same size. The two then have the same lists.
func (r record) share(from record) {
	copy(r.bytes, from.bytes)
	copy(r.strings, from.strings)
	copy(r.lists, from.lists)
}

// copyFrom is like share, but copies the lists too.
func (r record) copyFrom(from record) {
	r.share(from)
	for i, l := range r.lists {
		r.lists[i] = l.clone()
	}
}

// edit changes a record only if the whole change succeeds. The function must replace lists, not change them.
func (r record) edit(change func(draft record) error) error {
	draft := newRecord(r.size())
	draft.share(r)
	err := change(draft)
	if err == nil {
		r.share(draft)
	}
	return err
}

// A layout says where the fields of a type are in a record. It depends only on what the type's hash covers.
type layout struct {
	typ    *typesupport.Type
	fields []field
	size   extent
	align  int
	// minSize is a lower bound on what the message takes on the wire.
	minSize int
	// needsInit is set unless a record of zeros holds the defaults.
	needsInit bool
}

type field struct {
	*typesupport.Field
	owner    *typesupport.Type
	nested   *layout   // for a message
	numbers  numberOps // for a number or a bool
	defaults []any

	// These describe one element.
	element        extent
	align, minSize int
	// listed is set if the elements are in a list. Otherwise count of them are in the message's record.
	listed   bool
	count    int
	at, size extent
}

func layoutOf(t *typesupport.Type) *layout { return layouts{}.of(t) }

// layouts has each type once, since a few shared ones can unfold into an enormous tree.
type layouts map[*typesupport.Type]*layout

func (known layouts) of(t *typesupport.Type) *layout {
	if l := known[t]; l != nil {
		return l
	}
	l := &layout{typ: t, fields: make([]field, len(t.Fields)), align: 1}
	for i := range t.Fields {
		f := known.field(t, &t.Fields[i])
		l.fields[i] = f
		l.needsInit = l.needsInit || len(f.defaults) > 0 || f.nested != nil && f.count > 0 && (f.listed || f.nested.needsInit)
		if f.Shape.IsSequence() {
			l.minSize += lengthSize
		} else {
			l.minSize += f.minSize * f.count
		}
	}
	l.placeFields()
	known[t] = l
	return l
}

func (known layouts) field(owner *typesupport.Type, declared *typesupport.Field) field {
	f := field{Field: declared, owner: owner, align: 1}
	f.defaults, _ = literal.Default(declared) // a peer's default that cannot be read is as good as none
	switch {
	case f.Type != nil:
		f.nested = known.of(f.Type)
		f.element = f.nested.size
		f.align = f.nested.align
		f.minSize = max(f.nested.minSize, 1)
	case f.Kind.IsString():
		f.element.strings = 1
		f.minSize = lengthSize
	default:
		f.numbers = opsOf(f.Kind)
		f.element.bytes = f.Kind.Size()
		f.align = f.Kind.Size()
		f.minSize = f.Kind.Size()
	}
	switch f.Shape {
	case typesupport.Scalar:
		f.count = 1
	case typesupport.Array:
		f.count = f.Capacity
	}
	f.listed = f.Shape.IsSequence() || f.Shape == typesupport.Array && f.nested != nil
	f.size = extent{lists: 1}
	if !f.listed {
		f.size = f.element.times(f.count)
	}
	return f
}

// placeFields puts the largest numbers first, so that none needs padding.
func (l *layout) placeFields() {
	for align := wordSize; align > 0; align /= 2 {
		for i := range l.fields {
			if f := &l.fields[i]; f.align == align {
				f.at = l.size
				l.size = l.size.plus(f.size)
				if f.size.bytes > 0 {
					l.align = max(l.align, align)
				}
			}
		}
	}
	l.size.bytes += -l.size.bytes & (l.align - 1)
}

// init gives a record of zeros the defaults of the definition.
func (l *layout) init(r record) {
	for i := 0; l.needsInit && i < len(l.fields); i++ {
		f := &l.fields[i]
		slot := f.in(r)
		if n := max(f.count, len(f.defaults)); f.listed && n > 0 {
			slot.lists[0] = newList(f, n)
		}
		c := f.column(slot)
		for j, value := range f.defaults {
			c.set(j, value)
		}
		c.initMessages()
	}
}

// in returns the field's part of a message's record.
func (f *field) in(message record) record { return message.part(f.at, f.size) }

// label names the field in errors.
func (f *field) label() string { return f.owner.Name + "." + f.Name }
