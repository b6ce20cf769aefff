package rosidl

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"unicode"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/internal/literal"
	"github.com/gyre-ros/gyre/typesupport/internal/spelling"
)

func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

// The names that rosidl accepts.
var (
	lowerName    = pattern(`^[a-z](_?[a-z0-9]+)*$`) // packages and fields
	constantName = pattern(`^[A-Z](_?[A-Z0-9]+)*$`)
	messageName  = pattern(`^[A-Z][A-Za-z0-9]*$`)
)

// A msgParser reads the language of .msg, .srv and .action files.
type msgParser struct {
	// lenient admits the names of ROS 1, which converted bags still have.
	lenient bool

	pkg     string
	message *message
	opening bool     // nothing but comments has been read of this message
	pending []string // comment lines that wait for a declaration
	lastDoc *string  // where an indented comment continues
	// optional is the line of an @optional that waits for a declaration, or else 0.
	optional int
}

// parse reads a definition in the given format, whose first line has the number firstLine.
func (p *msgParser) parse(u *unit, name, format, text string, firstLine int) error {
	suffixes := sectionSuffixes(format)
	p.pkg = split(name).pkg
	p.begin(u.add(name + suffixes[0]))
	number := firstLine - 1
	for line := range strings.Lines(text) {
		number++
		if isSeparator(line) {
			if p.optional > 0 {
				break
			}
			if len(u.messages) == len(suffixes) {
				return u.errorAt(number, fmt.Errorf("one --- too many: a .%s file has %d", format, len(suffixes)-1))
			}
			p.begin(u.add(name + suffixes[len(u.messages)]))
		} else if err := p.line(line, number); err != nil {
			return u.errorAt(number, err)
		}
	}
	p.endOpening()
	if p.optional > 0 {
		return u.errorAt(p.optional, errors.New("no field follows @optional"))
	}
	if len(u.messages) < len(suffixes) {
		return u.errorAt(max(number, firstLine), fmt.Errorf("a --- is missing: a .%s file has %d", format, len(suffixes)-1))
	}
	return nil
}

func isSeparator(line string) bool {
	code, _, _ := strings.Cut(line, "#")
	return strings.TrimSpace(code) == "---"
}

func (p *msgParser) begin(m *message) {
	p.endOpening()
	p.message = m
	p.opening = true
	p.pending = nil
	p.lastDoc = nil
}

// endOpening makes the comment at the top the message's own.
func (p *msgParser) endOpening() {
	if p.opening {
		p.message.Doc = p.takeComment()
		p.opening = false
	}
}

func (p *msgParser) takeComment() string {
	text := strings.Trim(strings.Join(p.pending, "\n"), "\n")
	p.pending = nil
	return text
}

func (p *msgParser) line(line string, number int) error {
	code, comment, commented := cutComment(line)
	comment = strings.TrimRight(strings.TrimPrefix(strings.TrimLeft(comment, "#"), " "), " \t\n")
	declaration := strings.TrimSpace(code)
	switch {
	case declaration != "":
		p.endOpening()
		if commented {
			p.pending = append(p.pending, comment)
		}
		return p.declaration(declaration, number)
	case !commented:
		if len(p.pending) > 0 && p.opening {
			p.endOpening()
		} else {
			p.pending = append(p.pending, "")
		}
	case code != "" && p.lastDoc != nil && len(p.pending) == 0 && len(*p.lastDoc) < maxContinuedComment:
		*p.lastDoc = strings.TrimPrefix(*p.lastDoc+"\n"+strings.TrimSpace(comment), "\n")
	default:
		p.pending = append(p.pending, comment)
	}
	return nil
}

// maxContinuedComment keeps the cost of joining indented comment lines linear.
const maxContinuedComment = 4 << 10

// cutComment cuts at the first # that is not within a quoted value.
func cutComment(line string) (code, comment string, found bool) {
	for i := 0; i < len(line); i++ {
		if line[i] == '#' {
			return line[:i], line[i+1:], true
		}
		if i > 0 && strings.IndexByte(" \t=[,", line[i-1]) >= 0 {
			i += literal.QuoteEnd(line[i:])
		}
	}
	return line, "", false
}

func (p *msgParser) declaration(text string, number int) error {
	if text == "" { // after @optional
		return nil
	}
	typeText := strings.Fields(text)[0]
	rest := strings.TrimSpace(text[len(typeText):])
	switch {
	case typeText == "@optional" && p.optional > 0:
		return errors.New("@optional is given twice")
	case typeText == "@optional":
		p.optional = number
		return p.declaration(rest, number)
	case typeText == "@key":
		return errors.New("only an .idl file can have @key")
	}
	name, value := rest, ""
	if end := strings.IndexFunc(rest, func(r rune) bool { return r == '=' || unicode.IsSpace(r) }); end >= 0 {
		name = rest[:end]
		value = strings.TrimSpace(rest[end:])
	}
	if name == "" {
		return fmt.Errorf("%q is not a type followed by a name", text)
	}
	f, err := p.fieldType(typeText)
	if err != nil {
		return err
	}
	f.Name = name
	f.Doc = p.takeComment()
	f.Optional = p.optional > 0
	p.optional = 0
	if value, constant := strings.CutPrefix(value, "="); constant {
		return p.constant(f, strings.TrimSpace(value))
	}
	if !p.lenient && !lowerName().MatchString(name) {
		return fmt.Errorf("field name %q is not lower-case words joined by single underscores", name)
	}
	if value != "" {
		if f.Default, err = parseValue(&f, value); err != nil {
			return fmt.Errorf("default of %s: %w", name, err)
		}
	}
	err = p.message.addField(f, number)
	p.lastDoc = &p.message.Fields[len(p.message.Fields)-1].Doc
	return err
}

func (p *msgParser) constant(f typesupport.Field, text string) error {
	switch {
	case !p.lenient && !constantName().MatchString(f.Name):
		return fmt.Errorf("constant name %q is not upper-case words joined by single underscores", f.Name)
	case f.Kind == typesupport.Nested || f.Shape != typesupport.Scalar || f.StringCapacity > 0:
		return fmt.Errorf("constant %q must be a bool, a number or an unbounded string", f.Name)
	}
	value, err := parseValue(&f, text)
	if err != nil {
		return fmt.Errorf("constant %q: %w", f.Name, err)
	}
	err = p.message.addConstant(typesupport.Constant{Name: f.Name, Kind: f.Kind, Value: value, Doc: f.Doc})
	p.lastDoc = &p.message.Constants[len(p.message.Constants)-1].Doc
	return err
}

func (p *msgParser) fieldType(text string) (typesupport.Field, error) {
	t, err := spelling.ParseFieldType(text)
	if err != nil {
		return typesupport.Field{}, err
	}
	f := typesupport.Field{Capacity: t.Capacity, StringCapacity: t.StringCapacity}
	switch {
	case t.Bounded:
		f.Shape = typesupport.BoundedSequence
	case t.Capacity > 0:
		f.Shape = typesupport.Array
	case t.Brackets:
		f.Shape = typesupport.Sequence
	}
	var primitive bool
	if f.Kind, primitive = typesupport.ParseKind(t.Base); !primitive {
		f.Kind = typesupport.Nested
		f.Type = new(typesupport.Type)
		f.Type.Name, err = p.nestedName(t.Base)
	}
	return f, err
}

// misnomers holds what people mean by the type names of ROS 1, C and Python.
var misnomers = map[string]string{
	"time": "builtin_interfaces/Time", "duration": "builtin_interfaces/Duration",
	"float": "float32", "double": "float64", "int": "int32", "boolean": "bool", "str": "string",
}

func (p *msgParser) nestedName(text string) (string, error) {
	if meant := misnomers[text]; meant != "" {
		if !p.lenient || !strings.Contains(meant, "/") {
			return "", fmt.Errorf("ROS 2 has no type %s: use %s", text, meant)
		}
		text = meant
	}
	name := typeName{p.pkg, "msg", text}
	if strings.Contains(text, "/") {
		name = split(text)
	}
	if !p.lenient && name.check() != nil {
		return "", fmt.Errorf("%q is neither a primitive type nor a message name like pkg/Name", text)
	}
	return name.String(), nil
}

func (n typeName) check() error {
	switch {
	case !lowerName().MatchString(n.pkg):
		return fmt.Errorf("package name %q is not lower-case words joined by single underscores", n.pkg)
	case !isNamespace(n.namespace):
		return fmt.Errorf("%q is not msg, srv or action", n.namespace)
	case !messageName().MatchString(n.base):
		return fmt.Errorf("type name %q is not a capital followed by letters and digits", n.base)
	}
	return nil
}

// parseValue converts a default or a constant to the spelling of type descriptions.
func parseValue(f *typesupport.Field, text string) (string, error) {
	elements, err := splitValue(f, text)
	if err != nil {
		return "", err
	}
	values, err := literal.Values(f, elements)
	if err != nil {
		return "", err
	}
	return literal.Spell(f.Shape, values), nil
}

func splitValue(f *typesupport.Field, text string) ([]string, error) {
	last := len(text) - 1
	switch {
	case f.Kind == typesupport.Nested:
		return nil, errors.New("a nested message cannot have one")
	case f.Shape != typesupport.Scalar:
		if text[0] != '[' || text[last] != ']' {
			return nil, fmt.Errorf("%q is not a list in [ ]", text)
		}
		return literal.Split(text[1:last], unquote)
	case f.Kind.IsString() && last > 0 && text[0] == text[last] && (text[0] == '"' || text[0] == '\''):
		if end := literal.QuoteEnd(text); end > 0 && end < last {
			return nil, fmt.Errorf("a quote inside %q needs a backslash", text)
		}
		text = unquote(text[1:last], text[0])
	}
	return []string{text}, nil
}

// unquote resolves the only escape that the language has: that of the enclosing quote.
func unquote(body string, quote byte) string {
	return strings.ReplaceAll(body, `\`+string(quote), string(quote))
}
