package resolve

import (
	"context"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// Argument is the declaration of an argument.
type Argument struct {
	Name        string
	Description string
	Default     string
	Required    bool
	Choices     []string
}

func describeArgument(e *syntax.Element) Argument {
	arg := Argument{Name: verbatim(e, "name"), Description: verbatim(e, "description"), Required: true}
	if a := e.Attr("default"); a != nil {
		arg.Default = a.Text
		arg.Required = false
	}
	if e.Tag == "bool_arg" {
		arg.Choices = []string{"true", "false", "True", "False", "TRUE", "FALSE"}
	}
	for _, choice := range e.All("choice") {
		arg.Choices = append(arg.Choices, verbatim(choice, "value"))
	}
	return arg
}

// Arguments lists the arguments that a file declares, whatever their conditions, and those of the
// files it includes, as far as these can be found and the include leaves them open.
func Arguments(ctx context.Context, path string, cfg Config) ([]Argument, error) {
	root, err := syntax.Read(path)
	if err != nil {
		return nil, err
	}
	s := survey{resolver: newResolver(ctx, cfg), visited: map[string]bool{absolute(path): true}}
	s.walk(root, nil)
	return s.found, ctx.Err()
}

// survey walks files without running them, and goes on after errors.
type survey struct {
	*resolver
	found   []Argument
	visited map[string]bool
}

func (s *survey) walk(parent *syntax.Element, fixed []string) {
	for _, e := range parent.Children {
		switch e.Tag {
		case "arg", "bool_arg":
			arg := describeArgument(e)
			if !slices.Contains(fixed, arg.Name) && !slices.ContainsFunc(s.found, func(a Argument) bool { return a.Name == arg.Name }) {
				s.found = append(s.found, arg)
			}
			if _, isSet := s.scope.vars[arg.Name]; !isSet {
				s.guess(arg.Name, e.Attr("default"))
			}
		case "let":
			s.guess(verbatim(e, "name"), e.Attr("value"))
		case "include":
			s.follow(e, fixed)
		default:
			s.walk(e, fixed)
		}
	}
}

// try expands an attribute if that succeeds without running a command.
func (s *survey) try(a *syntax.Attr) (string, bool) {
	if a == nil || strings.Contains(a.Text, "$(command") {
		return "", false
	}
	s.err = nil
	text := s.expand(a.Position, a.Text)
	return text, s.err == nil
}

func (s *survey) guess(name string, a *syntax.Attr) {
	if value, ok := s.try(a); ok {
		s.scope.vars[name] = value
	}
}

func (s *survey) follow(include *syntax.Element, fixed []string) {
	file, ok := s.try(include.Attr("file"))
	path := locate(include.Position, file)
	if !ok || s.visited[path] {
		return
	}
	s.visited[path] = true
	for _, arg := range include.Children {
		fixed = append(slices.Clip(fixed), verbatim(arg, "name"))
		s.guess(verbatim(arg, "name"), arg.Attr("value"))
	}
	if root, err := syntax.Read(path); err == nil {
		s.walk(root, fixed)
	}
}
