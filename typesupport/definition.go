package typesupport

import (
	"strconv"
	"strings"
)

const definitionSeparator = "================================================================================\n"

// Definition returns the text of the type and of all it contains, in the "ros2msg" form that a bag
// stores as a schema.
func (t *Type) Definition() string {
	var text strings.Builder
	text.WriteString(t.Text())
	found := map[string]*Type{}
	for _, part := range t.sections() {
		part.collect(found)
	}
	for _, ref := range t.References() {
		if found[ref.Name] != nil {
			text.WriteString(definitionSeparator + "MSG: " + shortName(ref.Name) + "\n" + ref.Text())
		}
	}
	return text.String()
}

// Text returns the type as a .msg, .srv or .action file: its Source, or else the equivalent.
func (t *Type) Text() string {
	if t.Format != "" && t.Format != "idl" {
		if t.Source == "" || strings.HasSuffix(t.Source, "\n") {
			return t.Source
		}
		return t.Source + "\n"
	}
	var text strings.Builder
	for i, part := range t.sections() {
		if i > 0 {
			text.WriteString("---\n")
		}
		for _, c := range part.Constants {
			text.WriteString(c.Kind.msgName() + " " + c.Name + "=" + spellValue(c.Kind, c.Value) + "\n")
		}
		for _, f := range part.Fields {
			text.WriteString(f.declaration() + "\n")
		}
	}
	return text.String()
}

// sections returns the messages that the type's file spells out.
func (t *Type) sections() []*Type {
	switch {
	case t.IsService():
		return []*Type{t.Fields[0].Type, t.Fields[1].Type}
	case t.IsAction():
		return []*Type{t.Fields[0].Type, t.Fields[1].Type, t.Fields[2].Type}
	}
	return []*Type{t}
}

// TypeName returns the field's type as a .msg file spells it, such as "string<=8[3]" or "std_msgs/Header".
func (f *Field) TypeName() string {
	name := f.Kind.msgName()
	if f.Type != nil {
		name = shortName(f.Type.Name)
	}
	if f.StringCapacity > 0 {
		name += "<=" + strconv.Itoa(f.StringCapacity)
	}
	switch f.Shape {
	case Array:
		name += "[" + strconv.Itoa(f.Capacity) + "]"
	case BoundedSequence:
		name += "[<=" + strconv.Itoa(f.Capacity) + "]"
	case Sequence:
		name += "[]"
	}
	return name
}

func (f *Field) declaration() string {
	line := f.TypeName() + " " + f.Name
	switch {
	case f.Default == "":
		return line
	case f.Shape == Scalar:
		return line + " " + spellValue(f.Kind, f.Default)
	}
	elements := strings.TrimSuffix(strings.TrimPrefix(f.Default, "("), ")")
	return line + " [" + oneLine(strings.TrimSuffix(elements, ",")) + "]"
}

// oneLine keeps a value from IDL or from a peer within its line: a .msg file has no escape for a line end.
func oneLine(s string) string { return strings.NewReplacer("\n", " ", "\r", " ").Replace(s) }

func spellValue(k Kind, value string) string {
	if k.IsString() {
		value = `"` + strings.ReplaceAll(value, `"`, `\"`) + `"`
	}
	return oneLine(value)
}

// msgName returns the .msg type that has the same bytes as k.
func (k Kind) msgName() string {
	if k == WChar {
		return Uint16.String()
	}
	return k.String()
}

func shortName(name string) string { return strings.Replace(name, "/msg/", "/", 1) }
