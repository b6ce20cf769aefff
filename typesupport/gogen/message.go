package gogen

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/internal/literal"
)

func (f *file) message(t *typesupport.Type) {
	name := f.declare(goName(t))
	f.doc(fmt.Sprintf("%s is the message %s.", name, t.Name), t.Doc)
	f.line("type %s struct {", name)
	for i, goField := range f.layouts.of(t).fields {
		field := &t.Fields[i]
		f.comment(field.Doc)
		f.line("%s %s%s", goField, f.goType(field), note(field))
	}
	f.line("}")
	f.constants(t)
	f.line("\n// %s_Type is the layout of [%[1]s].", name)
	f.typeVariable(t)
	f.constructor(t)
	f.line("\n// ROSMessage marks the type as a message.\nfunc (*%s) ROSMessage() {}", name)
	f.line("\n// ROSType returns the message's layout.\nfunc (*%s) ROSType() *typesupport.Type { return &%[1]s_Type }", name)
	f.clone(t)
	f.equal(t)
	f.codec(t, encoding)
	f.codec(t, decoding)
}

// note returns a comment with what a field's Go type does not show.
func note(field *typesupport.Field) string {
	var words []string
	if field.Key {
		words = append(words, "@key")
	}
	if field.Optional {
		words = append(words, "@optional")
	}
	if field.Shape == typesupport.BoundedSequence || field.StringCapacity > 0 || field.Kind == typesupport.WString {
		words = append(words, field.TypeName())
	}
	if len(words) == 0 {
		return ""
	}
	return " // " + strings.Join(words, " ")
}

func (f *file) elementType(field *typesupport.Field) string {
	if field.Enum != nil {
		return f.qualifierOf(packageOf(field.Enum.Name), true) + enumName(field.Enum)
	}
	if field.Type != nil {
		return f.qualifier(field.Type) + goName(field.Type)
	}
	return goKind(field.Kind)
}

func (f *file) goType(field *typesupport.Field) string {
	switch field.Shape {
	case typesupport.Scalar:
		return f.elementType(field)
	case typesupport.Array:
		return fmt.Sprintf("[%d]%s", field.Capacity, f.elementType(field))
	}
	return "[]" + f.elementType(field)
}

// constants writes a message's constants. Those that Go cannot hold in one, such as NaN, are variables.
func (f *file) constants(t *typesupport.Type) {
	for _, keyword := range []string{"const", "var"} {
		open := false
		for _, c := range t.Constants {
			value, err := literal.Parse(c.Kind, c.Value)
			if err != nil {
				f.fail(fmt.Errorf("%s: constant %s: %w", t.Name, c.Name, err))
				return
			}
			text, constant := f.value(c.Kind, value)
			if constant != (keyword == "const") {
				continue
			}
			if !open {
				f.line("\n// Constants of [%s].\n%s (", goName(t), keyword)
				open = true
			}
			f.comment(c.Doc)
			f.line("%s %s = %s", f.declare(goName(t)+"_"+c.Name), goKind(c.Kind), text)
		}
		if open {
			f.line(")")
		}
	}
}

// value returns a value as a Go expression, and whether that is a constant one.
func (f *file) value(kind typesupport.Kind, value any) (string, bool) {
	switch v := value.(type) {
	case string:
		return strconv.Quote(v), true
	case float64:
		return f.float(kind, v)
	}
	return fmt.Sprint(value), true
}

func (f *file) float(kind typesupport.Kind, v float64) (text string, constant bool) {
	if kind == typesupport.Float32 {
		v = float64(float32(v))
	}
	switch {
	case math.IsNaN(v):
		text = "math.NaN()"
	case math.IsInf(v, 0):
		text = fmt.Sprintf("math.Inf(%v)", math.Copysign(1, v))
	case v == 0 && math.Signbit(v):
		text = "math.Copysign(0, -1)"
	default:
		return strconv.FormatFloat(v, 'g', -1, 8*kind.Size()), true
	}
	f.use("math")
	if kind == typesupport.Float32 {
		text = "float32(" + text + ")"
	}
	return text, false
}

func (f *file) constructor(t *typesupport.Type) {
	name, l := goName(t), f.layouts.of(t)
	f.line("\n// %s returns a message with the defaults of its definition.", f.declare("New"+name))
	if !l.defaults {
		f.line("func New%s() *%[1]s { return new(%[1]s) }", name)
		return
	}
	f.line("func New%s() *%[1]s {\nm := new(%[1]s)", name)
	for i, goField := range l.fields {
		field := &t.Fields[i]
		if f.layouts.nestedDefaults(field) {
			f.each(field, goField, "m.@ = *"+f.qualifier(field.Type)+"New"+goName(field.Type)+"()")
		} else if text := f.defaultValue(t, field); text != "" {
			f.line("m.%s = %s", goField, text)
		}
	}
	f.line("return m\n}")
}

func (f *file) defaultValue(t *typesupport.Type, field *typesupport.Field) string {
	values, err := literal.Default(field)
	if err != nil {
		f.fail(fmt.Errorf("%s: default of %s: %w", t.Name, field.Name, err))
	}
	elements := make([]string, len(values))
	for i, v := range values {
		elements[i], _ = f.value(field.Kind, v)
	}
	text := strings.Join(elements, ", ")
	if field.Shape == typesupport.Scalar || text == "" {
		return text
	}
	return f.goType(field) + "{" + text + "}"
}

// each writes statements for a field's value, or a loop over its elements. In them, @ selects the value.
func (f *file) each(field *typesupport.Field, goField, statements string) {
	if field.Shape == typesupport.Scalar {
		f.line("%s", strings.ReplaceAll(statements, "@", goField))
		return
	}
	f.line("for i := range m.%s {\n%s\n}", goField, strings.ReplaceAll(statements, "@", goField+"[i]"))
}

func (f *file) clone(t *typesupport.Type) {
	name, l := goName(t), f.layouts.of(t)
	f.line("\n// Clone returns a copy that shares no memory with m.")
	f.line("func (m *%s) Clone() *%[1]s {\nc := *m", name)
	for i, goField := range l.fields {
		field := &t.Fields[i]
		if field.Shape.IsSequence() {
			f.use("slices")
			f.line("c.%s = slices.Clone(m.%[1]s)", goField)
		}
		if f.layouts.deepElement(field) {
			f.each(field, goField, "c.@ = *m.@.Clone()")
		}
	}
	f.line("return &c\n}")
}

func (f *file) equal(t *typesupport.Type) {
	name, l := goName(t), f.layouts.of(t)
	f.line("\n// Equal reports whether all fields are equal. NaN differs from itself, and nil equals empty.")
	if !l.deep {
		f.line("func (m *%s) Equal(o *%[1]s) bool { return *m == *o }", name)
		return
	}
	terms := make([]string, len(l.fields))
	for i, goField := range l.fields {
		field := &t.Fields[i]
		term := "m.@ == o.@"
		switch deep := f.layouts.deepElement(field); {
		case deep && field.Shape == typesupport.Scalar:
			term = "m.@.Equal(&o.@)"
		case deep:
			f.use("slices")
			term = "slices.EqualFunc(m.@[:], o.@[:], func(a, b " + f.elementType(field) + ") bool { return a.Equal(&b) })"
		case field.Shape.IsSequence():
			f.use("slices")
			term = "slices.Equal(m.@, o.@)"
		}
		terms[i] = strings.ReplaceAll(term, "@", goField)
	}
	f.line("func (m *%s) Equal(o *%[1]s) bool {\nreturn %s\n}", name, strings.Join(terms, " &&\n"))
}
