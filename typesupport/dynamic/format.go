package dynamic

import (
	"fmt"
	"iter"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/internal/literal"
)

// Format holds the options of "ros2 topic echo". The zero Format prints everything. Whatever the
// options, control characters are escaped.
type Format struct {
	// Truncate cuts arrays and strings to this length, and marks the cut with "...". 0 cuts nothing.
	Truncate int
	// NoArrays and NoStrings print only the length of such fields.
	NoArrays, NoStrings bool
	// Flow prints lists on one line, in YAML.
	Flow bool
}

// A character is a byte, char or wchar. The ros2 command prints these as text.
type character struct {
	code  rune
	octet bool
}

// A series is an array or sequence as it is printed.
type series struct {
	field  *typesupport.Field
	column indexed
}

// indexed is a column, or a slice that Get returned.
type indexed interface {
	len() int
	at(i int) any
}

const ellipsis = "..."

// fields yields each field's name and what to print for it: a series, or else as [Format.element].
func (f Format) fields(m *Message) iter.Seq2[string, any] {
	return func(yield func(string, any) bool) {
		for i := range m.fields() {
			field := &m.layout.fields[i]
			var value any
			c := field.column(field.in(m.record))
			switch {
			case field.Shape == typesupport.Scalar:
				value = f.element(field.Kind, c.at(0))
			case f.NoArrays:
				value = series{field.Field, c}.summary()
			default:
				value = series{field.Field, c}
			}
			if !yield(field.Name, value) {
				return
			}
		}
	}
}

// elements yields what to print for each element.
func (f Format) elements(s series) iter.Seq2[int, any] {
	return func(yield func(int, any) bool) {
		for i := range s.column.len() {
			if i == f.Truncate && i > 0 {
				yield(i, ellipsis)
				return
			}
			if !yield(i, f.element(s.field.Kind, s.column.at(i))) {
				return
			}
		}
	}
}

// element returns a *Message, a string, a character, a bool or a number.
func (f Format) element(kind typesupport.Kind, value any) any {
	if text, ok := value.(string); ok {
		return f.shorten(text)
	}
	if isCharacter(kind) {
		return character{rune(reflect.ValueOf(value).Uint()), kind == typesupport.Byte}
	}
	return value
}

func (f Format) shorten(text string) string {
	if f.NoStrings {
		return fmt.Sprintf("<string length: <%d>>", utf8.RuneCountInString(text))
	}
	n := 0
	for offset := range text {
		n++
		if n > f.Truncate && f.Truncate > 0 {
			return text[:offset] + ellipsis
		}
	}
	return text
}

var idlNames = [typesupport.WString + 1]string{
	typesupport.Bool: "boolean", typesupport.Byte: "octet", typesupport.Float32: "float", typesupport.Float64: "double",
}

func (s series) summary() string {
	name := idlNames[s.field.Kind]
	if s.field.Type != nil {
		name = s.field.Type.Name
	} else if name == "" {
		name = s.field.Kind.String()
	}
	switch s.field.Shape {
	case typesupport.Array:
		return fmt.Sprintf("<array type: %s[%d]>", name, s.field.Capacity)
	case typesupport.BoundedSequence:
		name = fmt.Sprintf("%s[%d]", name, s.field.Capacity)
	}
	return fmt.Sprintf("<sequence type: %s, length: %d>", name, s.column.len())
}

// sliceColumn shows a slice that Get returned as a column, for printing only.
type sliceColumn struct{ values reflect.Value }

func (c sliceColumn) len() int     { return c.values.Len() }
func (c sliceColumn) at(i int) any { return c.values.Index(i).Interface() }

// printable converts a result of Get to what [Format.fields] would yield.
func (f Format) printable(value any) any {
	if v := reflect.ValueOf(value); v.Kind() == reflect.Slice {
		return series{new(typesupport.Field), sliceColumn{values: v}}
	}
	if text, ok := value.(string); ok {
		return f.shorten(text)
	}
	return value
}

// bare returns a value as Python's print shows it, but quotes text that has control characters.
func bare(value any) string {
	text, ok := value.(string)
	switch {
	case !ok:
		return string(Format{}.appendRepr(nil, value))
	case strings.ContainsFunc(text, needsEscape):
		return string(appendDoubleQuoted(nil, text))
	}
	return strings.ToValidUTF8(text, string(utf8.RuneError))
}

// Repr returns the message as Python shows it, which "ros2 topic pub" and "ros2 service call" print:
// std_msgs.msg.String(data='hi'). An array of numbers is shown as a list, not as NumPy would.
func (m *Message) Repr() string { return string(Format{}.appendRepr(nil, m)) }

func (f Format) appendRepr(out []byte, value any) []byte {
	switch v := value.(type) {
	case *Message:
		if t := v.Type(); t != nil {
			out = append(out, strings.ReplaceAll(t.Name, "/", ".")...)
		}
		out = append(out, '(')
		for name, field := range f.fields(v) {
			out = f.appendRepr(append(separate(out, '('), name+"="...), field)
		}
		return append(out, ')')
	case series:
		out = append(out, '[')
		for _, element := range f.elements(v) {
			out = f.appendRepr(separate(out, '['), element)
		}
		return append(out, ']')
	case character:
		if v.octet && v.code >= utf8.RuneSelf {
			return fmt.Appendf(out, `b'\x%02x'`, v.code)
		} else if v.octet {
			out = append(out, 'b')
		}
		value = string(v.code)
	}
	return append(out, literal.Repr(value)...)
}

// separate adds a comma, unless out ends with the bracket that opens the list.
func separate(out []byte, opening byte) []byte {
	if out[len(out)-1] == opening {
		return out
	}
	return append(out, ", "...)
}
