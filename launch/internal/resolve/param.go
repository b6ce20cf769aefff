package resolve

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// paramSource is a parameter file, or parameters that the launch file spells out.
type paramSource struct {
	at syntax.Position

	file *paramFile

	inline []rosparam.Param
	asRule bool // pass inline with -p, as ROS 2 does for set_parameter
}

// paramSources returns the scope's parameters, and then the element's own.
func (r *resolver) paramSources(e *syntax.Element) []paramSource {
	sources := slices.Clone(r.scope.params)
	for _, param := range e.All("param") {
		if from := param.Attr("from"); from != nil {
			sources = append(sources, r.fileSource(from, r.flag(param, "allow_substs", false))...)
		} else {
			sources = append(sources, paramSource{at: param.Position, inline: r.inlineParams(param, "")})
		}
	}
	return sources
}

// inlineParams flattens an element and the <param> children in it to dotted names.
func (r *resolver) inlineParams(e *syntax.Element, prefix string) (params []rosparam.Param) {
	name := prefix + r.text(e, "name")
	if e.Attr("value") != nil {
		value, err := r.paramValue(e)
		if err != nil {
			r.failf(e.Attr("value").Position, "parameter %q: %w", name, err)
		}
		return []rosparam.Param{{Name: name, Value: value, Source: e.String()}}
	}
	for _, nested := range e.Children {
		params = append(params, r.inlineParams(nested, name+".")...)
	}
	return params
}

// generate plans a parameter file in the log folder, and returns its path.
func (r *resolver) generate(content []byte) string {
	path := filepath.Join(r.LogDir, fmt.Sprintf("params-%d.yaml", len(r.plan.Files)+1))
	r.plan.Files = append(r.plan.Files, plan.File{Path: path, Content: content})
	return path
}

// plainRule matches a parameter rule that rcl can parse.
var plainRule = regexp.MustCompile(`^[A-Za-z]\w*(\.[A-Za-z]\w*)*:=.*$`)

// paramArguments returns the ROS arguments that deliver the parameters. Inline ones are filed under key.
func (r *resolver) paramArguments(sources []paramSource, key string) (args []string) {
	for _, source := range sources {
		if source.file != nil {
			args = append(args, "--params-file", r.pathFor(source.file))
			continue
		}
		content, err := rosparam.Marshal(source.key(key), source.inline)
		r.fail(source.at, err)
		r.charge(source.at, len(content))
		rule := source.inline[0].Name + ":=" + source.inline[0].Value.YAML()
		if source.asRule && len(rule) <= maxPlainRule && plainRule.MatchString(rule) {
			args = append(args, "-p", rule)
		} else {
			args = append(args, "--params-file", r.generate(content))
		}
	}
	return args
}

// key returns the node key of inline parameters, given that of a node's own.
func (s paramSource) key(own string) string {
	if s.asRule {
		return "/**"
	}
	return own
}

// effectiveParams returns what a node makes of the arguments from paramArguments.
func (r *resolver) effectiveParams(sources []paramSource, key, node string) []rosparam.Param {
	var set rosparam.Set
	for _, source := range sources {
		r.charge(source.at, entryWork)
		if source.file != nil && r.err == nil {
			parsed, err := source.file.forNodes()
			r.fail(source.at, err)
			r.chargeUse(source, set.MergeFor(node, parsed))
		}
		for _, param := range source.inline {
			r.fail(source.at, set.Add(source.key(key), param))
		}
	}
	return set.For(node)
}

// componentParams returns the parameters of a load request, in which a later source always wins.
func (r *resolver) componentParams(sources []paramSource, component string) []rosparam.Param {
	const key = "/**"
	var set rosparam.Set
	for _, source := range sources {
		r.charge(source.at, entryWork)
		params := source.inline
		if source.file != nil && r.err == nil {
			params = r.componentFileParams(source, component)
		}
		for _, param := range params {
			r.fail(source.at, set.Add(key, param))
		}
	}
	return set.For(component)
}

func (r *resolver) componentFileParams(source paramSource, component string) []rosparam.Param {
	parsed, err := source.file.forComponents()
	if err != nil {
		r.fail(source.at, err)
		return nil
	}
	params, warnings, err := parsed.For(component)
	r.fail(source.at, err)
	r.chargeUse(source, len(params)+len(warnings))
	for _, warning := range warnings {
		if !source.file.warned[warning] {
			source.file.warned[warning] = true
			r.warnf(syntax.Position{}, "%s", warning)
		}
	}
	return params
}

// chargeUse charges for the parameters that one node takes from a file.
func (r *resolver) chargeUse(source paramSource, params int) {
	r.charge(source.at, min(params*entryWork, len(source.file.text)))
}
