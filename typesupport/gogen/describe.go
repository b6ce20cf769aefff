package gogen

import (
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
)

// definition writes a message, or a service or action with all that it implies.
func (f *file) definition(t *typesupport.Type) {
	if !t.IsService() && !t.IsAction() {
		f.message(t)
		return
	}
	if ownerOf(t.Name) == t.Name {
		f.descriptor(t)
	}
	f.line("")
	f.typeVariable(t)
	for _, part := range t.Fields {
		f.definition(part.Type)
	}
}

func (f *file) descriptor(t *typesupport.Type) {
	kind, members := "Service", []string{"Request", "Response"}
	if t.IsAction() {
		kind = "Action"
		members = []string{"Goal", "Result", "Feedback"}
	}
	parts := make([]string, len(members))
	for i := range members {
		parts[i] = goName(t.Fields[i].Type)
	}
	name := f.declare(strings.TrimSuffix(goName(t), "_") + "_" + kind)
	f.doc(fmt.Sprintf("%s describes the %s %s.", name, strings.ToLower(kind), t.Name), t.Doc)
	f.line("var %s = typesupport.%s[%s]{\nType: &%s,", name, kind, strings.Join(parts, ", "), typeVariableName(t))
	for i, member := range members {
		f.line("%s: typesupport.Codec[%s]{Type: &%[2]s_Type, EncodeFunc: (*%[2]s).EncodeCDR, DecodeFunc: (*%[2]s).DecodeCDR},", member, parts[i])
	}
	f.line("}")
	if t.IsAction() {
		f.clientAlias(t, parts)
	}
}

// clientAlias gives the client of an action a short name. Gyre's own packages have none, since rmw imports them.
func (f *file) clientAlias(t *typesupport.Type, parts []string) {
	if strings.HasPrefix(f.importPath+"/", standardPath+"/") {
		return
	}
	f.use(gyre + "/rmw/action")
	name := f.declare(strings.TrimSuffix(goName(t), "_") + "_Client")
	f.doc(fmt.Sprintf("%s is what action.NewClient returns for %s.", name, t.Name), "")
	f.line("type %s = action.Client[%s]", name, strings.Join(parts, ", "))
}

// typeVariableName is exported for a message, since other packages' static data must point at it.
func typeVariableName(t *typesupport.Type) string {
	if t.IsService() || t.IsAction() {
		return namespaceOf(t.Name) + goName(t)
	}
	return goName(t) + "_Type"
}

var shapeConstants = [...]string{
	typesupport.Array: "Array", typesupport.BoundedSequence: "BoundedSequence", typesupport.Sequence: "Sequence",
}

var extensibilityConstants = [...]string{typesupport.Final: "Final", typesupport.Appendable: "Appendable"}

// typeVariable writes t as data that needs no work at start-up, and that the linker drops if unused.
func (f *file) typeVariable(t *typesupport.Type) {
	f.line("var %s = typesupport.Type{\nName: %q,", f.declare(typeVariableName(t)), t.Name)
	if len(t.Fields) > 0 {
		f.line("Fields: []typesupport.Field{")
		for i := range t.Fields {
			f.line("{%s},", f.fieldLiteral(&t.Fields[i]))
		}
		f.line("},")
	}
	if len(t.Constants) > 0 {
		f.line("Constants: []typesupport.Constant{")
		for _, c := range t.Constants {
			f.line("{Name: %q, Kind: typesupport.%s, Value: %q},", c.Name, kindConstant(c.Kind), c.Value)
		}
		f.line("},")
	}
	if t.Extensibility != typesupport.Unstated {
		f.line("Extensibility: typesupport.%s,", extensibilityConstants[t.Extensibility])
	}
	if t.Format != "" {
		f.line("Format: %q, Source: %q,", t.Format, t.Source)
	}
	f.line("}")
}

func (f *file) fieldLiteral(field *typesupport.Field) string {
	text := fmt.Sprintf("Name: %q, Kind: typesupport.%s", field.Name, kindConstant(field.Kind))
	if field.Shape != typesupport.Scalar {
		text += ", Shape: typesupport." + shapeConstants[field.Shape]
	}
	if field.Capacity > 0 {
		text += fmt.Sprint(", Capacity: ", field.Capacity)
	}
	if field.StringCapacity > 0 {
		text += fmt.Sprint(", StringCapacity: ", field.StringCapacity)
	}
	if field.Type != nil {
		text += ", Type: &" + f.qualifier(field.Type) + typeVariableName(field.Type)
	}
	if field.Default != "" {
		text += fmt.Sprintf(", Default: %q", field.Default)
	}
	if field.Enum != nil {
		text += ", Enum: &" + f.elementType(field) + "_Enum"
	}
	if field.Key {
		text += ", Key: true"
	}
	if field.Optional {
		text += ", Optional: true"
	}
	return text
}
