package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// program is a main package.
type program struct {
	importPath string
	// from is a folder of a module that has or requires it.
	from string
}

// programs are those of a ROS package, by the names of their executables.
type programs struct {
	module, rosPackage string
	byName             map[string]program
}

var majorVersion = regexp.MustCompile(`/v\d+$`)

// findPrograms returns all main packages of a module.
func findPrograms(ctx context.Context, module, rosPackage string) (*programs, error) {
	p := &programs{module, rosPackage, map[string]program{}}
	_, err := p.addAll(ctx, module, "./...")
	return p, err
}

// add adds what the attribute go of a launch file in dir names, and returns the name of its executable.
func (p *programs) add(ctx context.Context, dir, pkg string) (string, error) {
	if rest, found := strings.CutPrefix(pkg, "$(dirname)"); found {
		pkg = "." + rest
	}
	if strings.Contains(pkg, "$(") {
		return "", fmt.Errorf("%q has a substitution, but the programs must be known when the package is built", pkg)
	}
	if strings.HasPrefix(pkg, ".") { // the folder may be another module
		dir, pkg = filepath.Join(dir, pkg), "."
	}
	names, err := p.addAll(ctx, dir, pkg)
	if err != nil {
		return "", err
	}
	if len(names) != 1 {
		return "", fmt.Errorf("%q in %s is not one main package", pkg, dir)
	}
	return names[0], nil
}

// addAll adds the main packages that match a pattern. Each is named after its folder, but the one at the
// module's root after the ROS package, since a checkout's folder can have any name.
func (p *programs) addAll(ctx context.Context, from, pattern string) (names []string, err error) {
	listed, err := goCommand(ctx, from, "list", "-find", "-f", `{{if and (eq .Name "main") (or .GoFiles .CgoFiles)}}{{.ImportPath}} {{.Dir}}{{end}}`, "--", pattern)
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(listed) {
		importPath, dir, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		name := path.Base(majorVersion.ReplaceAllString(importPath, ""))
		if dir == p.module {
			name = p.rosPackage
		}
		if other, taken := p.byName[name]; taken && other.importPath != importPath {
			return nil, fmt.Errorf("both %s and %s would be the program %s: rename a folder", other.importPath, importPath, name)
		}
		p.byName[name] = program{importPath, from}
		names = append(names, name)
	}
	return names, nil
}

// build leaves just the programs in a folder. It keeps those that are current, which saves linking them.
func (p *programs) build(ctx context.Context, out string) error {
	suffix, err := goCommand(ctx, p.module, "env", "GOEXE")
	if err != nil {
		return err
	}
	var built []string
	for _, name := range slices.Sorted(maps.Keys(p.byName)) {
		file := name + strings.TrimSpace(suffix)
		if _, err := goCommand(ctx, p.byName[name].from, "build", "-o", filepath.Join(out, file), p.byName[name].importPath); err != nil {
			return err
		}
		built = append(built, file)
	}
	entries, _ := os.ReadDir(out) // without programs there is no folder
	for _, entry := range entries {
		if slices.Contains(built, entry.Name()) {
			continue
		}
		if err := os.Remove(filepath.Join(out, entry.Name())); err != nil {
			return err
		}
	}
	return nil
}

// goCommand returns what the go command prints. Its diagnostics become the error.
func goCommand(ctx context.Context, dir string, args ...string) (string, error) {
	var diagnostics strings.Builder
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir, cmd.Stderr = dir, &diagnostics
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s in %s: %w\n%s", args[0], dir, err, strings.TrimSpace(diagnostics.String()))
	}
	return string(output), nil
}
