package rosparam

import (
	"errors"
	"fmt"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/internal/textfile"
)

// MaxFileSize is the size in bytes of the largest parameter file that is read.
const MaxFileSize = 8 << 20

const paramsKey = "ros__parameters"

// ReadFile merges a parameter file into the set. On an error it merges nothing.
func (s *Set) ReadFile(path string) error {
	text, err := textfile.Read(path, MaxFileSize)
	if err != nil {
		return fmt.Errorf("parameter file: %w", err)
	}
	return s.Parse(path, text)
}

// Parse merges the text of a parameter file into the set. Source names the file in errors.
func (s *Set) Parse(source, text string) error {
	if len(text) > MaxFileSize {
		return fmt.Errorf("%s: %w: the limit is %d bytes", source, textfile.ErrTooLarge, MaxFileSize)
	}
	file := fileReader{walker: newWalker(text), source: source}
	if err := file.read(text); err != nil {
		if f, ok := errors.AsType[*fault](err); ok {
			return fmt.Errorf("%s:%d: %w", source, f.line, err)
		}
		return fmt.Errorf("%s: %w", source, err)
	}
	s.merge(&file.set)
	return nil
}

// ParseValue reads one value, typed as in a file. Empty text is the empty string.
func ParseValue(text string) (Value, error) {
	if text == "" {
		return Of(""), nil
	}
	roots, err := documents(text)
	if err == nil && (len(roots) != 1 || roots[0].Kind == yaml.MappingNode || isBlank(roots[0])) {
		err = errors.New("not one scalar or list; put a string in quotes")
	}
	var value Value
	if err == nil {
		value, err = newWalker(text).value(roots[0], "")
	}
	if err != nil {
		return Value{}, fmt.Errorf("value %.200q: %w", text, err)
	}
	return value, nil
}

type fileReader struct {
	*walker
	source string
	set    Set
}

func (r *fileReader) read(text string) error {
	roots, err := documents(text)
	if err != nil {
		return err
	}
	for _, root := range roots {
		if isBlank(root) {
			continue
		}
		if err := r.nodes(root, "", 0, false); err != nil {
			return err
		}
	}
	return nil
}

// nodes reads the part of a file above ros__parameters. A value there is a mistake, unless it is
// anchored, that is, only defined there for aliases to use.
func (r *fileReader) nodes(n *yaml.Node, key string, depth int, anchored bool) error {
	anchored = anchored || n.Anchor != ""
	target, err := r.visit(n, key, depth)
	if err != nil {
		return err
	}
	if target.Kind != yaml.MappingNode {
		if anchored {
			return nil
		}
		return faultAt(n, key, "a value must be below a node's name and %s (with two underscores)", paramsKey)
	}
	entries, err := r.entries(target, key, depth)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if strings.HasPrefix(e.key.Value, paramsKey) { // rcl looks no further
			err = r.node(e, key, depth+1)
		} else {
			err = r.nodes(e.value, joinKey(key, e.key.Value), depth+1, anchored)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func joinKey(outer, inner string) string {
	if outer == "" {
		return inner
	}
	return strings.TrimSuffix(outer, "/") + "/" + strings.TrimPrefix(inner, "/")
}

// node reads the ros__parameters entry of one node key.
func (r *fileReader) node(e entry, key string, depth int) error {
	if key == "" {
		return faultAt(e.key, paramsKey, "it must be below a node's name, or /** for all nodes")
	}
	params, err := r.set.under(key)
	if err != nil {
		return &fault{e.key.Line, key, err}
	}
	body, err := r.visit(e.value, key, depth)
	switch {
	case err != nil:
		return err
	case isBlank(body):
		return nil
	case body.Kind != yaml.MappingNode:
		return faultAt(e.key, key, "%s must hold a map of names to values", paramsKey)
	}
	return r.params(body, "", depth, params)
}

// params flattens a map into dotted names.
func (r *fileReader) params(mapping *yaml.Node, group string, depth int, into map[string]Param) error {
	entries, err := r.entries(mapping, group, depth)
	if err != nil {
		return err
	}
	for _, e := range entries {
		name := e.key.Value
		if group != "" {
			name = group + "." + name
		}
		n, err := r.visit(e.value, name, depth)
		if err != nil {
			return err
		}
		if n.Kind == yaml.MappingNode {
			if err := r.params(n, name, depth+1, into); err != nil {
				return err
			}
			continue
		}
		if isBlank(n) {
			return faultAt(e.key, name, "no value; write '' for an empty string or [] for an empty array")
		}
		value, err := r.value(n, name)
		if err != nil {
			return err
		}
		into[name] = Param{name, value, fmt.Sprintf("%s:%d", r.source, e.key.Line)}
	}
	return nil
}

// value reads a scalar or a sequence. The first element gives an array its type, but a later double
// turns integers into doubles.
func (w *walker) value(n *yaml.Node, name string) (Value, error) {
	if n.Kind == yaml.ScalarNode {
		return scalarOf(n), nil
	}
	array := Value{Type: StringArray}
	for i, item := range n.Content {
		target, err := w.visit(item, name, 0)
		if err != nil {
			return Value{}, err
		}
		if target.Kind != yaml.ScalarNode || isBlank(target) {
			return Value{}, faultAt(item, name, "element %d is not a bool, a number or a string", i+1)
		}
		element := scalarOf(target)
		if i == 0 {
			array.Type = element.Type + BoolArray - Bool
		} else if array.Type == IntegerArray && element.Type == Double {
			array, err = array.Convert(DoubleArray)
		}
		if err == nil {
			err = array.push(element)
		}
		if err != nil {
			return Value{}, &fault{item.Line, name, err}
		}
	}
	return array, nil
}

func scalarOf(n *yaml.Node) Value {
	if isString(n) {
		return Of(n.Value)
	}
	return Scalar(n.Value)
}

// isString reports whether a scalar is marked as a string. To rcl, the block styles are no such mark.
func isString(n *yaml.Node) bool {
	return n.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0 || n.Style&yaml.TaggedStyle != 0 && n.Tag == "!!str"
}

func isBlank(n *yaml.Node) bool {
	return n.Kind == yaml.ScalarNode && n.Value == "" && !isString(n)
}
