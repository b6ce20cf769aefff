package rosidl

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
)

// A unit is one parsed file, or one section of a schema.
type unit struct {
	origin   string // what errors call it
	messages []*message
}

// A message is a type as parsed. Until it is linked, its nested fields point to types that have only a name.
type message struct {
	*typesupport.Type
	lines []int           // of each field
	names map[string]bool // of its fields and constants
}

func (u *unit) add(name string) *message {
	m := &message{Type: &typesupport.Type{Name: name}, names: map[string]bool{}}
	u.messages = append(u.messages, m)
	return m
}

func (u *unit) errorAt(line int, err error) error {
	return fmt.Errorf("%s:%d: %w", u.origin, line, err)
}

func (m *message) claim(name string) error {
	if m.names[name] {
		return fmt.Errorf("%s is declared twice", name)
	}
	m.names[name] = true
	return nil
}

func (m *message) addField(f typesupport.Field, line int) error {
	m.Fields, m.lines = append(m.Fields, f), append(m.lines, line)
	return m.claim(f.Name)
}

func (m *message) addConstant(c typesupport.Constant) error {
	m.Constants = append(m.Constants, c)
	return m.claim(c.Name)
}

// link points the nested fields at their types: earlier ones of this unit, or what resolve returns.
func (u *unit) link(resolve func(name string) (*typesupport.Type, error)) error {
	own := map[string]*typesupport.Type{}
	for _, m := range u.messages {
		for i := range m.Fields {
			f := &m.Fields[i]
			if f.Type == nil {
				continue
			}
			t := own[f.Type.Name]
			if t == nil {
				var err error
				if t, err = resolve(f.Type.Name); err != nil {
					return u.errorAt(m.lines[i], fmt.Errorf("field %s: %w", f.Name, err))
				}
			}
			if t.IsService() || t.IsAction() {
				return u.errorAt(m.lines[i], fmt.Errorf("field %s: %s is not a message", f.Name, t.Name))
			}
			f.Type = t
		}
		if slices.Equal(m.Fields, new(typesupport.Type).WireFields()) {
			m.Fields = nil // the placeholder, which IDL spells out
		}
		own[m.Name] = m.Type
	}
	return nil
}

// check applies the limits of typesupport, and blames the first field with which they are passed.
func (u *unit) check(m *message) error {
	err := m.Check()
	if err == nil {
		return nil
	}
	line := 1
	if n := len(m.Fields); n > 0 {
		line = m.lines[sort.Search(n-1, func(i int) bool {
			return (&typesupport.Type{Name: m.Name, Fields: m.Fields[:i+1]}).Check() != nil
		})]
	}
	return u.errorAt(line, err)
}

// sectionSuffixes returns what is appended to a definition's name for each of the messages in it.
func sectionSuffixes(format string) []string {
	switch format {
	case "srv":
		return []string{"_Request", "_Response"}
	case "action":
		return []string{"_Goal", "_Result", "_Feedback"}
	}
	return []string{""}
}

// find returns the unit's message of that name, or nil.
func (u *unit) find(name string) (*typesupport.Type, error) {
	if i := slices.IndexFunc(u.messages, func(m *message) bool { return m.Name == name }); i >= 0 {
		return u.messages[i].Type, nil
	}
	return nil, nil
}

// assemble returns the named message, service or action, made of the linked messages that find returns.
func (u *unit) assemble(name string, find func(string) (*typesupport.Type, error)) (*typesupport.Type, error) {
	var parts []*typesupport.Type
	for _, suffix := range sectionSuffixes(split(name).namespace) {
		part, err := find(name + suffix)
		switch {
		case err != nil:
			return nil, err
		case part == nil:
			return nil, u.errorAt(1, fmt.Errorf("it does not define %s", name+suffix))
		case suffix == "":
			return part, nil
		}
		parts = append(parts, part)
	}
	var t *typesupport.Type
	if len(parts) == len(sectionSuffixes("srv")) {
		t = typesupport.ServiceType(name, parts[0], parts[1])
	} else {
		t = typesupport.ActionType(name, parts[0], parts[1], parts[2])
	}
	t.Doc = parts[0].Doc
	if err := t.Check(); err != nil {
		return nil, u.errorAt(1, err)
	}
	return t, nil
}

// A typeName is a name in its three parts. That of pkg/Name has the namespace msg.
type typeName struct{ pkg, namespace, base string }

func split(name string) typeName {
	pkg, rest, _ := strings.Cut(name, "/")
	if namespace, base, ok := strings.Cut(rest, "/"); ok {
		return typeName{pkg, namespace, base}
	}
	return typeName{pkg, "msg", rest}
}

func (n typeName) String() string { return n.pkg + "/" + n.namespace + "/" + n.base }

// owner returns the name of the service or action that implies n, or else n.
func (n typeName) owner() typeName {
	if n.namespace != "msg" {
		n.base, _, _ = strings.Cut(n.base, "_")
	}
	return n
}
