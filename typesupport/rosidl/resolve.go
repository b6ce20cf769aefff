package rosidl

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/gyre-ros/gyre/typesupport"
)

// maxMissing bounds the unknown types that one error lists.
const maxMissing = 1000

// A source has the definitions that types are made of: the files of a [Loader], or a bag's schema.
type source interface {
	// message returns the parsed message of that name, which may be a part of a service or an action.
	// It returns nil if no text defines it.
	message(name string) (*message, error)
	// enum returns the enum that has a file of its own under that name, or nil.
	enum(name string) *enum
	// other returns a type that no text defines, or an error that says why there is none.
	other(name string) (*typesupport.Type, error)
}

// A resolver turns the messages of a source into types. It builds each once, and stops a chain of
// definitions that loops or runs too deep.
type resolver struct {
	source source
	// checkEach blames a line for a type that is past a limit. It takes quadratic time on a hostile text.
	checkEach bool
	done      map[string]resolved
	open      []string // being built, outermost first
}

type resolved struct {
	typ *typesupport.Type
	err error
}

func newResolver(s source, checkEach bool) *resolver {
	return &resolver{source: s, checkEach: checkEach, done: map[string]resolved{}}
}

// get returns a message, a service, an action, or a type that one of them implies.
func (r *resolver) get(name string) (*typesupport.Type, error) {
	return r.once(name, func() (*typesupport.Type, error) { return r.build(name) })
}

func (r *resolver) once(key string, build func() (*typesupport.Type, error)) (*typesupport.Type, error) {
	switch result, done := r.done[key]; {
	case done:
		return result.typ, result.err
	case slices.Contains(r.open, key):
		return nil, fmt.Errorf("%w: %s is recursive: it contains itself", typesupport.ErrInvalidType, key)
	case len(r.open) >= typesupport.MaxDepth:
		return nil, fmt.Errorf("%w: messages nest more than %d deep", typesupport.ErrInvalidType, typesupport.MaxDepth)
	}
	r.open = append(r.open, key)
	t, err := build()
	r.open = r.open[:len(r.open)-1]
	if err != nil {
		t = nil
	}
	if err == nil || Missing(err) != nil { // other errors may depend on how deep the type was met
		r.done[key] = resolved{t, err}
	}
	return t, err
}

func (r *resolver) build(name string) (*typesupport.Type, error) {
	m, err := r.source.message(name)
	if err != nil {
		return nil, err
	}
	if m != nil {
		return r.link(m)
	}
	parts := split(name)
	if owner := parts.owner().String(); owner != name {
		t, err := r.get(owner)
		if err != nil {
			return nil, err
		}
		if implied := t.Find(name); implied != nil {
			return implied, nil
		}
		return nil, notFound(name, "")
	}
	if suffixes := sectionSuffixes(parts.namespace); len(suffixes) > 1 {
		first, err := r.source.message(name + suffixes[0])
		if err != nil {
			return nil, err
		}
		if first != nil {
			return r.assemble(name, first.unit)
		}
	}
	return r.source.other(name)
}

// link points a message's nested fields at their types.
func (r *resolver) link(m *message) (*typesupport.Type, error) {
	var missing missingError
	for i := range m.Fields {
		f := &m.Fields[i]
		if f.Type == nil {
			continue
		}
		if e := cmp.Or(m.unit.enums[f.Type.Name], r.source.enum(f.Type.Name)); e != nil {
			if err := e.apply(f, m.Name); err != nil {
				return nil, m.unit.errorAt(m.lines[i], fmt.Errorf("field %s: %w", f.Name, err))
			}
			continue
		}
		f.Default = "" // a message has none
		t, err := r.fieldType(m, f.Type.Name)
		if err == nil && (t.IsService() || t.IsAction()) {
			err = fmt.Errorf("%s is not a message", t.Name)
		}
		if err == nil {
			f.Type = t
		} else if err := m.unit.errorAt(m.lines[i], fmt.Errorf("field %s: %w", f.Name, err)); !missing.add(err) {
			return nil, err
		}
	}
	if missing.first != nil {
		return nil, &missing
	}
	if slices.Equal(m.Fields, new(typesupport.Type).WireFields()) {
		m.Fields = nil // the placeholder, which IDL spells out
	}
	if r.checkEach {
		return m.Type, m.check()
	}
	return m.Type, nil
}

// fieldType prefers a struct that is private to the message's own file.
func (r *resolver) fieldType(m *message, name string) (*typesupport.Type, error) {
	if private := m.unit.private[name]; private != nil {
		return r.once(name+" of "+m.unit.origin, func() (*typesupport.Type, error) { return r.link(private) })
	}
	return r.get(name)
}

// assemble makes a service or an action of its messages, the first of which is in u.
func (r *resolver) assemble(name string, u *unit) (*typesupport.Type, error) {
	var parts []*typesupport.Type
	var missing missingError
	for _, suffix := range sectionSuffixes(split(name).namespace) {
		if m, _ := r.source.message(name + suffix); m == nil {
			return nil, u.errorAt(1, fmt.Errorf("it does not define %s", name+suffix))
		}
		part, err := r.get(name + suffix)
		if err != nil && !missing.add(err) {
			return nil, err
		}
		parts = append(parts, part)
	}
	var t *typesupport.Type
	switch {
	case missing.first != nil:
		return nil, &missing
	case len(parts) == len(sectionSuffixes("srv")):
		t = typesupport.ServiceType(name, parts[0], parts[1])
	default:
		t = typesupport.ActionType(name, parts[0], parts[1], parts[2])
	}
	t.Doc = parts[0].Doc
	t.Source = u.source
	t.Format = u.format
	if err := t.Check(); err != nil {
		return nil, u.errorAt(1, err)
	}
	return t, nil
}

// Missing returns, sorted, the full names of all the unknown types that are behind an error of this
// package. The error's own text names only the first. It returns nil for any other error.
func Missing(err error) []string {
	if missing, ok := errors.AsType[*missingError](err); ok {
		return slices.Sorted(maps.Keys(missing.names))
	}
	return nil
}

// missingError reads like the error about the first unknown type, and knows the names of them all.
type missingError struct {
	first error
	names map[string]bool
}

func notFound(name, remark string) error {
	return &missingError{fmt.Errorf("%w %q%s", ErrNotFound, name, remark), map[string]bool{name: true}}
}

func (e *missingError) Error() string { return e.first.Error() }
func (e *missingError) Unwrap() error { return e.first }

// add takes the names of an error about unknown types, and reports false for any other error.
func (e *missingError) add(err error) bool {
	other, ok := errors.AsType[*missingError](err)
	if !ok {
		return false
	}
	if e.first == nil {
		*e = missingError{err, map[string]bool{}}
	}
	if len(e.names) < maxMissing {
		maps.Copy(e.names, other.names)
	}
	return true
}
