package gogen

import (
	"bytes"
	"errors"
	"fmt"
	"go/format"
	"maps"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/gyre-ros/gyre/typesupport"
)

// A file is the source of one Go package, as it is written.
type file struct {
	*generator
	pkg      string
	body     bytes.Buffer
	imports  map[string]string // name by path
	siblings map[string]bool   // the generated packages among them
	declared map[string]bool
	err      error
}

func newFile(g *generator, pkg string) *file {
	return &file{generator: g, pkg: pkg, imports: map[string]string{}, siblings: map[string]bool{}, declared: map[string]bool{}}
}

func (f *file) render(types []*typesupport.Type) ([]byte, error) {
	f.use(gyre + "/typesupport")
	f.enumerations()
	for _, t := range types {
		f.use(gyre + "/typesupport/cdr")
		f.definition(t)
	}
	if f.err != nil {
		return nil, f.err
	}
	name := goPackage(f.pkg)
	source := fmt.Appendf(nil, "%s\n// Package %s holds the ROS 2 interfaces of %s.\npackage %s\n\nimport (\n", header, name, f.pkg, name)
	for _, external := range []bool{false, true} {
		for _, p := range slices.Sorted(maps.Keys(f.imports)) {
			if strings.Contains(p, "/") != external {
				continue
			}
			if f.imports[p] != path.Base(p) {
				source = append(source, f.imports[p]...)
			}
			source = fmt.Appendf(source, " %q\n", p)
		}
		source = append(source, '\n')
	}
	return gofmt(slices.Concat(source, []byte(")\n"), f.body.Bytes()))
}

// gofmt formats until nothing changes, because one pass may leave a doc comment that the next would alter.
func gofmt(source []byte) ([]byte, error) {
	const maxPasses = 5
	for range maxPasses {
		formatted, err := format.Source(source)
		if err != nil || bytes.Equal(formatted, source) {
			return formatted, err
		}
		source = formatted
	}
	return source, nil
}

func (f *file) line(format string, args ...any) { fmt.Fprintf(&f.body, format+"\n", args...) }

func (f *file) fail(err error) { f.err = errors.Join(f.err, err) }

func (f *file) use(importPath string) { f.imports[importPath] = path.Base(importPath) }

// declare returns name, having made sure that it is new. Only names from IDL can clash.
func (f *file) declare(name string) string {
	if f.declared[name] {
		f.fail(fmt.Errorf("two declarations would both be named %s in Go", name))
	}
	f.declared[name] = true
	return name
}

// qualifier returns what precedes the names of t's package, and imports that.
func (f *file) qualifier(t *typesupport.Type) string {
	return f.qualifierOf(packageOf(t.Name), f.local[ownerOf(t.Name)] != nil)
}

func (f *file) qualifierOf(pkg string, generated bool) string {
	root, name := f.importPath, importName(pkg)
	switch {
	case !generated:
		root = standardPath
		if f.packages[pkg] != nil {
			name = "gyre__" + pkg // no ROS name has two underscores in a row
		}
	case pkg == f.pkg:
		return ""
	default:
		f.siblings[pkg] = true
	}
	f.imports[root+"/"+goPackage(pkg)] = name
	return name + "."
}

// comment writes a definition's comment, such that no line of it means anything to Go's tools.
func (f *file) comment(text string) {
	for line := range strings.Lines(text) {
		line = strings.Map(func(r rune) rune {
			if unicode.IsGraphic(r) {
				return r
			}
			return ' '
		}, line)
		line = strings.NewReplacer("+build", "+ build", "go:build", "go: build").Replace(line)
		f.line("// %s", strings.TrimRight(line, " "))
	}
}

func (f *file) doc(summary, text string) {
	f.line("\n// %s", summary)
	if text != "" {
		f.line("//")
		f.comment(text)
	}
}
