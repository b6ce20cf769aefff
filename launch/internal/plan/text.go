package plan

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/launch/internal/subst"
)

// String returns the plan for people to read.
func (p *Plan) String() string {
	var out page
	for _, warning := range p.Warnings {
		out.line("warning: %s", warning)
	}
	for _, file := range p.Evaluated {
		out.line("ran the Python of %s", file)
	}
	for _, program := range p.Programs {
		out.line("build %v", program)
	}
	for step, when := range p.schedule {
		switch step := step.(type) {
		case *Process:
			out.line("%s%s", step.Name, when)
			out.process(step, p.envChanges(step))
		case *Load:
			for _, c := range step.Components {
				out.line("load %s of %s into %s%s", c.Plugin, c.Package, step.Container, when)
				out.component(c)
			}
		case *Log:
			out.line("log%s: %s", when, step.Message)
		case *Shutdown:
			out.line("shutdown%s: %s", when, step.Reason)
		}
	}
	return strings.ReplaceAll(out.String(), p.LogDir, logDirMark)
}

type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) {
	p.WriteString(escape.LineWithTabs(fmt.Sprintf(format, args...)) + "\n")
}

// field prints a detail of a step, unless it is empty.
func (p *page) field(label, text string) {
	if text != "" {
		p.line("  %-9s %s", label, text)
	}
}

func (p *page) params(label string, params []rosparam.Param) {
	for _, param := range params {
		p.field(label, param.Name+": "+param.Value.YAML())
	}
}

func (p *page) process(process *Process, env map[string]*string) {
	words := make([]string, len(process.Command))
	for i, arg := range process.Command {
		words[i] = subst.Quote(arg)
	}
	p.field("command", strings.Join(words, " "))
	p.field("cwd", process.Dir)
	for _, name := range slices.Sorted(maps.Keys(env)) {
		if value := env[name]; value != nil {
			p.field("env", name+"="+subst.Quote(*value))
		} else {
			p.field("unset", name)
		}
	}
	p.params("param", process.Params)
	for _, w := range process.WaitFor {
		p.field("wait for", fmt.Sprintf("%s %s, at most %v", w.Kind, w.Name, w.Timeout))
	}
	if process.ActivateWithin > 0 {
		p.field("activate", fmt.Sprintf("%s, within %v", process.Node, process.ActivateWithin))
	}
	if r := process.Respawn; r != nil && r.MaxRetries < 0 {
		p.field("respawn", fmt.Sprintf("after %v", r.Delay))
	} else if r != nil {
		p.field("respawn", fmt.Sprintf("after %v, at most %d times", r.Delay, r.MaxRetries))
	}
	if r := process.Respawn; r != nil && r.MaxDelay > r.Delay {
		p.field("back off", fmt.Sprintf("up to %v", r.MaxDelay))
	}
	for _, w := range process.Watchdogs {
		p.field("watchdog", fmt.Sprintf("%s, silent for %v, or for %v at first", w.Topic, w.Timeout, w.StartupTimeout))
	}
	if process.Required {
		p.field("on exit", "shutdown")
	}
}

func (p *page) component(c Component) {
	p.field("name", c.Name)
	p.field("namespace", c.Namespace)
	for _, rule := range c.Remaps {
		p.field("remap", rule)
	}
	p.params("param", c.Params)
	p.params("extra", c.Extra)
	if c.ActivateWithin > 0 {
		p.field("activate", fmt.Sprintf("within %v", c.ActivateWithin))
	}
}
