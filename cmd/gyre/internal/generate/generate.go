// Package generate chooses and loads the types that Go is generated for.
package generate

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/gogen"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// Request says what to generate.
type Request struct {
	// Sources are the folders whose packages are generated.
	Sources    []string
	ImportPath string
	// Types and Excluded are patterns that choose among the types of the sources. No Types means all.
	Types, Excluded []string
	// SkipMissing leaves out the types that need an unknown one, instead of failing.
	SkipMissing bool
	// Warn is told of each type that is skipped. It is needed only if one can be.
	Warn func(string)
}

// Go returns the Go that a request asks for. The loader must search the request's sources first.
func Go(loader *rosidl.Loader, request Request) (gogen.Files, error) {
	own, err := rosidl.NewLoader(rosidl.Config{Paths: request.Sources})
	if err != nil {
		return nil, err
	}
	offered := own.Names()
	if len(offered) == 0 {
		return nil, fmt.Errorf("no .msg, .srv, .action or .idl file in %s", strings.Join(request.Sources, ", "))
	}
	names, err := request.choose(offered)
	if err != nil {
		return nil, err
	}
	types, failures := LoadAll(loader, names)
	failures = failures.SkipLeftovers(request.Warn)
	if request.SkipMissing {
		failures = failures.skipMissing(request.Warn)
	}
	switch {
	case len(failures) > 0:
		return nil, errors.Join(failures.Err(), failures.summarizeMissing(loader))
	case len(types) == 0:
		return nil, errors.New("no type is left to generate")
	}
	return gogen.Generate(gogen.Config{Types: withWholePackages(loader, types, offered), ImportPath: request.ImportPath, Standard: msgs.Types()})
}

// choose applies the patterns. One of Types that matches nothing is a mistake.
func (r *Request) choose(names []string) ([]string, error) {
	for _, pattern := range slices.Concat(r.Types, r.Excluded) {
		if _, err := path.Match(pattern, ""); err != nil {
			return nil, fmt.Errorf("%q: %w", pattern, err)
		}
		if slices.ContainsFunc(names, func(name string) bool { return matches(pattern, name) }) {
			continue
		}
		var known []string
		for _, name := range names {
			known = append(known, spellings(name)...)
		}
		problem := fmt.Sprintf("no type in %s matches %q%s", strings.Join(r.Sources, ", "), pattern, suggest.Hint(pattern, slices.Values(known)))
		if slices.Contains(r.Types, pattern) {
			return nil, errors.New(problem)
		}
		r.Warn(problem)
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		matchesName := func(pattern string) bool { return matches(pattern, name) }
		return len(r.Types) > 0 && !slices.ContainsFunc(r.Types, matchesName) || slices.ContainsFunc(r.Excluded, matchesName)
	}), nil
}

// spellings returns what a pattern may match to choose a type: its full name, pkg/Name, and its package.
func spellings(name string) []string {
	return []string{name, packageOf(name) + "/" + path.Base(name), packageOf(name)}
}

func matches(pattern, name string) bool {
	return slices.ContainsFunc(spellings(name), func(spelling string) bool {
		matched, _ := path.Match(pattern, spelling) // the pattern has been checked
		return matched
	})
}

// withWholePackages adds the rest of each package that the types depend on, so that its Go is the same
// whoever needed it. Of a standard package, and of one among the sources, it adds nothing.
func withWholePackages(loader *rosidl.Loader, types []*typesupport.Type, offered []string) []*typesupport.Type {
	done := packagesOf(offered)
	for _, t := range msgs.Types() {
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
