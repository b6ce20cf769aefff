package gogen

import "github.com/gyre-ros/gyre/typesupport"

// A layout holds what the generator needs to know of a message's Go struct.
type layout struct {
	fields   []string // their Go names
	deep     bool     // it holds a slice, so = and == are not enough
	defaults bool     // its constructor sets something
	block    block
}

// A block is memory that holds nothing but numbers of one size. Neither Go nor CDR pads between
// those, so the whole of it is copied at once: an Imu is a header and one block of 37 doubles.
type block struct {
	wordSize int // 0 if it is no block
	words    int
	first    string // selects the first word
}

type layouts map[*typesupport.Type]*layout

func (known layouts) of(t *typesupport.Type) *layout {
	if l := known[t]; l != nil {
		return l
	}
	l := &layout{fields: fieldNames(t)}
	for i := range t.Fields {
		f := &t.Fields[i]
		l.deep = l.deep || f.Shape.IsSequence() || known.deepElement(f)
		l.defaults = l.defaults || f.Default != "" || known.nestedDefaults(f)
	}
	if b, n := known.run(t.Fields, l.fields); n == len(t.Fields) {
		l.block = b
	}
	known[t] = l
	return l
}

func (known layouts) deepElement(f *typesupport.Field) bool {
	return f.Type != nil && known.of(f.Type).deep
}

func (known layouts) nestedDefaults(f *typesupport.Field) bool {
	return f.Type != nil && !f.Shape.IsSequence() && known.of(f.Type).defaults
}

// element returns one of a field's values as a block. A bool is none: only 0 and 1 may be stored in it.
func (known layouts) element(f *typesupport.Field) block {
	switch f.Kind {
	case typesupport.Nested:
		return known.of(f.Type).block
	case typesupport.Bool:
		return block{}
	}
	return block{wordSize: f.Kind.Size(), words: 1}
}

// run returns the block with which fields start, and how many of them it spans.
func (known layouts) run(fields []typesupport.Field, names []string) (total block, n int) {
	for ; n < len(fields); n++ {
		f := &fields[n]
		b := known.element(f)
		if b.wordSize == 0 || f.Shape.IsSequence() || n > 0 && b.wordSize != total.wordSize {
			break
		}
		if f.Shape == typesupport.Array {
			b.words *= f.Capacity
			b.first = "[0]" + b.first
		}
		if n == 0 {
			total = block{wordSize: b.wordSize, first: "." + names[0] + b.first}
		}
		total.words += b.words
	}
	return total, n
}
