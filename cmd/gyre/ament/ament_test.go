package main

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
)

func baseName(pkg string) (string, error) {
	if pkg == "./missing" {
		return "", errors.New("no such package")
	}
	return path.Base(pkg), nil
}

func TestOnlyTheAttributeGoIsRewritten(t *testing.T) {
	for file, texts := range map[string][2]string{
		"block.yaml": {
			"launch:\n- node:\n    go: ./a # go: ./a\n    param: [{name: go, value: {go: ./a}}]\n- group:\n    children:\n    - lifecycle_node:\n        'go' : \"./b\"\n",
			"launch:\n- node:\n    pkg: \"p\"\n    exec: \"a\" # go: ./a\n    param: [{name: go, value: {go: ./a}}]\n- group:\n    children:\n    - lifecycle_node:\n        pkg: \"p\"\n        exec: \"b\"\n",
		},
		"flow.yml": {
			"{launch: [node: &n {go: ./ab}, node: {name: y, go: ./a}, node: *n, node: {<<: *n, name: é}]}",
			`{launch: [node: &n {pkg: "p", exec: "ab"}, node: {name: y, pkg: "p", exec: "a"}, node: *n, node: {<<: *n, name: é}]}`,
		},
		"tags.xml": {
			`<launch><!-- <node go="./c"/> --><node args="é go='./a' >" go='./a'/><group><node go = "./b"><param name="go"/></node></group></launch>`,
			`<launch><!-- <node go="./c"/> --><node args="é go='./a' >" pkg="p" exec="a"/><group><node pkg="p" exec="b"><param name="go"/></node></group></launch>`,
		},
		"parameters.yaml": {"node:\n  go: ./a\n", "node:\n  go: ./a\n"},
	} {
		got, err := withInstalledPrograms(file, texts[0], "p", baseName)
		require.NoError(t, err, file)
		assert.Equal(t, texts[1], got, file)
	}
}

func TestALaunchFileThatCannotBeRewrittenIsRefused(t *testing.T) {
	for cause, text := range map[string]string{
		"a.yaml:3: no such package":                 "launch:\n- node:\n    go: ./missing\n",
		"a.yaml:3: write go and its package on one": "launch:\n- node:\n    go:\n      ./a\n",
		"a.xml:2: no such package":                  "<launch>\n<node go='./missing'/></launch>",
		"a.xml:1: ":                                 "<launch><node go='./a'></launch>",
	} {
		file, _, _ := strings.Cut(cause, ":")
		_, err := withInstalledPrograms(file, text, "p", baseName)
		assert.ErrorContains(t, err, cause)
	}
}

func writeAll(t *testing.T, dir string, files map[string]string) {
	for name, text := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
}

func filesIn(t *testing.T, dir string) (names []string) {
	require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	}))
	return names
}

func TestAPrefixFollowsItsModule(t *testing.T) {
	testenv.Long(t)
	const program = "package main\nfunc main() {}\n"
	module, prefix, underlay := filepath.Join(t.TempDir(), "my checkout"), t.TempDir(), t.TempDir()
	t.Setenv("AMENT_PREFIX_PATH", underlay)
	writeAll(t, underlay, map[string]string{
		"share/ament_index/resource_index/rosidl_interfaces/dock":     "",
		"share/ament_index/resource_index/rosidl_interfaces/own_msgs": "",
		"share/dock/msg/Bay.msg":                                      "std_msgs/Header header",
		"share/own_msgs/msg/Deleted.msg":                              "bool gone",
	})
	writeAll(t, module, map[string]string{
		"go.mod": "module example.com/other\n", "main.go": program, "cmd/old/main.go": program,
		"msgs/go.mod":                     "module example.com/other/msgs\n", // so that the go command needs no Gyre here
		"interfaces/own_msgs/msg/Own.msg": "bool here",
		"package.xml": "\ufeff<package><name> rover </name><depend>dock</depend><depend>own_msgs</depend>\r\n" +
			"<depend>std_msgs</depend><depend>eigen</depend><test_depend>lost_msgs</test_depend></package>",
		"launch/a.yaml": "\ufefflaunch:\r\n- node: {go: $(dirname)/..}\r\n", "old.yaml": "\ufeffgo: 1\r\n",
	})
	var warnings []string
	build := func(patterns ...string) error {
		return run(t.Context(), module, filepath.Join(module, "package.xml"), prefix, patterns, func(text string) { warnings = append(warnings, text) })
	}
	read := func(dir, name string) string {
		text, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		return string(text)
	}

	require.NoError(t, build("*.yaml", "launch", "meshes"))
	assert.Equal(t, []string{"lib/rover/old", "lib/rover/rover", "share/rover/launch/a.yaml", "share/rover/old.yaml"}, filesIn(t, prefix))
	assert.Equal(t, "launch:\n- node: {pkg: \"rover\", exec: \"rover\"}\n", read(prefix, "share/rover/launch/a.yaml"))
	assert.Equal(t, read(module, "old.yaml"), read(prefix, "share/rover/old.yaml"))
	assert.Contains(t, read(module, "msgs/dock/types.gen.go"), "type Bay struct")
	assert.NotContains(t, read(module, "msgs/own_msgs/types.gen.go"), "Deleted")
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], "no Go is generated for lost_msgs")

	require.NoError(t, os.RemoveAll(filepath.Join(module, "cmd")))
	require.NoError(t, build("launch"))
	assert.Equal(t, []string{"lib/rover/rover", "share/rover/launch/a.yaml"}, filesIn(t, prefix))

	assert.ErrorContains(t, build("../*"), "no pattern for files in the module")
	writeAll(t, module, map[string]string{"launch/a.yaml": "launch:\n- node: {go: ./$(var which)}\n"})
	assert.ErrorContains(t, build("launch"), `a.yaml:2: "./$(var which)" has a substitution`)
	writeAll(t, module, map[string]string{"main.go": program + "var x int = nil\n"})
	assert.ErrorContains(t, build(), "main.go:3:")
	writeAll(t, module, map[string]string{"cmd/rover/main.go": program})
	assert.ErrorContains(t, build(), "would be the program rover")
}
