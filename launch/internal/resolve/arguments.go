package resolve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/launch/internal/python"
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
	s := survey{resolver: newResolver(ctx, cfg), visited: map[string]bool{absolute(path): true}}
	err := s.file(path, nil)
	return s.found, cmp.Or(ctx.Err(), err, s.endPython())
}

// survey walks files without running them, and goes on after errors.
type survey struct {
	*resolver
	found   []Argument
	visited map[string]bool
}

// file adds the arguments of a file, but for those that its includes have fixed.
func (s *survey) file(path string, fixed []string) error {
	root, err := syntax.Read(path)
	if err == nil {
		s.walk(root, fixed)
	}
	if !errors.Is(err, syntax.ErrPython) {
		return err
	}
	file := pythonFile{path: path, why: err}
	reply, err := s.ask(python.Arguments, file)
	switch {
	case errors.Is(err, syntax.ErrPython):
		return err
	case err != nil:
		return fmt.Errorf("%w, and %w", file.why, err)
	case reply.Error != nil:
		return evaluationError(file, reply)
	case reply.Unplanned != nil:
		return fmt.Errorf("%w, and %s", file.why, reply.Unplanned.Text)
	}
	for _, arg := range reply.Arguments {
		s.note(Argument(arg), fixed)
	}
	return nil
}

func (s *survey) note(arg Argument, fixed []string) {
	if !slices.Contains(fixed, arg.Name) && !slices.ContainsFunc(s.found, func(a Argument) bool { return a.Name == arg.Name }) {
		s.found = append(s.found, arg)
	}
}

func (s *survey) walk(parent *syntax.Element, fixed []string) {
	for _, e := range parent.Children {
		switch e.Tag {
		case "arg", "bool_arg":
			arg := describeArgument(e)
			s.note(arg, fixed)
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
	_ = s.file(path, fixed) // the list is of what can be found
}
