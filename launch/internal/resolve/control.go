package resolve

import (
	"cmp"
	"maps"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/subst"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// declare runs <arg>.
func (r *resolver) declare(e *syntax.Element) {
	arg := describeArgument(e)
	r.mentioned[arg.Name] = true
	if _, isSet := r.scope.vars[arg.Name]; !isSet {
		if arg.Required {
			r.failf(e.Position, "the argument %q has no default: give it as %s:=VALUE", arg.Name, arg.Name)
		}
		r.scope.vars[arg.Name] = r.text(e, "default")
	}
	if err := syntax.OneOf(r.scope.vars[arg.Name], arg.Choices); err != nil && arg.Choices != nil {
		r.failf(e.Position, "the argument %q: %w", arg.Name, err)
	}
}

func verbatim(e *syntax.Element, name string) string {
	if a := e.Attr(name); a != nil {
		return subst.Unescape(a.Text)
	}
	return ""
}

// assign sets the variable that an element names, and returns the name.
func (r *resolver) assign(e *syntax.Element) string {
	name := r.text(e, "name")
	r.scope.vars[name] = r.text(e, "value")
	return name
}

func (r *resolver) group(e *syntax.Element) {
	body := func() {
		for _, keep := range e.All("keep") {
			r.assign(keep)
		}
		r.runAll(e)
	}
	switch {
	case !r.flag(e, "scoped", true):
		body()
	case r.flag(e, "forwarding", true):
		r.scoped(e.Position, body)
	default:
		r.scoped(e.Position, func() {
			r.scope.env = newEnvironment(r.Env)
			r.scope.assigned = nil
			r.reset(e)
			r.runAll(e)
		})
	}
}

// reset forgets all variables but those of the element's <keep> children.
func (r *resolver) reset(e *syntax.Element) {
	kept := map[string]string{}
	for _, keep := range e.All("keep") {
		kept[r.text(keep, "name")] = r.text(keep, "value")
	}
	r.scope = scope{vars: kept, loop: r.scope.loop, env: r.scope.env, assigned: r.scope.assigned}
}

// timer resolves its actions at once, so that they see the scope that the timer stands in.
func (r *resolver) timer(e *syntax.Element) {
	timer := &plan.Timer{Period: r.seconds(e, "period", 0), CancelOnShutdown: r.flag(e, "cancel_on_shutdown", true)}
	if e.Tag == "ros_timer" && r.simTime {
		timer.SimTime = true
		timer.Env = r.scope.env.list()
		timer.Assigned = r.scope.assigned
	}
	r.add(timer)
	outer := r.steps
	r.steps = &timer.Steps
	r.scoped(e.Position, func() { r.runAll(e) })
	r.steps = outer
}

func (r *resolver) log(e *syntax.Element) {
	_, level, _ := strings.Cut(e.Tag, "_")
	level = strings.ToUpper(cmp.Or(level, r.text(e, "level"), "info"))
	if level == "CRITICAL" {
		level = "ERROR"
	}
	r.add(&plan.Log{Level: level, Message: r.text(e, "message")})
}

// count runs <for>.
func (r *resolver) count(e *syntax.Element) {
	for i := range attribute(r, e, "len", 0, syntax.Int) {
		r.iterate(e, map[string]string{verbatim(e, "name"): strconv.Itoa(i)})
		if r.err != nil {
			return
		}
	}
}

// forEach runs <for_each>, whose values are YAML maps with semicolons between them.
func (r *resolver) forEach(e *syntax.Element) {
	for item := range strings.SplitSeq(r.text(e, "values"), ";") {
		if strings.TrimSpace(item) == "" {
			continue
		}
		vars, ok := loopVariables(item)
		if !ok {
			r.failf(e.Position, "values of <for_each>: %.80q is not a map of plain values, such as {name: a, id: 1}", item)
			return
		}
		r.iterate(e, vars)
	}
}

// loopVariables reads a map of scalars. Null is empty text.
func loopVariables(text string) (map[string]string, bool) {
	root, err := rosyaml.PyYAML.Document(text)
	if err != nil || root.Kind != rosyaml.MappingNode && !rosyaml.IsNull(root) {
		return nil, false
	}
	vars := map[string]string{}
	for _, e := range rosyaml.Entries(root) {
		if e.Key.Kind != rosyaml.ScalarNode || e.Value.Kind != rosyaml.ScalarNode {
			return nil, false
		}
		vars[e.Key.Value] = e.Value.Value
		if rosyaml.IsNull(e.Value) {
			vars[e.Key.Value] = ""
		}
	}
	return vars, true
}

func (r *resolver) iterate(e *syntax.Element, vars map[string]string) {
	r.scoped(e.Position, func() {
		maps.Copy(r.scope.loop, vars)
		r.runAll(e)
	})
}
