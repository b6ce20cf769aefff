package gogen

import (
	"fmt"

	"github.com/gyre-ros/gyre/typesupport"
)

// A direction holds the templates in which encoding and decoding differ.
type direction struct {
	opening     string // of the method; takes the struct's name
	coder       string
	placeholder string
	number      string // these two take the name of cdr's method
	text        string
	enum        string // takes that, the Go type of the number, and the enum's
	nested      string
	array       string // takes a slice expression
	numbers     string // these three take a sequence's Go name
	bytes       string
	length      string // and this also the least size of an element
}

var encoding = direction{
	opening:     "\n// EncodeCDR writes the fields in XCDR1. Use a [typesupport.Codec] to make a payload.\nfunc (m *%s) EncodeCDR(e *cdr.Encoder) {",
	coder:       "e",
	placeholder: "e.Uint8(0)",
	number:      "e.%s(m.@)",
	text:        "e.%s(m.@)",
	enum:        "e.%[1]s(%[2]s(m.@))",
	nested:      "m.@.EncodeCDR(e)",
	array:       "cdr.PutArray(e, %s)",
	numbers:     "cdr.PutSequence(e, m.%s)",
	bytes:       "e.Bytes(m.%s)",
	length:      "e.Length(len(m.%[1]s))",
}

var decoding = direction{
	opening:     "\n// DecodeCDR reads the fields in XCDR1. Use a [typesupport.Codec] to read a payload.\nfunc (m *%s) DecodeCDR(d *cdr.Decoder) {",
	coder:       "d",
	placeholder: "d.Uint8()",
	number:      "m.@ = d.%s()",
	text:        "d.%s(&m.@)",
	enum:        "m.@ = %[3]s(d.%[1]s())",
	nested:      "m.@.DecodeCDR(d)",
	array:       "cdr.GetArray(d, %s)",
	numbers:     "cdr.GetSequence(d, &m.%s)",
	bytes:       "d.Bytes(&m.%s)",
	length:      "m.%[1]s = cdr.Resize(m.%[1]s, d.Length(%[2]d))",
}

func (f *file) codec(t *typesupport.Type, dir direction) {
	names := f.layouts.of(t).fields
	f.line(dir.opening, goName(t))
	if len(t.Fields) == 0 {
		f.line("%s", dir.placeholder)
	}
	for i := 0; i < len(t.Fields); {
		b, n := f.layouts.run(t.Fields[i:], names[i:])
		if n > 1 || b.words > 1 && t.Fields[i].Type != nil {
			f.use("unsafe")
			f.line(dir.array+" // %s", fmt.Sprintf("unsafe.Slice(&m%s, %d)", b.first, b.words), span(names[i:i+n]))
			i += n
			continue
		}
		f.field(&t.Fields[i], names[i], t.Name+"."+t.Fields[i].Name, dir)
		i++
	}
	f.line("}")
}

func span(names []string) string {
	if len(names) == 1 {
		return "all of " + names[0]
	}
	return names[0] + " to " + names[len(names)-1]
}

// field writes the statements for one field, which errors call label.
func (f *file) field(field *typesupport.Field, name, label string, dir direction) {
	element := f.layouts.element(field)
	numbers := element.wordSize > 0 && field.Type == nil
	switch {
	case numbers && field.Shape == typesupport.Array:
		f.line(dir.array, "m."+name+"[:]")
	case numbers && field.Shape.IsSequence() && goKind(field.Kind) == "uint8":
		f.line(dir.bytes, name)
	case numbers && field.Shape.IsSequence():
		f.line(dir.numbers, name)
	case field.Enum != nil:
		f.each(field, name, fmt.Sprintf(dir.enum, cdrMethod(field.Kind), goKind(field.Kind), f.elementType(field)))
	default:
		if field.Shape.IsSequence() {
			one := typesupport.Type{Fields: []typesupport.Field{{Kind: field.Kind, Type: field.Type}}}
			f.line(dir.length, name, one.MinSize())
		}
		if element.wordSize > 0 && field.Shape.IsSequence() {
			f.use("unsafe")
			words := fmt.Sprintf("unsafe.Slice(&m.%s[0]%s, %d*len(m.%[1]s))", name, element.first, element.words)
			f.line("if len(m.%s) > 0 {\n"+dir.array+"\n}", name, words)
		} else {
			f.each(field, name, dir.value(field, label))
		}
	}
	if field.Shape == typesupport.BoundedSequence {
		f.line("%s.Bound(len(m.%s), %d, %q)", dir.coder, name, field.Capacity, label)
	}
}

// value returns the statements for one of a field's values.
func (dir direction) value(field *typesupport.Field, label string) string {
	switch {
	case field.Type != nil:
		return dir.nested
	case !field.Kind.IsString():
		return fmt.Sprintf(dir.number, cdrMethod(field.Kind))
	}
	statements, length := fmt.Sprintf(dir.text, cdrMethod(field.Kind)), "len"
	if field.Kind == typesupport.WString {
		length = "cdr.WStringLen"
	}
	if field.StringCapacity > 0 {
		statements += fmt.Sprintf("\n%s.Bound(%s(m.@), %d, %q)", dir.coder, length, field.StringCapacity, label)
	}
	return statements
}
