package resolve

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// paramSource is a parameter file, or parameters that the launch file spells out.
type paramSource struct {
	at syntax.Position

	path       string // what the node is told to read
	name, text string // the file that the launch file names, and its text after substitution

	inline []rosparam.Param
	asRule bool // pass inline with -p, as ROS 2 does for set_parameter
}

// paramSources returns the scope's parameters, and then the element's own.
func (r *resolver) paramSources(e *syntax.Element) []paramSource {
	sources := slices.Clone(r.scope.params)
	for _, param := range e.All("param") {
		if from := param.Attr("from"); from != nil {
			sources = append(sources, r.paramFile(from, r.flag(param, "allow_substs", false))...)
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

// paramFile reads a parameter file. It returns no source for one that does not exist.
func (r *resolver) paramFile(a *syntax.Attr, substitute bool) []paramSource {
	path := locate(a.Position, r.expand(a.Position, a.Text))
	if !exists(path) || isDir(path) {
		r.warnf(a.Position, "there is no parameter file %s%s", path, siblingHint(path))
		return nil
	}
	text, err := textfile.Read(path, maxValue)
	r.fail(a.Position, err)
	source := paramSource{at: a.Position, path: path, name: path, text: text}
	if substitute {
		source.text = r.substituteFile(a.Position, path, text)
		source.path = r.generate([]byte(source.text))
	}
	return []paramSource{source}
}

// generate plans a parameter file in the log folder, and returns its path.
func (r *resolver) generate(content []byte) string {
	path := filepath.Join(r.LogDir, fmt.Sprintf("params-%d.yaml", len(r.plan.Files)+1))
	r.plan.Files = append(r.plan.Files, plan.File{Path: path, Content: content})
	return path
}

// plainRule matches a parameter rule that rcl can parse.
var plainRule = regexp.MustCompile(`^[A-Za-z]\w*(\.[A-Za-z]\w*)*:=.*$`)

// maxPlainRule keeps such a rule short enough for a command line.
const maxPlainRule = 1000

// paramArguments returns the ROS arguments that deliver the parameters. Inline ones are filed under key.
func (r *resolver) paramArguments(sources []paramSource, key string) (args []string) {
	for _, source := range sources {
		if source.path != "" {
			args = append(args, "--params-file", source.path)
			continue
		}
		content, err := rosparam.Marshal(source.key(key), source.inline)
		r.fail(source.at, err)
		r.charge(source.at, len(content))
		if rule := source.inline[0].Name + ":=" + source.inline[0].Value.YAML(); source.asRule && len(rule) <= maxPlainRule && plainRule.MatchString(rule) {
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
		r.merge(&set, source, key)
	}
	return set.For(node)
}

// componentParams returns the parameters of a load request, in which a later source always wins.
func (r *resolver) componentParams(sources []paramSource, node string) []rosparam.Param {
	var all rosparam.Set
	for _, source := range sources {
		var set rosparam.Set
		r.merge(&set, source, "/**")
		all.Override(&set)
	}
	return all.For(node)
}

func (r *resolver) merge(set *rosparam.Set, source paramSource, key string) {
	if r.charge(source.at, entryWork+len(source.text)); r.err != nil {
		return
	}
	if strings.TrimSpace(source.text) != "" {
		r.fail(source.at, set.Parse(source.name, source.text))
	}
	for _, param := range source.inline {
		r.fail(source.at, set.Add(source.key(key), param))
	}
}
