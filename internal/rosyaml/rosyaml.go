// Package rosyaml reads YAML as ROS 2 reads it, which is in two dialects: see [PyYAML] and [RCL].
//
// The parser is yaml.v3, which descends from an older libyaml and so differs a little from both.
// Reading has three steps. The text is rewritten where yaml.v3 would split it into other tokens than
// the dialect does (rewrite.go). Then yaml.v3 parses it. Last, aliases and merge keys are resolved
// within fixed limits (expand.go). Scalars keep their text, and [Dialect.Scalar] gives them their type.
//
// Whatever a dialect's own parser accepts is read alike here, with few exceptions. A word that ends in
// a colon stays a word in a list, as in [C:, D:], where PyYAML makes a map without a value of it. Bad
// base64 and empty keys such as [?] are refused, and the tag "!" is ignored. Some text that the parsers
// refuse is accepted too, such as aliases in [RCL] and tabs in [PyYAML].
package rosyaml

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"gopkg.in/yaml.v3"
)

// The limits on a text. Each caller limits the text's own size.
const (
	// MaxDepth is how deep lists and maps may nest. A launch file may nest 100 tags, of three levels each.
	MaxDepth = 300
	// With its aliases expanded, a text may weigh baseWeight plus weightPerByte for each of its bytes.
	// A node weighs nodeWeight plus the length of its text, so that no text without aliases is too heavy.
	baseWeight    = 16 << 20
	weightPerByte = 64
	nodeWeight    = 16
	// maxSearched is the size in bytes of the largest text in which the exact line of a syntax error is
	// sought, because the search parses the text a dozen times.
	maxSearched = 256 << 10
	// maxDigits is the length of the longest integer. It is Python's limit, and keeps conversion quick.
	maxDigits = 4300
)

// Dialect is one of the two ways in which ROS 2 reads YAML.
type Dialect uint8

const (
	// PyYAML is how ROS 2's Python tools read launch files, values on the command line, QoS overrides
	// and the parameter files of components: with yaml.safe_load.
	PyYAML Dialect = iota
	// RCL is how a node reads its parameter files and -p: with libyaml, and with rcl's types.
	RCL
)

// Node is a scalar, a list or a map. It is never an alias: all uses of an anchor share one node.
// A map has no merge key (<<), but has the merged entries before its own. Its own keys may repeat.
type Node = yaml.Node

// The kinds of nodes.
const (
	ScalarNode   = yaml.ScalarNode
	SequenceNode = yaml.SequenceNode
	MappingNode  = yaml.MappingNode
)

// Error is an error on a line of a text.
type Error struct {
	Line int
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an [*Error] on the line of a node.
func Errorf(n *Node, format string, args ...any) error {
	return &Error{max(n.Line, 1), fmt.Errorf(format, args...)}
}

// InFile puts a file's name before an error, as "name:line: cause" if the error is an [*Error].
func InFile(name string, err error) error {
	if err == nil {
		return nil
	}
	if located, ok := errors.AsType[*Error](err); ok {
		return fmt.Errorf("%s:%d: %w", name, located.Line, located.Err)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// Documents returns the root of each document in a text. Its errors are of type [*Error].
func (d Dialect) Documents(text string) ([]*Node, error) { return d.documents(text, math.MaxInt) }

func (d Dialect) documents(text string, maxTokens int) ([]*Node, error) {
	rewritten, err := d.rewrite(text, maxTokens)
	if err != nil {
		return nil, err
	}
	roots, err := parse(rewritten)
	if err != nil {
		return nil, locate(err, rewritten)
	}
	if err := expand(roots, baseWeight+weightPerByte*int64(len(text))); err != nil {
		return nil, err
	}
	return roots, nil
}

// Document returns the root of the only document that is not null. Null ones may surround it, as after
// the --- that ends the output of "topic echo". If there is no other, the root is an empty scalar.
func (d Dialect) Document(text string) (*Node, error) { return d.DocumentWithin(text, math.MaxInt) }

// DocumentWithin is like [Dialect.Document], but refuses a text of more than maxTokens tokens before it
// builds any node. A token is a scalar, a bracket or a sign such as the comma, and costs up to 300 bytes.
func (d Dialect) DocumentWithin(text string, maxTokens int) (*Node, error) {
	roots, err := d.documents(text, maxTokens)
	if err != nil {
		return nil, err
	}
	only := &Node{Kind: ScalarNode, Tag: nullTag, Line: 1}
	for _, root := range roots {
		if IsNull(root) {
			continue
		}
		if !IsNull(only) {
			return nil, Errorf(root, "a second YAML document starts here, and there may be only one")
		}
		only = root
	}
	return only, nil
}

func parse(text string) ([]*Node, error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var roots []*Node
	for {
		var document Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return roots, nil
		}
		if err != nil {
			return nil, err
		}
		roots = append(roots, document.Content...)
	}
}
