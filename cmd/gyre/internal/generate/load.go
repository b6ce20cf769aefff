// Package interfaces does the work of "gyre interface".
package interfaces

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// LoadAll returns the named types that can be loaded, and an error for each of the others.
func LoadAll(loader *rosidl.Loader, names []string) ([]*typesupport.Type, error) {
	var types []*typesupport.Type
	var errs []error
	for _, name := range names {
		t, err := loader.Load(name)
		if err == nil {
			types = append(types, t)
		}
		errs = append(errs, err)
	}
	return types, errors.Join(rootCauses(errs)...)
}

// rootCauses leaves out the errors of types that merely contain a broken one which is reported too.
func rootCauses(errs []error) []error {
	errs = slices.DeleteFunc(errs, func(err error) bool { return err == nil })
	reported := map[string]bool{}
	for _, err := range errs {
		reported[err.Error()] = true
	}
	return slices.DeleteFunc(errs, func(err error) bool {
		for cause := errors.Unwrap(err); cause != nil; cause = errors.Unwrap(cause) {
			if reported[cause.Error()] {
				return true
			}
		}
		return false
	})
}

// WithImplied returns the types, and all that the services and actions among them imply, by name.
func WithImplied(types []*typesupport.Type) []*typesupport.Type {
	all := slices.Clone(types)
	for _, t := range types {
		for _, ref := range t.References() {
			if t.Find(ref.Name) != nil {
				all = append(all, ref)
			}
		}
	}
	slices.SortFunc(all, func(a, b *typesupport.Type) int { return strings.Compare(a.Name, b.Name) })
	return all
}

// Prototype returns a new message, or a service's request or an action's goal.
func Prototype(t *typesupport.Type) *dynamic.Message { return dynamic.New(sections(t)[0]) }

func sections(t *typesupport.Type) []*typesupport.Type {
	switch {
	case t.IsService():
		return []*typesupport.Type{t.Part("request_message"), t.Part("response_message")}
	case t.IsAction():
		return []*typesupport.Type{t.Part("goal"), t.Part("result"), t.Part("feedback")}
	}
	return []*typesupport.Type{t}
}

// Comments says how many levels of a definition are shown with their comments.
type Comments int

// The levels that "ros2 interface show" offers.
const (
	NoComments  Comments = 0
	OwnComments Comments = 1
	AllComments Comments = typesupport.MaxDepth
)

// Show writes a definition, with that of each nested message indented below its field.
func Show(w io.Writer, t *typesupport.Type, comments Comments) error { return show(w, t, comments, "") }

func show(w io.Writer, t *typesupport.Type, comments Comments, indent string) error {
	parts := sections(t)
	for line := range strings.Lines(t.Text()) {
		code, _, _ := strings.Cut(line, "#")
		if code = strings.TrimSpace(code); comments <= NoComments && strings.Count(code, `"`)%2 == 0 {
			line = code
		}
		if line = strings.TrimRight(line, " \t\n"); line != "" {
			if _, err := fmt.Fprintln(w, indent+line); err != nil {
				return err
			}
		}
		switch words := strings.Fields(code); {
		case code == "---" && len(parts) > 1:
			parts = parts[1:]
		case len(words) > 1 && parts[0].Part(words[1]) != nil:
			if err := show(w, parts[0].Part(words[1]), comments-1, indent+"\t"); err != nil {
				return err
			}
		}
	}
	return nil
}
