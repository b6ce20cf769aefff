package gogen

import (
	"go/token"
	"go/types"
	"path"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/internal/spelling"
)

// No name below depends on which other types exist. ROS 2 type names have no underscore and constant
// names no lower case, so suffixes such as _Request and _Type cannot collide with either.

func packageOf(name string) string {
	pkg, _, _ := strings.Cut(name, "/")
	return pkg
}

func namespaceOf(name string) string { return path.Base(path.Dir(name)) }

// ownerOf returns the name of the service or action that implies a type, or else the type's own.
func ownerOf(name string) string {
	if namespaceOf(name) == "msg" {
		return name
	}
	base, _, _ := strings.Cut(path.Base(name), "_")
	return path.Dir(name) + "/" + base
}

// goPackage returns the name of a ROS package's Go package and folder.
func goPackage(pkg string) string {
	if token.IsKeyword(pkg) || slices.Contains([]string{"main", "init", "internal", "vendor", "testdata", "documentation"}, pkg) {
		return pkg + "_"
	}
	return pkg
}

// importName returns the name by which generated code refers to another generated package.
func importName(pkg string) string {
	taken := []string{"action", "cdr", "typesupport", "math", "slices", "strconv", "unsafe", "a", "b", "c", "d", "e", "i", "m", "o"}
	if slices.Contains(taken, pkg) || types.Universe.Lookup(pkg) != nil {
		return pkg + "_"
	}
	return goPackage(pkg)
}

// goName returns a type's Go name. One that looks like a constructor's gets an underscore.
func goName(t *typesupport.Type) string { return goTypeName(t.Name) }

func goTypeName(full string) string {
	name := path.Base(full)
	if rest, ok := strings.CutPrefix(name, "New"); ok && token.IsExported(rest) {
		return name + "_"
	}
	return name
}

var methodNames = []string{"Clone", "Equal", "EncodeCDR", "DecodeCDR", "ROSType", "ROSMessage"}

// fieldNames returns the Go names of a message's fields. Of two that would be alike, such as x1 and
// x_1, the later gets an underscore.
func fieldNames(t *typesupport.Type) []string {
	taken := map[string]bool{}
	for _, name := range methodNames {
		taken[name] = true
	}
	names := make([]string, len(t.Fields))
	for i, f := range t.Fields {
		name := spelling.Camel(f.Name)
		for taken[name] {
			name += "_"
		}
		names[i] = name
		taken[name] = true
	}
	return names
}

// goKind returns the Go type of a primitive.
func goKind(k typesupport.Kind) string {
	switch k {
	case typesupport.Byte, typesupport.Char:
		return "uint8"
	case typesupport.WChar:
		return "uint16"
	case typesupport.WString:
		return "string"
	}
	return k.String()
}

// cdrMethod returns the name of the Encoder's and the Decoder's method for a primitive.
func cdrMethod(k typesupport.Kind) string {
	if k == typesupport.WString {
		return "WString"
	}
	return spelling.Camel(goKind(k))
}

// kindConstant returns the name of k in package typesupport.
func kindConstant(k typesupport.Kind) string {
	switch k {
	case typesupport.WChar:
		return "WChar"
	case typesupport.WString:
		return "WString"
	}
	return spelling.Camel(k.String())
}
