package resolve

import (
	"cmp"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/subst"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// unnamed stands for a node's name where only the program knows it. Only wildcards match it.
const unnamed = "<unnamed>"

// node runs <node>, <lifecycle_node> and <node_container>.
func (r *resolver) node(e *syntax.Element) {
	program := r.nodeProgram(e)
	name := r.nodeName(e)
	namespace := r.namespace(e)
	p := &plan.Process{Name: r.text(e, "exec_name")}
	fullName := rosname.Join(cmp.Or(namespace, "/"), cmp.Or(name, unnamed))
	key := "/**"

	generated := []string{"--ros-args"}
	if name != "" {
		generated = append(generated, "-r", "__node:="+name)
		p.Node = fullName
	}
	if namespace != "" {
		generated = append(generated, "-r", "__ns:="+namespace)
		key = cmp.Or(p.Node, key)
	}
	sources := r.paramSources(e)
	generated = append(generated, r.paramArguments(sources, key)...)
	p.Params = r.effectiveParams(sources, key, fullName)
	for _, rule := range r.remaps(e) {
		generated = append(generated, "-r", rule)
	}

	words := append(subst.Values(program), r.words(e, "args")...)
	if e.Attr("ros_args") != nil {
		words = slices.Concat(words, subst.Values("--ros-args"), r.words(e, "ros_args"))
	}
	generated = append(generated, r.enclaveArguments(p, subst.Strings(words), namespace, program)...)
	p.ActivateWithin = r.activateWithin(e)
	r.process(e, p, append(words, subst.Values(generated...)...), namespace)
	r.load(e, p.Node)
}

// activateWithin returns the time that a lifecycle node has to become active, or 0 without autostart.
func (r *resolver) activateWithin(e *syntax.Element) time.Duration {
	if !r.flag(e, "autostart", false) {
		return 0
	}
	return max(r.seconds(e, "autostart_timeout", defaultWaitTimeout), 1)
}

func (r *resolver) nodeName(e *syntax.Element) string {
	return attribute(r, e, "name", "", func(name string) (string, error) { return name, rosname.CheckNode(name) })
}

func (r *resolver) remap(e *syntax.Element) string {
	rule := r.text(e, "from") + ":=" + r.text(e, "to")
	r.fail(e.Position, rosargs.CheckRemap(rule))
	return rule
}

// remaps returns the scope's rules, and then the element's own.
func (r *resolver) remaps(e *syntax.Element) []string {
	rules := slices.Clone(r.scope.remaps)
	for _, remap := range e.All("remap") {
		rules = append(rules, r.remap(remap))
	}
	return rules
}

// load plans the loading of an element's components, if it has any. As in ROS 2, the lifecycle nodes come last.
func (r *resolver) load(parent *syntax.Element, container string) {
	var components []plan.Component
	for _, e := range slices.Concat(parent.All("composable_node"), parent.All("composable_lifecycle_node")) {
		r.charge(e.Position, actionWork)
		if r.enabled(e) {
			components = append(components, r.component(e))
		}
	}
	if components != nil {
		r.add(&plan.Load{Container: container, Components: components, Env: r.scope.env.list(), Assigned: r.scope.assigned})
	}
}

func (r *resolver) component(e *syntax.Element) plan.Component {
	c := plan.Component{
		Package: r.text(e, "pkg"), Plugin: r.text(e, "plugin"), Name: r.nodeName(e), Namespace: r.namespace(e), Remaps: r.remaps(e),
		ActivateWithin: r.activateWithin(e),
	}
	c.Params = r.componentParams(r.paramSources(e), rosname.Join(cmp.Or(c.Namespace, "/"), cmp.Or(c.Name, unnamed)))
	for _, extra := range e.All("extra_arg") {
		c.Extra = append(c.Extra, r.inlineParams(extra, "")...)
	}
	return c
}
