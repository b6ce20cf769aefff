package resolve

import (
	"cmp"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// namespaceVariable holds the pushed namespace. Launch files read it, so it is a variable like any other.
const namespaceVariable = "ros_namespace"

// scope is what a scoped group saves and restores.
type scope struct {
	vars   map[string]string
	loop   map[string]string // the variables of the enclosing loops
	env    environment
	params []paramSource
	remaps []string
	// assigned is never changed in place.
	assigned plan.Assigned
}

// noteEnv notes what was done to some environment variables.
func (r *resolver) noteEnv(at syntax.Position, how plan.Assignment, names ...string) {
	if len(names) == 0 {
		return
	}
	r.charge(at, entryWork*len(r.scope.assigned))
	assigned := plan.Assigned{}
	maps.Copy(assigned, r.scope.assigned)
	for _, name := range names {
		assigned[name] = max(assigned[name], how)
	}
	r.scope.assigned = assigned
}

func newScope(args map[string]string, env []string) scope {
	s := scope{vars: map[string]string{}, loop: map[string]string{}, env: newEnvironment(env)}
	maps.Copy(s.vars, args)
	return s
}

// start gives the outermost scope its namespace, unless that is empty, and its remap rules.
func (s *scope) start(namespace string, remaps []string) error {
	for _, rule := range remaps {
		if err := rosargs.CheckRemap(rule); err != nil {
			return err
		}
	}
	s.remaps = slices.Clone(remaps)
	if namespace == "" {
		return nil
	}
	full, err := rosname.Namespace(strings.TrimRight(namespace, "/"))
	s.vars[namespaceVariable] = full
	return err
}

// scoped runs body, and then undoes what it did to the scope.
func (r *resolver) scoped(at syntax.Position, body func()) {
	outer := r.scope
	r.charge(at, actionWork+entryWork*(len(outer.vars)+len(outer.loop)+len(outer.env)+len(outer.params)+len(outer.remaps)))
	r.scope = scope{
		maps.Clone(outer.vars), maps.Clone(outer.loop), maps.Clone(outer.env), slices.Clip(outer.params), slices.Clip(outer.remaps),
		outer.assigned,
	}
	body()
	r.scope = outer
}

// changeScope runs the actions that affect the processes after them.
func (r *resolver) changeScope(e *syntax.Element) {
	switch e.Tag {
	case "set_env":
		r.setEnv(e)
	case "unset_env":
		name := envKey(r.text(e, "name"))
		delete(r.scope.env, name)
		r.noteEnv(e.Position, plan.Replaced, name)
	case "append_env":
		r.appendEnv(e)
	case "rep_env":
		r.scope.env = r.ownEnv(e)
		r.noteEnv(e.Position, plan.Replaced, slices.Collect(maps.Keys(r.scope.env))...)
	case "reset_env":
		r.scope.env = newEnvironment(r.Env)
		r.scope.assigned = nil
	case "set_ros_log_dir":
		r.scope.env["ROS_LOG_DIR"] = under(r.LogDir, r.text(e, "new_log_dir"))
	case "push_ros_namespace":
		r.scope.vars[namespaceVariable] = r.namespace(e)
	case "set_remap":
		r.scope.remaps = append(r.scope.remaps, r.remap(e))
	case "set_parameter":
		r.scope.params = append(r.scope.params, paramSource{at: e.Position, inline: r.inlineParams(e, ""), asRule: true})
	case "set_parameters_from_file":
		r.scope.params = append(r.scope.params, r.fileSource(e.Attr("filename"), false)...)
	case "set_use_sim_time":
		r.simTime = r.flag(e, "value", false)
	}
}

// namespace returns an element's namespace within the pushed one, or "" if there is neither.
func (r *resolver) namespace(e *syntax.Element) string {
	pushed := r.scope.vars[namespaceVariable]
	own := r.text(e, "namespace")
	if pushed == "" && e.Attr("namespace") == nil {
		return ""
	}
	if !strings.HasPrefix(own, "/") {
		own = strings.TrimSuffix(pushed, "/") + "/" + own
	}
	namespace, err := rosname.Namespace(strings.TrimRight(own, "/"))
	r.fail(e.Position, err)
	return namespace
}

// qualified returns the ROS name in an attribute, taking a relative one to be in namespace.
func (r *resolver) qualified(a *syntax.Attr, namespace string) string {
	name := r.expand(a.Position, a.Text)
	if !strings.HasPrefix(name, "/") {
		name = rosname.Join(cmp.Or(namespace, "/"), name)
	}
	r.fail(a.Position, rosname.CheckTopic(name))
	return name
}

// environment holds environment variables by name.
type environment map[string]string

func newEnvironment(entries []string) environment {
	env := environment{}
	for _, entry := range entries {
		if name, value, _ := strings.Cut(entry, "="); name != "" {
			env[envKey(name)] = value
		}
	}
	return env
}

func envKey(name string) string {
	if runtime.GOOS == "windows" {
		return strings.ToUpper(name)
	}
	return name
}

func (env environment) list() []string {
	entries := make([]string, 0, len(env))
	for _, name := range slices.Sorted(maps.Keys(env)) {
		entries = append(entries, name+"="+env[name])
	}
	return entries
}

func (r *resolver) envName(e *syntax.Element) string {
	name := r.text(e, "name")
	if name == "" || strings.Contains(name, "=") {
		r.failf(e.Position, "%.80q cannot be the name of an environment variable", name)
	}
	return envKey(name)
}

// ownEnv returns the variables of an element's <env> children.
func (r *resolver) ownEnv(e *syntax.Element) environment {
	own := environment{}
	for _, env := range e.All("env") {
		own[r.envName(env)] = r.text(env, "value")
	}
	return own
}

func (r *resolver) setEnv(e *syntax.Element) {
	name := r.envName(e)
	r.scope.env[name] = r.text(e, "value")
	r.noteEnv(e.Position, plan.Replaced, name)
}

func (r *resolver) appendEnv(e *syntax.Element) {
	name := r.envName(e)
	value := r.text(e, "value")
	separator := string(os.PathListSeparator)
	if e.Attr("separator") != nil {
		separator = r.text(e, "separator")
	}
	how := plan.Appended
	if r.flag(e, "prepend", false) {
		how = plan.Prepended
	}
	switch old, isSet := r.scope.env[name]; {
	case !isSet:
	case how == plan.Prepended:
		value += separator + old
	default:
		value = old + separator + value
	}
	r.charge(e.Position, len(value))
	r.scope.env[name] = value
	r.noteEnv(e.Position, how, name)
}
