package gogen

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
)

// An enum is an enumeration, with the kind of its fields.
type enum struct {
	*typesupport.Enum
	kind typesupport.Kind
}

// collectEnums finds the enums of all that is generated. Each is declared once, in its own package.
func (g *generator) collectEnums() error {
	g.enums = map[string]*enum{}
	sameValue := func(a, b typesupport.Enumerator) bool { return a.Name == b.Name && a.Value == b.Value }
	for _, name := range slices.Sorted(maps.Keys(g.local)) {
		for _, t := range append(g.local[name].References(), g.local[name]) {
			for _, f := range t.Fields {
				if f.Enum == nil {
					continue
				}
				switch known, pkg := g.enums[f.Enum.Name], packageOf(f.Enum.Name); {
				case known == nil:
					g.enums[f.Enum.Name] = &enum{f.Enum, f.Kind}
					g.packages[pkg] = slices.Clip(g.packages[pkg]) // which may have no message
				case known.kind != f.Kind || !slices.EqualFunc(known.Values, f.Enum.Values, sameValue):
					return fmt.Errorf("%s: another file defines the enum %s differently", t.Name, f.Enum.Name)
				}
			}
		}
	}
	return nil
}

// enumName returns an enum's Go name, which starts with a capital even where IDL's does not.
func enumName(e *typesupport.Enum) string {
	name := goTypeName(e.Name)
	return strings.ToUpper(name[:1]) + name[1:]
}

// enumerations writes the package's enums.
func (f *file) enumerations() {
	for _, name := range slices.Sorted(maps.Keys(f.enums)) {
		if packageOf(name) == f.pkg {
			f.enumeration(f.enums[name])
		}
	}
}

func (f *file) enumeration(e *enum) {
	name := f.declare(enumName(e.Enum))
	f.doc(fmt.Sprintf("%s is the enum %s.", name, e.Name), e.Doc)
	f.line("type %s %s", name, goKind(e.kind))
	f.line("\n// The values of [%s].\nconst (", name)
	for _, v := range e.Values {
		f.comment(v.Doc)
		f.line("%s %s = %d", f.declare(name+"_"+v.Name), name, v.Value)
	}
	f.line(")")

	f.line("\n// %s lists the values of [%s].", f.declare(name+"_Enum"), name)
	f.line("var %s_Enum = typesupport.Enum{\nName: %q,\nValues: []typesupport.Enumerator{", name, e.Name)
	for _, v := range e.Values {
		f.line("{Name: %q, Value: %d},", v.Name, v.Value)
	}
	f.line("},\n}")

	f.use("strconv")
	f.line("\n// String returns the value's name, or its number if it has none.\nfunc (e %s) String() string {", name)
	f.line("for _, v := range %s_Enum.Values {\nif v.Value == int32(e) {\nreturn v.Name\n}\n}", name)
	f.line("return strconv.Itoa(int(e))\n}")
}
