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
	text.WriteString(t.portableText())
	found := map[string]*Type{}
	for _, part := range t.sections() {
		part.collect(found)
	}
	for _, ref := range t.References() {
		if found[ref.Name] != nil {
			text.WriteString(definitionSeparator + "MSG: " + shortName(ref.Name) + "\n" + ref.portableText())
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
	return t.equivalentText()
}

// portableText is Text without @optional, which readers from before ROS 2 Lyrical refuse.
func (t *Type) portableText() string {
	for line := range strings.Lines(t.Source) {
		if strings.HasPrefix(strings.TrimSpace(line), "@optional") {
			return t.equivalentText()
		}
	}
	return t.Text()
}

func (t *Type) equivalentText() string {
	var text strings.Builder
	for i, part := range t.sections() {
		if i > 0 {
			text.WriteString("---\n")
		}
		for _, c := range part.Constants {
			text.WriteString(c.Kind.msgName() + " " + c.Name + "=" + spellValue(c.Kind, c.Value) + "\n")
		}
		for _, f := range part.Fields {
			text.WriteString(f.declaration() + f.remark() + "\n")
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

// remark returns a comment with what only IDL can declare.
func (f *Field) remark() string {
	var words []string
	if f.Key {
		words = append(words, "@key")
	}
	if f.Optional {
		words = append(words, "@optional")
	}
	if f.Enum != nil {
		words = append(words, "enum "+shortName(f.Enum.Name)+":")
		for _, v := range f.Enum.Values[:min(len(f.Enum.Values), maxListedValues)] {
			words = append(words, v.Name+"="+strconv.Itoa(int(v.Value)))
		}
		if len(f.Enum.Values) > maxListedValues {
			words = append(words, "...")
		}
	}
	if len(words) == 0 {
		return ""
	}
	return " # " + strings.Join(words, " ")
}

// maxListedValues keeps the text short where many fields have one long enum.
const maxListedValues = 32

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
