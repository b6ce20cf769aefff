package resolve

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/launch/internal/plan"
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
		return nil, plugin.Errorf("%w: <%s> is a plug-in of ROS 2's launcher", syntax.ErrPython, plugin.Tag)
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
		r.delegateToROS2(e.Position, path, err)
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

// delegateToROS2 plans a "ros2 launch" of a file that needs Python, which gets the variables as its arguments.
func (r *resolver) delegateToROS2(at syntax.Position, path string, why error) *plan.Process {
	ros2, err := r.lookPath(at, "ros2", "")
	if err != nil {
		r.failIn(at, fmt.Errorf("%w, and ros2 is not in the PATH to run it. Install ROS 2 and source its setup.bash, "+
			"or start the same nodes from a YAML or XML file", why))
	}
	command := []string{ros2, "launch", absolute(path)}
	for _, name := range slices.Sorted(maps.Keys(r.scope.vars)) {
		r.mentioned[name] = true
		if value := r.scope.vars[name]; value == "" || strings.HasPrefix(name, "-") {
			r.warnf(at, "ros2 launch cannot be given %s:=%q, so %s does not see it", name, value, filepath.Base(path))
		} else {
			command = append(command, name+":="+value)
		}
	}
	if len(r.scope.params)+len(r.scope.remaps) > 0 {
		r.warnf(at, "set_parameter and set_remap do not reach the nodes of %s", filepath.Base(path))
	}
	process := &plan.Process{
		Name: filepath.Base(path), Path: ros2, Command: command, Env: append(r.scope.env.list(), "PYTHONUNBUFFERED=1"),
		Output: "screen", Launcher: true, SigtermTimeout: ros2StopTimeout, SigkillTimeout: defaultSignalTimeout,
	}
	r.addProcess(at, process)
	return process
}
