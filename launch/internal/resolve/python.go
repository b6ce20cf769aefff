package resolve

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/python"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// errPlugin marks an XML or YAML file that needs Python only for one of its tags.
var errPlugin = errors.New("is a plug-in of ROS 2's launcher")

// pythonFile is a file that needs Python.
type pythonFile struct {
	path string
	from syntax.Position // the include; zero for the first file
	why  error           // wraps [syntax.ErrPython]
}

// includePython has ROS 2's libraries evaluate a file, and takes over its steps and the scope that it leaves. If a
// plan cannot hold all that the file does, ros2 launch gets the whole file.
func (r *resolver) includePython(file pythonFile) {
	reply, err := r.ask(python.Plan, file)
	r.charge(file.from, includeWork)
	switch {
	case r.err != nil:
		return
	case errors.Is(err, syntax.ErrPython):
		r.failIn(file.from, err)
		return
	case err != nil:
		r.handOver(file, err)
		r.noteUnevaluated(file, err)
		return
	case reply.Error != nil:
		r.failIn(file.from, evaluationError(file, reply))
		return
	}
	if path := absolute(file.path); !slices.Contains(r.plan.Evaluated, path) {
		r.plan.Evaluated = append(r.plan.Evaluated, path)
	}
	for _, name := range reply.Declared {
		r.mentioned[name] = true
	}
	processes := r.processes
	err = r.takeSteps(reply)
	if err != nil {
		r.processes = processes
		r.handOver(file, err)
	}
	if reply.Scope == nil {
		r.noteUnevaluated(file, err)
		return
	}
	r.takeScope(syntax.Position{File: file.path, Line: 1}, reply.Scope)
}

// evaluationError adds to a file's error how the file was reached, and what it had printed.
func evaluationError(file pythonFile, reply *python.Reply) error {
	text := reply.Error.Text
	if printed := strings.TrimSpace(reply.Printed); printed != "" {
		text += "\n  after printing: " + strings.ReplaceAll(printed, "\n", "\n    ")
	}
	if reply.Error.At.File != absolute(file.path) {
		text += "\n  reached from " + file.path
	}
	return reply.Error.At.Errorf("%s", text)
}

// ask has a file evaluated in the present scope. The error wraps [syntax.ErrPython] if ROS 2 is not there at all.
func (r *resolver) ask(verb python.Verb, file pythonFile) (*python.Reply, error) {
	ros2, err := r.lookPath(file.from, "ros2", "")
	if err != nil {
		return nil, fmt.Errorf("%w, and ros2 is not in the PATH to run it. Install ROS 2 and source its setup.bash, "+
			"or start the same nodes from a YAML or XML file", file.why)
	}
	for name, value := range r.scope.vars {
		if !utf8.ValidString(value) {
			return nil, fmt.Errorf("the variable %q is not UTF-8", name)
		}
	}
	evaluator, err := r.evaluator(ros2)
	var reply *python.Reply
	if err == nil {
		reply, err = evaluator.Ask(r.request(verb, file))
	}
	if err != nil {
		return nil, fmt.Errorf("it could not be evaluated: %w", err)
	}
	return reply, nil
}

func (r *resolver) request(verb python.Verb, file pythonFile) python.Request {
	request := python.Request{
		Verb: verb, Path: absolute(file.path), IsPython: !errors.Is(file.why, errPlugin), LogDir: r.LogDir,
		FirstEnv: newEnvironment(r.Env), Env: r.scope.env, Variables: maps.Clone(r.scope.vars), Remaps: r.scope.remaps, SimTime: r.simTime,
	}
	for _, name := range slices.Sorted(maps.Keys(r.Args)) {
		request.Argv = append(request.Argv, name+":="+r.Args[name])
	}
	for _, source := range r.scope.params {
		if source.file != nil {
			request.Parameters = append(request.Parameters, python.ScopeParameter{File: source.file.name})
		}
		for _, p := range source.inline {
			request.Parameters = append(request.Parameters, python.ScopeParameter{Name: p.Name, YAML: p.Value.YAML()})
		}
	}
	for name, unique := range r.anonymous {
		request.Variables[anonPrefix+name] = unique
	}
	return request
}

// installation is what decides which libraries a Python process finds.
type installation struct{ ros2, modules, libraries string }

// evaluator returns the Python process for the scope's environment. The first one makes the log folder.
func (r *resolver) evaluator(ros2 string) (*python.Evaluator, error) {
	key := installation{ros2, r.scope.env["PYTHONPATH"], r.scope.env["LD_LIBRARY_PATH"]}
	if running, ok := r.evaluators[key]; ok {
		return running, nil
	}
	interpreter := python.Interpreter(ros2)
	path, err := r.lookPath(syntax.Position{}, interpreter[0], "")
	if err != nil {
		return nil, err
	}
	interpreter[0] = path
	if r.evaluators == nil {
		// The folder is removed again, so it must be a new one.
		err = cmp.Or(os.MkdirAll(filepath.Dir(r.LogDir), 0o755), os.Mkdir(r.LogDir, 0o755))
		if err != nil {
			return nil, err
		}
		r.evaluators = map[installation]*python.Evaluator{}
	}
	started, err := python.Start(r.ctx, interpreter, r.scope.env.list())
	if err == nil {
		r.evaluators[key] = started
	}
	return started, err
}

// endPython ends the Python processes, and moves the files that they have made from the log folder into the plan.
// The paths in commands and parameters then hold again once the launch has started.
func (r *resolver) endPython() error {
	if r.evaluators == nil {
		return nil
	}
	var errs []error
	for _, evaluator := range r.evaluators {
		errs = append(errs, evaluator.Close())
	}
	errs = append(errs, filepath.WalkDir(r.LogDir, r.takeFile))
	return errors.Join(append(errs, os.RemoveAll(r.LogDir))...)
}

func (r *resolver) takeFile(path string, _ fs.DirEntry, err error) error {
	if err != nil || path == r.LogDir {
		return err
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	file := plan.File{Path: path, Mode: info.Mode()}
	switch {
	case info.IsDir():
	case !info.Mode().IsRegular() || info.Size() > maxWork-int64(r.work):
		return fmt.Errorf("a plan cannot hold %s, which a Python launch file has made: it is too large, or no ordinary file", path)
	default:
		r.work += int(info.Size())
		file.Content, err = os.ReadFile(path)
	}
	r.plan.Files = append(r.plan.Files, file)
	return err
}

func (r *resolver) takeScope(at syntax.Position, left *python.Scope) {
	r.changeEnv(at, left.Env)
	r.scope.vars = map[string]string{}
	maps.Copy(r.scope.vars, left.Variables)
	r.scope.remaps = left.Remaps
	r.simTime = left.SimTime
	r.scope.params = nil
	for _, p := range left.Parameters {
		if p.File != "" {
			r.scope.params = append(r.scope.params, r.readSource(at, p.File, false)...)
			continue
		}
		p.Source = at.File
		r.scope.params = append(r.scope.params, paramSource{at: at, inline: []rosparam.Param{p.Param}, asRule: true})
	}
}

// changeEnv makes the changes of a Python file to the scope's environment.
func (r *resolver) changeEnv(at syntax.Position, changes python.Changes) {
	const separator = string(os.PathListSeparator)
	for name, value := range changes {
		name = envKey(name)
		how := plan.Replaced
		switch old := r.scope.env[name]; {
		case value == nil || old == "":
		case strings.HasPrefix(*value, old+separator):
			how = plan.Appended
		case strings.HasSuffix(*value, separator+old):
			how = plan.Prepended
		}
		r.noteEnv(at, how, name)
		delete(r.scope.env, name)
		if value != nil {
			r.scope.env[name] = *value
		}
	}
}

// envWith returns the environment of a step, and leaves the scope's as it is.
func (r *resolver) envWith(at syntax.Position, changes python.Changes) (env []string, assigned plan.Assigned) {
	r.scoped(at, func() {
		r.changeEnv(at, changes)
		env, assigned = r.scope.env.list(), r.scope.assigned
	})
	return env, assigned
}

// handOver plans a "ros2 launch" of a file, which gets the variables as its arguments.
func (r *resolver) handOver(file pythonFile, why error) {
	at, base := file.from, filepath.Base(file.path)
	r.warnf(at, "%s is handed to ros2 launch: %v", base, why)
	ros2 := r.findProgram(at, "ros2", "")
	command := []string{ros2, "launch", absolute(file.path)}
	for _, name := range slices.Sorted(maps.Keys(r.scope.vars)) {
		r.mentioned[name] = true
		if value := r.scope.vars[name]; value == "" || strings.HasPrefix(name, "-") {
			r.warnf(at, "ros2 launch cannot be given %s:=%q, so %s does not see it", name, value, base)
		} else {
			command = append(command, name+":="+value)
		}
	}
	if len(r.scope.params)+len(r.scope.remaps) > 0 {
		r.warnf(at, "set_parameter and set_remap do not reach the nodes of %s", base)
	}
	r.addProcess(at, &plan.Process{
		Name: base, Path: ros2, Command: command, Env: append(r.scope.env.list(), "PYTHONUNBUFFERED=1"), Assigned: r.scope.assigned,
		Output: "screen", Launcher: true, Required: at.File == "", SigtermTimeout: ros2StopTimeout, SigkillTimeout: defaultSignalTimeout,
	})
}

// noteUnevaluated keeps a line for the error of a later look-up, since the file may have set what is missing.
func (r *resolver) noteUnevaluated(file pythonFile, why error) {
	line := fmt.Sprintf("\n  what %s sets is not known: %v", filepath.Base(file.path), why)
	if !strings.Contains(r.unevaluated, line) {
		r.unevaluated += line
	}
}
