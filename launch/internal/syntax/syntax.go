// Package syntax reads XML and YAML launch files into one kind of tree, and checks the tree's tags,
// attributes and substitutions. It opens no file but the one it is given.
package syntax

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/textfile"
)

// The limits on a launch file.
const (
	// MaxFileSize is the size in bytes of the largest file that is read.
	MaxFileSize = 4 << 20
	// maxDepth is how deep tags may nest.
	maxDepth = 100
	// maxErrors is how many errors are listed: about a screenful.
	maxErrors = 20
	// maxYAMLWeight bounds a document with its aliases expanded, since each copy becomes elements of its
	// own. A node weighs nodeWeight plus the length of its text.
	maxYAMLWeight = 4 * MaxFileSize
	nodeWeight    = 16
	// maxYAMLTokens refuses before parsing what would be too heavy anyway: a node has two tokens at most.
	maxYAMLTokens = 2 * maxYAMLWeight / nodeWeight
)

var (
	// ErrPython reports a launch file that is, or depends on, a Python program.
	ErrPython = errors.New("this launch file needs Python")
	// ErrROS1 reports a launch file for ROS 1's roslaunch.
	ErrROS1 = errors.New("this is a ROS 1 launch file")
)

// Position is a line of a file.
type Position struct {
	File string
	Line int
}

func (p Position) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// Errorf returns an [*Error] at p.
func (p Position) Errorf(format string, args ...any) error {
	return &Error{p, fmt.Errorf(format, args...)}
}

// Error is an error at a known place.
type Error struct {
	Position
	Err error
}

func (e *Error) Error() string { return fmt.Sprintf("%v: %v", e.Position, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Element is a tag with its attributes and children. Its tag is spelt the canonical way.
type Element struct {
	Position
	Tag      string
	Attrs    []*Attr
	Children []*Element
	// Warnings are about the whole file, and only its <launch> element has any.
	Warnings []*Error
}

// Attr returns the attribute of that name, or nil.
func (e *Element) Attr(name string) *Attr {
	for _, a := range e.Attrs {
		if a.Name == name {
			return a
		}
	}
	return nil
}

// All returns the children that have the tag.
func (e *Element) All(tag string) []*Element {
	var found []*Element
	for _, child := range e.Children {
		if child.Tag == tag {
			found = append(found, child)
		}
	}
	return found
}

// Plugin returns a tag, at any depth, that only a Python plug-in of ros2 launch can run, or nil.
func (e *Element) Plugin() *Element {
	if slices.Contains(plugins, e.Tag) {
		return e
	}
	for _, child := range e.Children {
		if found := child.Plugin(); found != nil {
			return found
		}
	}
	return nil
}

// Attr is an attribute: one scalar, or a list of them if Items is not nil.
type Attr struct {
	Position
	Name string
	Scalar
	Items []Scalar
}

// Scalar is a value as it was written, substitutions and backslashes included.
type Scalar struct {
	Text  string
	Style Style
}

// Style tells how a scalar was written, which decides the type of a parameter.
type Style uint8

// The styles of scalars.
const (
	Raw    Style = iota // an XML attribute, whose text is yet to be read as YAML
	Plain               // YAML without quotes
	Quoted              // a YAML string
)

// Read parses and checks a launch file, and returns its <launch> element.
func Read(path string) (*Element, error) {
	text, err := textfile.Read(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

var pythonEntry = regexp.MustCompile(`(?m)^def generate_launch_description\b`)

// Parse is [Read] for text. The content tells XML from YAML, whatever the file's extension.
func Parse(path, text string) (*Element, error) {
	parse := parseYAML
	switch trimmed := strings.TrimSpace(text); {
	case strings.HasSuffix(path, ".py"), pythonEntry.MatchString(text):
		return nil, fmt.Errorf("%s: %w: it is a Python program", path, ErrPython)
	case trimmed == "":
		return nil, Position{path, 1}.Errorf("the file is empty")
	case trimmed[0] == '<':
		parse = parseXML
	}
	root, err := parse(path, text)
	if err != nil {
		return nil, err
	}
	return root, check(root)
}
