package plan

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/suggest"
)

// values reads the nodes of a file, and keeps the first error. A nil node stands for a key that is absent,
// and gives the zero value.
type values struct {
	lookup Lookup
	err    error
}

func (v *values) failf(n *rosyaml.Node, format string, args ...any) {
	if v.err == nil {
		v.err = rosyaml.Errorf(n, format, args...)
	}
}

// check fails at a node unless err is nil.
func (v *values) check(n *rosyaml.Node, err error) {
	if err != nil {
		v.failf(n, "%w", err)
	}
}

// entries returns the entries of a map, whose keys must not repeat.
func (v *values) entries(n *rosyaml.Node, what string) []rosyaml.Entry {
	if v.err != nil || n == nil || rosyaml.IsNull(n) {
		return nil
	}
	if n.Kind != rosyaml.MappingNode {
		v.failf(n, "%s must be a map of keys and values", what)
	}
	entries := rosyaml.Entries(n)
	lines := map[string]int{}
	for _, e := range entries {
		if line, repeated := lines[e.Key.Value]; repeated {
			v.failf(e.Key, "%s has %.80q twice; it is also on line %d", what, e.Key.Value, line)
		}
		lines[e.Key.Value] = e.Key.Line
	}
	return entries
}

// items returns the items of a list.
func (v *values) items(n *rosyaml.Node, what string) []*rosyaml.Node {
	if v.err != nil || n == nil || rosyaml.IsNull(n) {
		return nil
	}
	if n.Kind != rosyaml.SequenceNode {
		v.failf(n, "%s must be a list, with a dash before each item", what)
		return nil
	}
	return n.Content
}

// oneOrMore returns the items of a list that is not empty, or else the node itself.
func (v *values) oneOrMore(n *rosyaml.Node, what string) []*rosyaml.Node {
	switch {
	case n == nil:
		return nil
	case n.Kind != rosyaml.SequenceNode:
		return []*rosyaml.Node{n}
	case len(n.Content) == 0:
		v.failf(n, "%s is an empty list", what)
	}
	return n.Content
}

// fields is a map whose keys are known.
type fields struct {
	node   *rosyaml.Node
	what   string
	values map[string]*rosyaml.Node
}

func (f fields) get(key string) *rosyaml.Node { return f.values[key] }

func (v *values) fields(n *rosyaml.Node, what string, keys ...string) fields {
	f := fields{node: n, what: what, values: map[string]*rosyaml.Node{}}
	for _, e := range v.entries(n, what) {
		if key := e.Key.Value; !slices.Contains(keys, key) {
			v.failf(e.Key, "%s has no key %.80q (it has %s)%s", what, key, strings.Join(keys, ", "), suggest.Hint(key, slices.Values(keys)))
			break
		}
		f.values[e.Key.Value] = e.Value
	}
	return f
}

func (v *values) required(f fields, key string) *rosyaml.Node {
	if f.get(key) == nil {
		v.failf(f.node, "%s needs the key %q", f.what, key)
	}
	return f.get(key)
}

var variable = regexp.MustCompile(`\$\{\w+\}`)

// expanded returns a scalar's text, with each ${NAME} replaced by that variable.
func (v *values) expanded(n *rosyaml.Node, what string) string {
	if n.Kind != rosyaml.ScalarNode {
		v.failf(n, "%s must be a single value, not a list or a map", what)
	}
	return variable.ReplaceAllStringFunc(n.Value, func(reference string) string {
		name := strings.Trim(reference, "${}")
		value, set := v.lookup(name)
		if !set {
			v.failf(n, "the variable %.80s is not set", name)
		}
		return value
	})
}

// text is expanded for a value that must not be empty.
func (v *values) text(n *rosyaml.Node, what string) string {
	if v.err != nil || n == nil {
		return ""
	}
	text := v.expanded(n, what)
	if text == "" || rosyaml.IsNull(n) {
		v.failf(n, "%s has no value", what)
	}
	return text
}

func (v *values) number(n *rosyaml.Node, what string, least, most float64) float64 {
	text := v.text(n, what)
	number, err := strconv.ParseFloat(text, 64)
	if inRange := err == nil && number >= least && number <= most; n != nil && !inRange {
		v.failf(n, "%s is %.40q, which is no number from %v to %v", what, text, least, most)
	}
	return number
}

func (v *values) integer(n *rosyaml.Node, what string, least, most int) int {
	text := v.text(n, what)
	number, err := strconv.Atoi(text)
	if inRange := err == nil && number >= least && number <= most; n != nil && !inRange {
		v.failf(n, "%s is %.40q, which is no whole number from %d to %d", what, text, least, most)
	}
	return number
}

// choice returns one of some words, or "" for a nil node.
func (v *values) choice(n *rosyaml.Node, what string, words ...string) string {
	word := v.text(n, what)
	if n != nil && !slices.Contains(words, word) {
		v.failf(n, "%s is %.40q, which is not one of %s", what, word, strings.Join(words, ", "))
	}
	return word
}
