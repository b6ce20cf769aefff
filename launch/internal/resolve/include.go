package resolve

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// frame is a file whose actions are being run.
type frame struct {
	path string
	from syntax.Position   // the include; zero for the first file
	vars map[string]string // on entry
}

// enter runs the actions of a file. A file may include itself, as long as a variable counts down.
func (r *resolver) enter(from syntax.Position, root *syntax.Element) {
	path := absolute(root.File)
	for _, f := range r.stack {
		if f.path == path && (len(r.stack) >= maxIncludeDepth || maps.Equal(f.vars, r.scope.vars)) {
			r.failf(from, "include cycle: %s includes itself", root.File)
			return
		}
	}
	if len(r.stack) >= maxIncludeDepth {
		r.failf(from, "includes are nested more than %d deep", maxIncludeDepth)
		return
	}
	r.charge(from, includeWork+entryWork*len(r.scope.vars))
	r.stack = append(r.stack, frame{path, from, maps.Clone(r.scope.vars)})
	r.runAll(root)
	r.stack = r.stack[:len(r.stack)-1]
}

func (r *resolver) read(path string) (*syntax.Element, error) {
	if root, ok := r.files[path]; ok {
		return root, nil
	}
	root, err := syntax.Read(path)
	if err != nil {
		return nil, err
	}
	if plugin := root.Plugin(); plugin != nil {
		return nil, plugin.Errorf("%w: <%s> %w", syntax.ErrPython, plugin.Tag, errPlugin)
	}
	for _, warning := range root.Warnings {
		r.warnf(warning.Position, "%v", warning.Err)
	}
	if reason := root.Attr("deprecated"); reason != nil {
		r.warnf(reason.Position, "this launch file is deprecated: %s", reason.Text)
	}
	r.files[path] = root
	return root, nil
}

func (r *resolver) include(e *syntax.Element) {
	path := locate(e.Position, r.text(e, "file"))
	given := map[string]bool{}
	for _, arg := range e.Children {
		given[r.assign(arg)] = true
	}
	if r.err != nil {
		return
	}
	root, err := r.read(path)
	_, inFile := errors.AsType[*syntax.Error](err)
	switch {
	case errors.Is(err, syntax.ErrPython):
		r.includePython(pythonFile{path, e.Position, err})
	case errors.Is(err, fs.ErrNotExist):
		r.failf(e.Position, "cannot include %s: %w%s", path, fs.ErrNotExist, siblingHint(path))
	case inFile:
		r.failIn(e.Position, err)
	case err != nil:
		r.fail(e.Position, err)
	default:
		r.requireArguments(e, root, given)
		r.enter(e.Position, root)
	}
}

// failIn keeps an error that names its own place, in a file that was reached from an include.
func (r *resolver) failIn(from syntax.Position, err error) {
	r.stack = append(r.stack, frame{from: from})
	r.err = r.withChain(err)
	r.stack = r.stack[:len(r.stack)-1]
}

// siblingHint suggests a file in the same folder.
func siblingHint(path string) string {
	entries, _ := os.ReadDir(filepath.Dir(path))
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return suggest.Hint(filepath.Base(path), slices.Values(names))
}

// requireArguments checks that an include names each argument that its file always needs. It adds
// the arguments that it has seen to given.
func (r *resolver) requireArguments(include, parent *syntax.Element, given map[string]bool) {
	for _, e := range parent.Children {
		always := e.Attr("if") == nil && e.Attr("unless") == nil
		switch e.Tag {
		case "reset":
			return
		case "group":
			if always {
				r.requireArguments(include, e, given)
			}
		case "arg", "bool_arg":
			arg := describeArgument(e)
			if always && arg.Required && !given[arg.Name] {
				r.failf(include.Position, "the include must give the argument %q, which has no default at %v", arg.Name, e.Position)
			}
			given[arg.Name] = true
		}
	}
}
