package rosidl

import (
	"fmt"
	"sort"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
)

// A unit is one parsed file, or one section of a schema.
type unit struct {
	origin   string // what errors call it
	messages []*message
	// source and format are those of a file, and empty in a schema.
	source, format string
	// private has the structs of an IDL file beside those that the file is named for. No other file sees them.
	private map[string]*message
	// enums has those of an IDL file, by unqualified name. Other files see the one that the file is named for.
	enums map[string]*enum
}

// A message is a type as parsed. Until it is linked, its nested fields point to types that have only a name.
// So do its fields of an enum.
type message struct {
	*typesupport.Type
	unit  *unit
	lines []int           // of each field
	names map[string]bool // of its fields and constants
}

func (u *unit) add(name string) *message {
	m := &message{Type: &typesupport.Type{Name: name}, unit: u, names: map[string]bool{}}
	u.messages = append(u.messages, m)
	return m
}

func (u *unit) errorAt(line int, err error) error {
	return fmt.Errorf("%s:%d: %w", u.origin, line, err)
}

func (m *message) declare(name string) error {
	if m.names[name] {
		return fmt.Errorf("%s is declared twice", name)
	}
	m.names[name] = true
	return nil
}

func (m *message) addField(f typesupport.Field, line int) error {
	m.Fields = append(m.Fields, f)
	m.lines = append(m.lines, line)
	return m.declare(f.Name)
}

func (m *message) addConstant(c typesupport.Constant) error {
	m.Constants = append(m.Constants, c)
	return m.declare(c.Name)
}

// check applies the limits of typesupport, and blames the first field with which they are passed.
func (m *message) check() error {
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
	return m.unit.errorAt(line, err)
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
