// Package project tests the module as a whole: its layers, its exported surface and its manual.
package project

import (
	"cmp"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
)

const module = "github.com/gyre-ros/gyre/"

// listed is what the go command says of a package.
type listed struct {
	ImportPath, Name, Dir, Export string
	GoFiles, Imports, Deps        []string
}

func (p listed) path() string { return strings.TrimPrefix(p.ImportPath, module) }

// public reports whether users can import the package.
func (p listed) public() bool {
	parts := strings.Split(p.path(), "/")
	return strings.HasPrefix(p.ImportPath, module) && p.Name != "main" && len(p.GoFiles) > 0 &&
		!slices.Contains(parts, "internal") && parts[0] != "test" && parts[0] != "examples"
}

func goCommand(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	var diagnostics strings.Builder
	cmd.Dir, cmd.Stderr = testenv.Root(t), &diagnostics
	output, err := cmd.Output()
	require.NoError(t, err, diagnostics.String())
	return string(output)
}

func list(t *testing.T, args ...string) (packages []listed) {
	t.Helper()
	output := goCommand(t, append([]string{"list", "-json=ImportPath,Name,Dir,Export,GoFiles,Imports,Deps"}, args...)...)
	for decoder := json.NewDecoder(strings.NewReader(output)); decoder.More(); {
		var p listed
		require.NoError(t, decoder.Decode(&p))
		packages = append(packages, p)
	}
	return packages
}

func TestImportsPointDown(t *testing.T) {
	below := map[string][]string{
		"cmd":         {"launch", "rmw", "msgs", "typesupport", "rtps", "internal"},
		"launch":      {"rmw", "msgs", "typesupport", "rtps", "internal"},
		"rmw":         {"msgs", "typesupport", "rtps", "internal"},
		"msgs":        {"typesupport", "internal"},
		"typesupport": {"internal"},
		"rtps":        {"netbuf", "internal"},
		"netbuf":      {"internal"},
		"internal":    {},
		"examples":    {"launch", "rmw", "msgs", "typesupport", "rtps"},
	}
	layerOf := func(path string) string {
		if path == "internal/rosqos" { // it spells the vocabulary of rtps for rmw and all above it
			return "rmw"
		}
		if path == "internal/layout" { // it converts the standard types for rmw and all above it
			return "rmw"
		}
		if slices.Contains([]string{"internal/diagnosis", "internal/livetype", "internal/tap"}, path) { // they are built on rmw
			return "rmw"
		}
		layer, _, _ := strings.Cut(path, "/")
		return layer
	}
	ownOfRMW := slices.DeleteFunc(list(t, "./rmw")[0].Imports, func(path string) bool { return !strings.Contains(path, "/rmw/internal/") })
	for _, p := range list(t, "./...") {
		layer := layerOf(p.path())
		if layer == "test" {
			continue
		}
		require.Contains(t, below, layer, "a new top folder needs its place")
		for _, imported := range p.Imports {
			path, ours := strings.CutPrefix(imported, module)
			if other := layerOf(path); ours && other != layer {
				assert.Contains(t, below[layer], other, "%s imports %s", p.path(), path)
			}
			if p.public() && p.path() != "rmw" {
				assert.NotContains(t, ownOfRMW, imported, "%s must do with the public API of rmw", p.path())
			}
		}
	}
}

func TestRMWReachesDDSOnlyThroughTheMiddleware(t *testing.T) {
	const internal = module + "rmw/internal/"
	forbidden := map[string]string{
		"graph":      `/rtps$|/rmw$|/rmw/internal/(middleware|rosdds)`,
		"middleware": `/rtps$|/rmw$|/rmw/internal/rosdds`,
		"rosdds":     `/rmw$`,
	}
	for _, p := range list(t, "./rmw/...") {
		part, _, _ := strings.Cut(strings.TrimPrefix(p.ImportPath, internal), "/")
		rule := cmp.Or(forbidden[part], `/rmw/internal/rosdds`)
		if p.path() == "rmw" {
			rule = `/rmw/internal/rosdds/`
			// These take only errors and settings from it. Zenoh's settings include the domain, which is read as DDS reads it.
			assertOnlyImportedBy(t, p, module+"rtps", "errors.go", "node_options.go", "participant.go", "zenoh.go")
			assertOnlyImportedBy(t, p, internal+"roszenoh", "zenoh.go")
			assertOnlyImportedBy(t, p, internal+"rosdds", "participant.go")
		}
		for _, imported := range p.Imports {
			assert.NotRegexp(t, rule, imported, p.path())
		}
	}
}

// assertOnlyImportedBy checks that no other files of a package import a path.
func assertOnlyImportedBy(t *testing.T, p listed, path string, files ...string) {
	t.Helper()
	for _, name := range p.GoFiles {
		source, err := os.ReadFile(filepath.Join(p.Dir, name))
		require.NoError(t, err)
		if strings.Contains(string(source), strconv.Quote(path)) {
			assert.Contains(t, files, name, "it imports %s", path)
		}
	}
}

func TestANodeLinksNothingOfTheCommandTheBagsOrTheBridge(t *testing.T) {
	for _, p := range list(t, "./rmw", "./rmw/action", "./rmw/lifecycle", "./rmw/tf", "./msgs/sensor_msgs") {
		for _, dependency := range p.Deps {
			assert.NotRegexp(t, `cobra|sqlite|klauspost/compress|lz4|testify|rosidl|gogen|websocket|rmw/bridge|promtext|^net/http$`, dependency, p.path())
		}
	}
}
