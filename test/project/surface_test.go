package project

import (
	"fmt"
	"go/ast"
	"go/doc"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rtps"
)

func TestTheSurfaceOfThePackages(t *testing.T) {
	testenv.Long(t)
	packages, exports := list(t, "-export", "-deps", "./launch/...", "./rmw/...", "./msgs/...", "./typesupport/...", "./rtps/...", "./netbuf/..."), map[string]string{}
	for _, p := range packages {
		exports[p.ImportPath] = p.Export
	}
	load := importer.ForCompiler(token.NewFileSet(), runtime.Compiler, func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	files := map[string][]string{}
	for _, p := range packages {
		// The messages of test_msgs are for Gyre's own tests.
		if p.public() && p.Name != "test_msgs" {
			checked, err := load.Import(p.ImportPath)
			require.NoError(t, err)
			layer, _, _ := strings.Cut(p.path(), "/")
			files[layer] = append(files[layer], describe(p.path(), checked)...)
		}
	}
	require.Len(t, files, 6)
	for layer, facts := range files {
		testenv.Surface(t, layer+".txt", facts)
	}
}

func TestTheSurfaceOfTheSettings(t *testing.T) {
	config := rtps.DefaultConfig()
	var names []string
	for _, setting := range config.Settings() {
		names = append(names, setting.Name)
	}
	testenv.Surface(t, "settings.txt", names)
}

// describe returns one line for each exported name, field and method of a package.
func describe(path string, p *types.Package) (facts []string) {
	qualify := func(other *types.Package) string {
		if other == p {
			return ""
		}
		return other.Name()
	}
	show := func(t types.Type) string { return types.TypeString(t, qualify) }
	add := func(format string, args ...any) { facts = append(facts, path+": "+fmt.Sprintf(format, args...)) }
	for _, name := range p.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		switch object := p.Scope().Lookup(name).(type) {
		case *types.Const:
			add("const %s %s = %s", name, show(object.Type()), object.Val().ExactString())
		case *types.Var:
			add("var %s %s", name, show(object.Type()))
		case *types.Func:
			add("func %s%s", name, signature(object.Signature(), show))
		case *types.TypeName:
			for _, fact := range describeType(object, show) {
				add("%s", fact)
			}
		}
	}
	return facts
}

func describeType(name *types.TypeName, show func(types.Type) string) (facts []string) {
	t, kind := name.Type(), show(name.Type().Underlying())
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		kind = "struct"
		for field := range underlying.Fields() {
			if field.Exported() {
				facts = append(facts, fmt.Sprintf("field %s.%s %s", name.Name(), field.Name(), show(field.Type())))
			}
		}
	case *types.Signature:
		if kind = "func" + signature(underlying, show); unexported.MatchString(kind) {
			kind = "opaque"
		}
	}
	facts = append(facts, fmt.Sprintf("type %s %s", show(t), kind))
	ofValue := types.NewMethodSet(t)
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if f := method.Obj().(*types.Func); f.Exported() {
			receiver := "*" + name.Name()
			if ofValue.Lookup(f.Pkg(), f.Name()) != nil {
				receiver = name.Name()
			}
			facts = append(facts, fmt.Sprintf("method (%s) %s%s", receiver, f.Name(), signature(f.Signature(), show)))
		}
	}
	return facts
}

// unexported finds a pointer to a type that users cannot name.
var unexported = regexp.MustCompile(`\*[a-z]\w*[,)]`)

// signature leaves out the names of the parameters, which no caller depends on.
func signature(s *types.Signature, show func(types.Type) string) string {
	var generic, parameters, results []string
	for p := range s.TypeParams().TypeParams() {
		generic = append(generic, p.Obj().Name()+" "+show(p.Constraint()))
	}
	for v := range s.Params().Variables() {
		parameters = append(parameters, show(v.Type()))
	}
	if s.Variadic() {
		last := len(parameters) - 1
		parameters[last] = "..." + strings.TrimPrefix(parameters[last], "[]")
	}
	for v := range s.Results().Variables() {
		results = append(results, show(v.Type()))
	}
	text := "(" + strings.Join(parameters, ", ") + ")"
	if len(generic) > 0 {
		text = "[" + strings.Join(generic, ", ") + "]" + text
	}
	if len(results) > 0 {
		text += " (" + strings.Join(results, ", ") + ")"
	}
	return text
}

func TestEveryExportedNameIsDocumented(t *testing.T) {
	for _, p := range list(t, "./...") {
		if !p.public() {
			continue
		}
		positions := token.NewFileSet()
		var files []*ast.File
		for _, name := range p.GoFiles {
			file, err := parser.ParseFile(positions, filepath.Join(p.Dir, name), nil, parser.ParseComments)
			require.NoError(t, err)
			files = append(files, file)
		}
		docs, err := doc.NewFromFiles(positions, files, p.ImportPath)
		require.NoError(t, err)
		assert.NotEmpty(t, docs.Doc, "package %s", p.path())
		check := func(functions ...*doc.Func) {
			for _, f := range functions {
				// What String and Error do is said by their interfaces.
				if f.Name != "String" && f.Name != "Error" && f.Name != "Unwrap" {
					assert.NotEmpty(t, f.Doc, "%s: %s %s", p.path(), f.Recv, f.Name)
				}
			}
		}
		check(docs.Funcs...)
		for _, typ := range docs.Types {
			assert.NotEmpty(t, typ.Doc, "%s: %s", p.path(), typ.Name)
			check(typ.Funcs...)
			check(typ.Methods...)
		}
	}
}
