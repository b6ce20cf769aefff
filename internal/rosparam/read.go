package rosparam

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/textfile"
)

const (
	// MaxFileSize is the size in bytes of the largest parameter file that is read.
	MaxFileSize = 8 << 20
	// The names of a file's parameters repeat those of their groups. Together they may be as long as
	// baseNameBytes plus nameBytesPerByte for each byte of the file.
	baseNameBytes    = 8 << 20
	nameBytesPerByte = 32
)

const paramsKey = "ros__parameters"

// ReadFile merges a parameter file into the set, as a node reads it. On an error it merges nothing.
func (s *Set) ReadFile(path string) error {
	text, err := readText(path)
	if err != nil {
		return err
	}
	return s.Parse(path, text)
}

func readText(path string) (string, error) {
	text, err := textfile.Read(path, MaxFileSize)
	if err != nil {
		return "", fmt.Errorf("parameter file: %w", err)
	}
	return text, nil
}

// Parse merges the text of a parameter file into the set. Source names the file in errors.
func (s *Set) Parse(source, text string) error {
	r := newFileReader(rosyaml.RCL, source, text)
	if err := r.read(text); err != nil {
		return rosyaml.InFile(source, err)
	}
	s.Merge(&r.set)
	return nil
}

// ReadForLoading reads a parameter file as "ros2 param load" does: with PyYAML's types, and so that
// what stands under a node's own name wins over wildcards. Take the values with [Param.As].
func ReadForLoading(path string) (*Set, error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	r := newFileReader(rosyaml.PyYAML, path, text)
	if err := r.read(text); err != nil {
		return nil, rosyaml.InFile(path, err)
	}
	r.set.ownNameWins = true
	return &r.set, nil
}

type fileReader struct {
	dialect   rosyaml.Dialect
	source    string
	nameBytes int // how many are left
	set       Set
}

func newFileReader(dialect rosyaml.Dialect, source, text string) *fileReader {
	return &fileReader{dialect: dialect, source: source, nameBytes: baseNameBytes + nameBytesPerByte*len(text)}
}

// documents parses a file. One that is meant for PyYAML may also be written as only rcl allows.
func (r *fileReader) documents(text string) ([]*rosyaml.Node, error) {
	if len(text) > MaxFileSize {
		return nil, fmt.Errorf("%w: the limit is %d bytes", textfile.ErrTooLarge, MaxFileSize)
	}
	roots, err := r.dialect.Documents(text)
	if err != nil && r.dialect == rosyaml.PyYAML {
		if other, otherErr := rosyaml.RCL.Documents(text); otherErr == nil {
			return other, nil
		}
	}
	return roots, err
}

func (r *fileReader) read(text string) error {
	roots, err := r.documents(text)
	if err != nil {
		return err
	}
	for _, root := range roots {
		if rosyaml.IsEmpty(root) {
			continue
		}
		if err := r.nodes(root, "", false); err != nil {
			return err
		}
	}
	return nil
}

// keyError is an error on the line of a node, which stands under a key.
func keyError(n *rosyaml.Node, key string, err error) error {
	line := n.Line
	if located, ok := errors.AsType[*rosyaml.Error](err); ok {
		line = located.Line
		err = located.Err
	}
	if key != "" {
		err = fmt.Errorf("key %.200q: %w", key, err)
	}
	return &rosyaml.Error{Line: line, Err: err}
}

// checkKey checks a key of the map that has the given name.
func (r *fileReader) checkKey(key *rosyaml.Node, outer string) error {
	r.nameBytes -= len(outer) + len(key.Value)
	switch {
	case key.Kind != rosyaml.ScalarNode:
		return keyError(key, outer, errors.New("a key must be a name, not a list or a map"))
	case key.Value == "":
		return keyError(key, outer, errors.New("a key is empty"))
	case r.nameBytes < 0:
		return rosyaml.Errorf(key, "the full names are together longer than the limit of %d MiB plus %d times the file's size",
			baseNameBytes>>20, nameBytesPerByte)
	}
	return nil
}

// isParamsKey looks no further than rcl does.
func isParamsKey(key *rosyaml.Node) bool { return strings.HasPrefix(key.Value, paramsKey) }

// nodes reads the part of a file above ros__parameters. A value there is a mistake, unless it is
// anchored, that is, only defined there for aliases to use.
func (r *fileReader) nodes(n *rosyaml.Node, key string, anchored bool) error {
	anchored = anchored || n.Anchor != ""
	if n.Kind != rosyaml.MappingNode && !anchored {
		return keyError(n, key, fmt.Errorf("a value must be below a node's name and %s (with two underscores)", paramsKey))
	}
	for _, e := range rosyaml.Entries(n) {
		err := r.checkKey(e.Key, key)
		if err != nil {
			return err
		}
		if isParamsKey(e.Key) {
			err = r.node(e, key)
		} else {
			err = r.nodes(e.Value, joinKey(key, e.Key.Value), anchored)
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
func (r *fileReader) node(e rosyaml.Entry, key string) error {
	if err := checkParamsEntry(e, key); err != nil {
		return err
	}
	params, err := r.set.under(key)
	if err != nil {
		return keyError(e.Key, key, err)
	}
	return r.params(rosyaml.Entries(e.Value), "", params)
}

func checkParamsEntry(e rosyaml.Entry, key string) error {
	if key == "" {
		return keyError(e.Key, paramsKey, errors.New("it must be below a node's name, or /** for all nodes"))
	}
	if e.Value.Kind != rosyaml.MappingNode && !rosyaml.IsEmpty(e.Value) {
		return keyError(e.Key, key, fmt.Errorf("%s must hold a map of names to values", paramsKey))
	}
	return nil
}

// params flattens the entries of a map into dotted names.
func (r *fileReader) params(entries []rosyaml.Entry, group string, into map[string]Param) error {
	for _, e := range entries {
		err := r.checkKey(e.Key, group)
		if err != nil {
			return err
		}
		name := e.Key.Value
		if group != "" {
			name = group + "." + name
		}
		switch {
		case e.Value.Kind == rosyaml.MappingNode:
			err = r.params(rosyaml.Entries(e.Value), name, into)
		case r.dialect == rosyaml.RCL && isListedGroup(e.Value):
			err = r.params(rosyaml.Entries(e.Value.Content[0]), name, into)
		default:
			into[name], err = r.param(e, name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isListedGroup reports whether n is a list of one map that starts with a list. rcl reads that as the map alone, and
// ros2_control's files rely on it. Of other lists of maps it makes wrong names or values, so those are refused.
func isListedGroup(n *rosyaml.Node) bool {
	if n.Kind != rosyaml.SequenceNode || len(n.Content) != 1 || n.Content[0].Kind != rosyaml.MappingNode {
		return false
	}
	entries := rosyaml.Entries(n.Content[0])
	return len(entries) > 0 && entries[0].Value.Kind == rosyaml.SequenceNode
}

func (r *fileReader) param(e rosyaml.Entry, name string) (p Param, err error) {
	if rosyaml.IsEmpty(e.Value) {
		return Param{}, keyError(e.Key, name, errors.New("no value; write '' for an empty string or [] for an empty array"))
	}
	p = Param{Name: name, Source: fmt.Sprintf("%s:%d", r.source, e.Key.Line)}
	if r.dialect == rosyaml.PyYAML {
		p.written = e.Value
		p.Value, err = toolValue(e.Value)
	} else {
		p.Value, err = valueOf(rosyaml.RCL, e.Value)
	}
	if err != nil {
		return Param{}, keyError(e.Value, name, err)
	}
	return p, nil
}
