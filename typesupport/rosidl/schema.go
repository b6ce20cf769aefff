package rosidl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/typesupport"
)

// MaxSchemaSize is the length of the longest schema that is parsed, in bytes.
const MaxSchemaSize = 4 << 20

// ParseSchema returns the named type from a text that defines it and all that it contains: the schema
// of a bag's topic, or what [typesupport.Type.Definition] returns. The encoding is "ros2msg" or "ros2idl".
// A definition that contains no other is a schema too.
func ParseSchema(name, encoding, text string) (*typesupport.Type, error) {
	if encoding != "ros2msg" && encoding != "ros2idl" {
		return nil, fmt.Errorf("schema of %q: the encoding %q is neither ros2msg nor ros2idl", name, encoding)
	}
	if len(text) > MaxSchemaSize {
		return nil, fmt.Errorf("schema of %q: it is longer than %d bytes", name, MaxSchemaSize)
	}
	root := split(name)
	if err := (&typesupport.Type{Name: root.String()}).Check(); err != nil {
		return nil, err
	}
	text, err := textfile.Decode([]byte(text))
	if err != nil {
		return nil, fmt.Errorf("schema of %s: %w", root, err)
	}
	s := &schema{origin: "schema of " + root.String(), messages: map[string]*message{}, enums: map[string]*enum{}}
	s.resolver = newResolver(s, false)
	for _, section := range cutSections(text, root, encoding) {
		if err := s.add(section); err != nil {
			return nil, err
		}
	}
	t, err := s.resolver.get(root.String())
	if err != nil {
		return nil, err
	}
	if err := t.Check(); err != nil { // once, since checking each message would take quadratic time
		return nil, fmt.Errorf("%s: %w", s.origin, err)
	}
	return t, nil
}

// A section is the part of a schema that came from one file.
type section struct {
	name      typeName
	format    string
	firstLine int
	lines     []string
}

// cutSections cuts at each row of = signs, after which a line such as "MSG: std_msgs/Header" follows.
func cutSections(text string, root typeName, encoding string) []*section {
	current := &section{name: root, format: strings.TrimPrefix(encoding, "ros2"), firstLine: 1}
	sections, number := []*section{current}, 0
	for line := range strings.Lines(text) {
		number++
		trimmed := strings.TrimSpace(line)
		label, name, _ := strings.Cut(trimmed, ":")
		switch format := strings.ToLower(label); {
		case strings.HasPrefix(trimmed, "===") && strings.Trim(trimmed, "=") == "":
			current = &section{format: current.format, firstLine: number + 1}
			sections = append(sections, current)
		case len(current.lines) == 0 && name != "" && label == strings.ToUpper(label) && (isNamespace(format) || format == "idl"):
			*current = section{name: split(strings.TrimSpace(name)), format: format, firstLine: number + 1}
		default:
			current.lines = append(current.lines, line)
		}
	}
	// The root's text is absent, rather than empty, if a labelled section stands for it.
	if len(sections) > 1 && strings.TrimSpace(strings.Join(sections[0].lines, "")) == "" &&
		(sections[1].name == root || sections[1].format != "msg") {
		return sections[1:]
	}
	return sections
}

// A schema is the source of one topic's type.
type schema struct {
	origin   string
	messages map[string]*message // by name; the first of a name counts
	enums    map[string]*enum
	resolver *resolver
}

func (s *schema) add(section *section) (err error) {
	u, text := &unit{origin: s.origin}, strings.Join(section.lines, "")
	name, format := section.name, "msg"
	if name.namespace != "msg" && slices.ContainsFunc(section.lines, isSeparator) {
		format = name.namespace
		name = name.owner()
	}
	switch {
	case section.format == "idl":
		err = parseIDL(u, text, section.firstLine)
	case name.base == "" && strings.TrimSpace(text) != "":
		err = u.errorAt(section.firstLine, fmt.Errorf("a line like %q is missing", "MSG: pkg/Name"))
	default:
		err = (&msgParser{lenient: true}).parse(u, name.String(), format, text, section.firstLine)
	}
	for _, e := range u.enums {
		s.enums[e.Name] = cmp.Or(s.enums[e.Name], e)
	}
	for _, m := range u.messages {
		if s.messages[m.Name] == nil {
			s.messages[m.Name] = m
		}
		if section.format != "idl" && format == "msg" {
			m.Source = text
			m.Format = format
		}
	}
	return err
}

func (s *schema) message(name string) (*message, error) { return s.messages[name], nil }

func (s *schema) enum(name string) *enum { return s.enums[name] }

func (s *schema) other(name string) (*typesupport.Type, error) {
	switch {
	case split(name).base == "Header" && s.messages["std_msgs/msg/Header"] != nil: // as ROS 1 names it
		return s.resolver.get("std_msgs/msg/Header")
	case name == "builtin_interfaces/msg/Time" || name == "builtin_interfaces/msg/Duration": // some recorders omit them
		return ParseSchema(name, "ros2msg", "int32 sec\nuint32 nanosec\n")
	}
	return nil, notFound(name, ": the "+s.origin+" does not define it")
}
