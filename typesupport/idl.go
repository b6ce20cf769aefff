package typesupport

import (
	"fmt"
	"strconv"
	"strings"
)

// Schema returns the definition that a bag stores for a topic of this type, and the name of its encoding.
// That is [Type.Definition] in "ros2msg", unless the type has a key, which only "ros2idl" can show.
func (t *Type) Schema() (encoding, text string) {
	if !t.Keyed() {
		return "ros2msg", t.Definition()
	}
	var schema strings.Builder
	for _, part := range append([]*Type{t}, t.References()...) {
		schema.WriteString(definitionSeparator + "IDL: " + part.Name + "\n" + part.IDL())
	}
	return "ros2idl", schema.String()
}

// IDL returns a message as an .idl file that rosidl accepts, made from its fields and constants. An enum is
// written as its integer, since rosidl has none.
func (t *Type) IDL() string {
	var text strings.Builder
	included := map[string]bool{}
	for _, f := range t.Fields {
		if f.Type != nil && !included[f.Type.Name] {
			included[f.Type.Name] = true
			fmt.Fprintf(&text, "#include \"%s.idl\"\n", f.Type.Name)
		}
	}
	pkg, rest, _ := strings.Cut(t.Name, "/")
	namespace, name, _ := strings.Cut(rest, "/")
	fmt.Fprintf(&text, "module %s {\n  module %s {\n", pkg, namespace)
	if len(t.Constants) > 0 {
		fmt.Fprintf(&text, "    module %s_Constants {\n", name)
		for _, c := range t.Constants {
			fmt.Fprintf(&text, "      const %s %s = %s;\n", c.Kind.idlName(), c.Name, idlValue(c.Kind, c.Value))
		}
		text.WriteString("    };\n")
	}
	fmt.Fprintf(&text, "    %sstruct %s {\n", [...]string{Final: "@final ", Appendable: "@appendable "}[t.Extensibility], name)
	for _, f := range t.WireFields() {
		fmt.Fprintf(&text, "      %s%s;\n", f.idlAnnotations(), f.idlDeclaration())
	}
	text.WriteString("    };\n  };\n};\n")
	return text.String()
}

func (f *Field) idlAnnotations() (text string) {
	if f.Key {
		text += "@key "
	}
	if f.Optional {
		text += "@optional "
	}
	switch {
	case f.Default == "":
	case f.Shape == Scalar:
		text += "@default (value=" + idlValue(f.Kind, f.Default) + ") "
	default:
		text += "@default (value=" + idlValue(String, f.Default) + ") "
	}
	return text
}

func (f *Field) idlDeclaration() string {
	element := f.Kind.idlName()
	if f.Type != nil {
		element = strings.ReplaceAll(f.Type.Name, "/", "::")
	}
	if f.StringCapacity > 0 {
		element += "<" + strconv.Itoa(f.StringCapacity) + ">"
	}
	switch f.Shape {
	case Array:
		return fmt.Sprintf("%s %s[%d]", element, f.Name, f.Capacity)
	case BoundedSequence:
		return fmt.Sprintf("sequence<%s, %d> %s", element, f.Capacity, f.Name)
	case Sequence:
		return strings.Replace(fmt.Sprintf("sequence<%s> %s", element, f.Name), ">>", "> >", 1)
	}
	return element + " " + f.Name
}

func (k Kind) idlName() string {
	switch k {
	case Bool:
		return "boolean"
	case Byte:
		return "octet"
	case Float32:
		return "float"
	case Float64:
		return "double"
	}
	return k.String()
}

func idlValue(k Kind, value string) string {
	switch {
	case k.IsString():
		return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`).Replace(value) + `"`
	case k == Bool:
		return strings.ToUpper(oneLine(value))
	}
	return oneLine(value)
}
