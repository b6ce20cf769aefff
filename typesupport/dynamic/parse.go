package dynamic

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/rosyaml"
)

// SetYAML sets the fields that text names, in the form that "ros2 topic pub" takes, and leaves the others.
// JSON is accepted too. A Time given as "now" and a Header given as "auto" are stamped with now. On an
// error it changes nothing.
func (m *Message) SetYAML(text string, now time.Time) error {
	var value any
	var err error
	if data := []byte(text); json.Valid(data) { // YAML lacks JSON's surrogate pairs
		value, err = parseJSON(data)
	} else {
		value, err = parseYAML(text)
	}
	if err != nil {
		return err
	}
	return m.apply(assigner{now}, value)
}

// UnmarshalJSON sets the fields that data names. The message must have a type. Numbers may be given as
// strings, as 64-bit integers, "NaN" and "Infinity" often are.
func (m *Message) UnmarshalJSON(data []byte) error {
	value, err := parseJSON(data)
	if err != nil {
		return err
	}
	return m.apply(assigner{}, value)
}

func parseJSON(data []byte) (value any, err error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err = decoder.Decode(&value); err == nil && len(bytes.TrimSpace(data[decoder.InputOffset():])) > 0 {
		err = errors.New("there is more after the JSON value")
	}
	return value, err
}

// parseYAML reads one document. Empty ones may follow, as after the --- that ends echo's output.
func parseYAML(text string) (any, error) {
	root, err := rosyaml.PyYAML.Document(text)
	if err != nil {
		return nil, err
	}
	return convert(root)
}

// convert turns YAML nodes into maps, slices and scalars that keep their text.
func convert(node *rosyaml.Node) (any, error) {
	switch {
	case node.Kind == rosyaml.MappingNode:
		return convertMapping(node)
	case node.Kind == rosyaml.SequenceNode:
		elements := make([]any, len(node.Content))
		for i, child := range node.Content {
			var err error
			if elements[i], err = convert(child); err != nil {
				return nil, err
			}
		}
		return elements, nil
	case rosyaml.IsNull(node):
		return nil, nil
	case rosyaml.IsPlain(node):
		return plain(node.Value), nil
	}
	scalar, err := rosyaml.PyYAML.Scalar(node)
	switch scalar.Type {
	case rosyaml.String:
		return scalar.Text, err
	case rosyaml.Binary:
		return scalar.Bytes, err
	}
	return plain(decimal(scalar)), err
}

// convertMapping lets the last of a repeated key count, as Python does.
func convertMapping(node *rosyaml.Node) (any, error) {
	fields := map[string]any{}
	for _, entry := range rosyaml.Entries(node) {
		value, err := convert(entry.Value)
		if err != nil {
			return nil, err
		}
		name := entry.Key.Value
		if value == nil && strings.Contains(name, ":") {
			return nil, rosyaml.Errorf(entry.Key, "%q needs a space after the colon", name)
		}
		fields[name] = value
	}
	return fields, nil
}
