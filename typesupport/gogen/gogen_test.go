package gogen_test

import (
	"fmt"
	"go/format"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/gogen"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

const importPath = "example.com/robot/gen"

func load(t *testing.T, dir string) map[string]*typesupport.Type {
	t.Helper()
	loader, err := rosidl.NewLoader(rosidl.Config{Paths: []string{dir}, Builtin: msgs.Types()})
	require.NoError(t, err)
	types := map[string]*typesupport.Type{}
	for _, name := range loader.Names() {
		types[name], err = loader.Load(name)
		require.NoError(t, err)
	}
	return types
}

func generate(t *testing.T, types map[string]*typesupport.Type) gogen.Files {
	t.Helper()
	files, err := gogen.Generate(gogen.Config{Types: slices.Collect(maps.Values(types)), ImportPath: importPath, Standard: msgs.Types()})
	require.NoError(t, err)
	return files
}

// run vets the files in a module of their own, and returns what a program there prints.
func run(t *testing.T, files gogen.Files, program []byte) string {
	t.Helper()
	for name, source := range files {
		formatted, err := format.Source(source)
		require.NoError(t, err)
		assert.True(t, string(formatted) == string(source), "gofmt would change %s", name)
	}
	dir := t.TempDir()
	// With Gyre's own requirements and checksums, the module needs no network.
	header := fmt.Sprintf("module example.com/robot\nrequire github.com/gyre-ros/gyre v0.0.0\nreplace github.com/gyre-ros/gyre => %q", testenv.Root(t))
	for _, name := range []string{"go.mod", "go.sum"} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(t), name))
		require.NoError(t, err)
		text = []byte(strings.Replace(string(text), "module github.com/gyre-ros/gyre", header, 1))
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), text, 0o666))
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "main.go"), program, 0o666))
	require.NoError(t, files.Write(filepath.Join(dir, "gen")))
	var output []byte
	for _, args := range [][]string{{"vet", "./..."}, {"run", "-gcflags=example.com/...=-N -l", "."}} {
		cmd := exec.CommandContext(t.Context(), "go", args...)
		cmd.Dir = dir
		cmd.Env = append(os.Environ(), "GOPROXY=off", "GOWORK=off")
		var err error
		output, err = cmd.CombinedOutput()
		require.NoError(t, err, string(output))
	}
	return string(output)
}

func TestAwkwardDefinitionsCompileAndWork(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	types := load(t, "testdata/src")
	files := generate(t, types)
	assert.Equal(t, []string{"awkward/types.gen.go", "gears/types.gen.go", "range_/types.gen.go", "slices/types.gen.go", "std_msgs/types.gen.go"}, slices.Sorted(maps.Keys(files)))
	assert.Equal(t, files, generate(t, load(t, "testdata/src")), "the order of the types must not matter")
	assert.NotContains(t, string(files["std_msgs/types.gen.go"]), "type Header ", "it is the standard one")
	assert.Contains(t, string(files["awkward/types.gen.go"]), "// named like a method\n\tEqual_ ")

	program, err := os.ReadFile("testdata/use/main.go")
	require.NoError(t, err)
	assert.Equal(t, strings.Join([]string{
		"<nil> <nil> true",
		"-1 %d @ [-0 +Inf] [äöü] [{[1 2]} {[1 2]}] [{97 122}]",
		"NaN -Inf a \"quoted\" */ `text` 100% 1",
		types["awkward/srv/Thing"].Hash() + " " + types["awkward/action/Thing"].Hash() + " " + types["awkward/srv/NewThing"].Hash(),
		"encode awkward/msg/NewThing: bound exceeded: awkward/msg/Thing.wide has length 4, at most 3 is allowed",
		"<nil> <nil> true REVERSE [LOW 9] [DRIVE DRIVE] HIGH",
		"true true " + types["awkward/msg/Vehicle"].Hash() + "\n",
	}, "\n"), run(t, files, program))
}

func TestCorpusCompilesWithTheHashesOfRosidl(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	want, err := os.ReadFile(testenv.Data(t, "corpus/hashes.txt"))
	require.NoError(t, err)
	files := generate(t, load(t, testenv.Data(t, "corpus/interfaces")))
	var imports, body string
	for name := range files {
		imports += fmt.Sprintf("import %q\n", importPath+"/"+filepath.Dir(name))
	}
	selectors := map[string]string{"msg": "_Type", "srv": "_Service.Type", "action": "_Action.Type"}
	for line := range strings.Lines(string(want)) {
		name := strings.Split(strings.Fields(line)[0], "/")
		body += fmt.Sprintf("fmt.Println(%s.Name, %[1]s.Hash())\n", name[0]+"."+name[2]+selectors[name[1]])
	}
	imports = strings.Join(slices.Sorted(strings.Lines(imports)), "")
	assert.Equal(t, string(want), run(t, files, []byte("package main\nimport \"fmt\"\n"+imports+"func main() {\n"+body+"}\n")))
}

func TestWhatCannotBeGeneratedIsRefused(t *testing.T) {
	holding := func(name string, inner *typesupport.Type) *typesupport.Type {
		return &typesupport.Type{Name: name, Fields: []typesupport.Field{{Name: "inner", Kind: typesupport.Nested, Type: inner}}}
	}
	leaf := &typesupport.Type{Name: "a/msg/Leaf"}
	for want, cfg := range map[string]gogen.Config{
		"a -> b -> a":                {ImportPath: importPath, Types: []*typesupport.Type{holding("a/msg/Top", holding("b/msg/Middle", leaf))}},
		"both be named Leaf_Type":    {ImportPath: importPath, Types: []*typesupport.Type{leaf, {Name: "a/msg/Leaf_Type"}}},
		`"./gen" is not an import`:   {ImportPath: "./gen"},
		`"a b/gen" is not an import`: {ImportPath: "a b/gen"},
	} {
		_, err := gogen.Generate(cfg)
		require.ErrorContains(t, err, want)
	}
}

func TestWriteKeepsWhatPeopleWrote(t *testing.T) {
	dir, files := t.TempDir(), generate(t, load(t, "testdata/src"))
	require.NoError(t, files.Write(dir))
	require.NoError(t, files.Write(dir))
	require.NoError(t, os.RemoveAll(filepath.Join(dir, "awkward")))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "slices/types.gen.go"), []byte("package slices\n"), 0o666))
	require.ErrorContains(t, files.Write(dir), "was not generated by gyre")
	assert.NoDirExists(t, filepath.Join(dir, "awkward"))
}
