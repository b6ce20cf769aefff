// Package scaffold is the command gyre new: it writes a module with a node, an interface, a launch
// file and a test, and what makes ROS 2 packages of them.
package scaffold

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/generate"
	"github.com/gyre-ros/gyre/internal/livetype"
)

// goVersion is the go line of Gyre's own go.mod, which a module that requires it must reach.
const goVersion = "1.26.0"

//go:embed template
var templates embed.FS

// A name has to do for a node, a ROS package and a Go package at once.
var (
	validName   = regexp.MustCompile(`^[a-z][a-z0-9]*(_[a-z0-9]+)*$`)
	validModule = regexp.MustCompile(`^[A-Za-z0-9][\w.~-]*(/[\w~-][\w.~-]*)*$`)
)

const maxName = 64

// Project describes a new module.
type Project struct {
	// Dir is its folder, whose last element is also the name of its node.
	Dir string
	// Module is its path. Empty means the name.
	Module string
	Origin Origin
}

// Name returns the name of the project's node.
func (p Project) Name() string { return filepath.Base(p.Dir) }

// Create writes the project into its folder, which must be empty or absent.
func Create(p Project) (err error) {
	if p.Dir, err = filepath.Abs(p.Dir); err != nil {
		return err
	}
	if name := p.Name(); !validName.MatchString(name) || len(name) > maxName {
		return fmt.Errorf("%q is no name for a node and a package: use up to %d lower-case letters, digits and single underscores, a letter first", name, maxName)
	}
	if p.Module == "" {
		p.Module = p.Name()
		if isStandardPackage(p.Module) {
			p.Module = "example.com/" + p.Module
		}
	}
	if !validModule.MatchString(p.Module) {
		return fmt.Errorf("%q is no module path, such as example.com/robots/%s", p.Module, p.Name())
	}
	switch entries, err := os.ReadDir(p.Dir); {
	case len(entries) > 0:
		return fmt.Errorf("%s exists and is not empty", p.Dir)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return err
	}
	if err := fs.WalkDir(templates, "template", p.expand); err != nil {
		return err
	}
	return p.generate()
}

// isStandardPackage reports whether the go command keeps a name for itself.
func isStandardPackage(name string) bool {
	const taken = "all archive bufio builtin bytes cmd cmp compress container context crypto database debug embed encoding " +
		"errors expvar flag fmt go hash html image index internal io iter log main maps math mime net os path plugin reflect " +
		"regexp runtime slices sort std strconv strings structs sync syscall testing text time tool toolchain unicode unique " +
		"unsafe vendor weak work"
	return slices.Contains(strings.Fields(taken), name)
}

func (p Project) expand(name string, entry fs.DirEntry, err error) error {
	if err != nil {
		return err
	}
	relative := strings.ReplaceAll(strings.TrimSuffix(strings.TrimPrefix(name, "template"), ".tmpl"), "NAME", p.Name())
	target := filepath.Join(p.Dir, filepath.FromSlash(relative))
	if entry.IsDir() {
		return os.MkdirAll(target, 0o777)
	}
	t, err := template.ParseFS(templates, name)
	if err != nil {
		return err
	}
	var text strings.Builder
	facts := struct {
		Project
		Gyre, Go string
	}{p, gyreModule, goVersion}
	if err := t.Execute(&text, facts); err != nil {
		return err
	}
	return os.WriteFile(target, []byte(text.String()), 0o666)
}

// generate does what the project's go:generate line does.
func (p Project) generate() error {
	sources := []string{filepath.Join(p.Dir, "interfaces")}
	loader, err := livetype.StandardLoader(sources...)
	if err != nil {
		return err
	}
	files, err := generate.Go(loader, generate.Request{Sources: sources, ImportPath: path.Join(p.Module, "msgs")})
	if err != nil {
		return err
	}
	return files.Write(filepath.Join(p.Dir, "msgs"))
}
