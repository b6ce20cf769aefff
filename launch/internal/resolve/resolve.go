// Package resolve turns a launch file into a plan.
//
// It runs the actions in file order against a scope, as ROS 2's launcher does, but only writes down
// what is to be started. It reads files and changes nothing. It runs only the program of a
// $(command ...), and the Python of a launch file, which ROS 2's own libraries evaluate.
//
// The first error is kept in the resolver. From then on every look-up gives a zero value and no
// action runs, so the code of an action reads straight through without checks.
package resolve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/python"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// Config is what a plan depends on, apart from files.
type Config struct {
	Args   map[string]string
	Env    []string
	LogDir string
	// Namespace and Remaps are what the outermost scope starts with.
	Namespace string
	Remaps    []string
	// BuildDir is where Go programs are kept.
	BuildDir string
	// Keystore is the folder of the keystore that protects every process, or empty.
	Keystore string
	// Observes is set if the launcher joins the graph whatever the plan needs.
	Observes bool
}

type resolver struct {
	ctx context.Context
	Config
	plan  *plan.Plan
	steps *[]plan.Step // the list being filled: the plan's, or a timer's
	scope scope
	stack []frame

	files     map[string]*syntax.Element
	params    map[string]*paramFile // by path
	anonymous map[string]string
	mentioned map[string]bool // the variables that were declared or read
	// evaluators is nil until the log folder has been made for them.
	evaluators  map[installation]*python.Evaluator
	unevaluated string // a line for each file whose effect on the scope is unknown
	simTime     bool
	processes   int
	work        int
	err         error
}

func newResolver(ctx context.Context, cfg Config) *resolver {
	r := &resolver{
		ctx: ctx, Config: cfg,
		plan:      &plan.Plan{LogDir: cfg.LogDir},
		scope:     newScope(cfg.Args, cfg.Env),
		files:     map[string]*syntax.Element{},
		params:    map[string]*paramFile{},
		anonymous: map[string]string{},
		mentioned: map[string]bool{},
	}
	r.steps = &r.plan.Steps
	r.plan.Env = r.scope.env.list()
	return r
}

// Plan resolves a launch file.
func Plan(ctx context.Context, path string, cfg Config) (*plan.Plan, error) {
	r := newResolver(ctx, cfg)
	if err := r.scope.start(cfg.Namespace, cfg.Remaps); err != nil {
		return nil, err
	}
	root, err := r.read(path)
	switch {
	case errors.Is(err, syntax.ErrPython):
		r.includePython(pythonFile{path: path, why: err})
	case err != nil:
		return nil, err
	default:
		r.enter(syntax.Position{}, root)
	}
	r.warnOfUnusedArguments()
	r.err = cmp.Or(r.err, r.endPython())
	if r.err == nil && r.Keystore != "" {
		r.err = r.secure()
	}
	if r.err != nil {
		return nil, r.err
	}
	number(r.plan)
	warnOfDuplicateNames(r.plan)
	return r.plan, nil
}

// runAll runs the actions among an element's children.
func (r *resolver) runAll(parent *syntax.Element) {
	for _, e := range parent.Children {
		r.charge(e.Position, actionWork)
		if r.err != nil {
			return
		}
		if r.enabled(e) {
			r.run(e)
		}
	}
}

func (r *resolver) run(e *syntax.Element) {
	switch e.Tag {
	case "arg", "bool_arg":
		r.declare(e)
	case "let":
		r.assign(e)
	case "include":
		r.include(e)
	case "group":
		r.group(e)
	case "reset":
		r.reset(e)
	case "for":
		r.count(e)
	case "for_each":
		r.forEach(e)
	case "timer", "ros_timer":
		r.timer(e)
	case "executable":
		r.executable(e)
	case "node", "lifecycle_node", "node_container":
		r.node(e)
	case "load_composable_node":
		r.load(e, r.qualified(e.Attr("target"), "/"))
	case "log", "log_debug", "log_info", "log_warning", "log_error":
		r.log(e)
	case "shutdown":
		r.add(&plan.Shutdown{Reason: cmp.Or(r.text(e, "reason"), "the launch file asks for it")})
	default:
		r.changeScope(e)
	}
}

func (r *resolver) add(step plan.Step) { *r.steps = append(*r.steps, step) }

// fail keeps err, if it is the first, as an error at a position.
func (r *resolver) fail(at syntax.Position, err error) {
	if err != nil && r.err == nil {
		r.err = r.withChain(&syntax.Error{Position: at, Err: err})
	}
}

func (r *resolver) failf(at syntax.Position, format string, args ...any) {
	r.fail(at, fmt.Errorf(format, args...))
}

// withChain adds the includes that led to the current file.
func (r *resolver) withChain(err error) error {
	var last syntax.Position
	for _, f := range slices.Backward(r.stack) {
		if f.from.File != "" && f.from != last {
			err = fmt.Errorf("%w\n  included from %v", err, f.from)
			last = f.from
		}
	}
	return err
}

func (r *resolver) warnf(at syntax.Position, format string, args ...any) {
	warning := fmt.Sprintf(format, args...)
	if at.File != "" {
		warning = fmt.Sprintf("%s:%d: %s", filepath.Base(at.File), at.Line, warning)
	}
	r.plan.Warnings = append(r.plan.Warnings, warning)
}

func (r *resolver) charge(at syntax.Position, work int) {
	r.fail(at, r.ctx.Err())
	r.work += work
	if r.work > maxWork {
		r.failf(at, "the launch file expands to too much: look for includes, loops or variables that multiply")
		r.work = 0
	}
}

func (r *resolver) warnOfUnusedArguments() {
	for _, name := range slices.Sorted(maps.Keys(r.Args)) {
		// Python can read an argument unseen, so then only one that looks misspelt is suspect.
		hint := suggest.Hint(name, maps.Keys(r.mentioned))
		if !r.mentioned[name] && (r.plan.Evaluated == nil || hint != "") {
			r.plan.Warnings = append(r.plan.Warnings, fmt.Sprintf("nothing uses the argument %q%s", name, hint))
		}
	}
}

// number makes the processes' names unique, counting in the order in which they start.
func number(p *plan.Plan) {
	delays := map[*plan.Process]time.Duration{}
	var processes []*plan.Process
	for process, delay := range plan.All[*plan.Process](p) {
		processes = append(processes, process)
		delays[process] = delay
	}
	slices.SortStableFunc(processes, func(a, b *plan.Process) int { return cmp.Compare(delays[a], delays[b]) })
	for i, process := range processes {
		process.Name = fmt.Sprintf("%s-%d", process.Name, i+1)
	}
}

func warnOfDuplicateNames(p *plan.Plan) {
	owners := map[string]string{}
	for process := range plan.All[*plan.Process](p) {
		if other, taken := owners[process.Node]; taken && process.Node != "" {
			p.Warnings = append(p.Warnings, fmt.Sprintf("%s and %s are both the node %s", other, process.Name, process.Node))
		}
		owners[process.Node] = process.Name
	}
}
