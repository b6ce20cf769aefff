package interfaces

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/gogen"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// Generate returns the Go for the packages under sources, which loader must search first.
func Generate(loader *rosidl.Loader, sources []string, importPath string) (gogen.Files, error) {
	own, err := rosidl.NewLoader(rosidl.Config{Paths: sources})
	if err != nil {
		return nil, err
	}
	if len(own.Names()) == 0 {
		return nil, fmt.Errorf("no .msg, .srv, .action or .idl file in %s", strings.Join(sources, ", "))
	}
	types, err := LoadAll(loader, own.Names())
	if err != nil {
		return nil, err
	}
	return gogen.Generate(gogen.Config{Types: withWholePackages(loader, types), ImportPath: importPath, Standard: msgs.Types()})
}

// withWholePackages adds the rest of each package that the types depend on, so that its Go is the same
// whoever needed it. Of a standard package only the types that are needed, and differ, are generated.
func withWholePackages(loader *rosidl.Loader, types []*typesupport.Type) []*typesupport.Type {
	packageOf := func(name string) string { return path.Dir(path.Dir(name)) }
	done := map[string]bool{}
	for _, t := range slices.Concat(types, msgs.Types()) {
		done[packageOf(t.Name)] = true
	}
	for i := 0; i < len(types); i++ {
		for _, ref := range types[i].References() {
			if pkg := packageOf(ref.Name); !done[pkg] {
				done[pkg] = true
				names := slices.DeleteFunc(loader.Names(), func(name string) bool { return packageOf(name) != pkg })
				more, _ := LoadAll(loader, names) // a broken type that nothing here needs is not the user's problem
				types = append(types, more...)
			}
		}
	}
	return types
}

// ImportPath returns the import path of a folder, which need not exist, from the go.mod above it.
func ImportPath(folder string) (string, error) {
	dir, err := filepath.Abs(folder)
	if err != nil {
		return "", err
	}
	for below := ""; ; dir, below = filepath.Dir(dir), path.Join(filepath.Base(dir), below) {
		manifest, _ := os.ReadFile(filepath.Join(dir, "go.mod"))
		for line := range strings.Lines(string(manifest)) {
			if words := strings.Fields(line); len(words) > 1 && words[0] == "module" {
				return path.Join(strings.Trim(words[1], `"`), below), nil
			}
		}
		if dir == filepath.Dir(dir) {
			return "", fmt.Errorf("%s is not in a Go module: give --import-path", folder)
		}
	}
}
