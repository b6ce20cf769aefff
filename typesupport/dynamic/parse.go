package dynamic

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"gopkg.in/yaml.v3"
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
	return m.apply(value, now)
}

// UnmarshalJSON sets the fields that data names. The message must have a type. Numbers may be given as
// strings, as 64-bit integers, "NaN" and "Infinity" often are.
func (m *Message) UnmarshalJSON(data []byte) error {
	value, err := parseJSON(data)
	if err != nil {
		return err
	}
	return m.apply(value, time.Time{})
}

func (m *Message) apply(value any, now time.Time) error {
	if m.typ == nil {
		return errNoType
	}
	changed, err := assigner{now}.message(m, value)
	if err == nil {
		*m = *changed
	}
	return err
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
	var value any
	c := converter{budget: len(text) + maxAliasedValues}
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return value, nil
		} else if err != nil {
			return nil, err
		}
		next, err := c.convert(document.Content[0], 0)
		switch {
		case err != nil:
			return nil, err
		case next != nil && value != nil:
			return nil, fmt.Errorf("line %d: a second message starts here", document.Content[0].Line)
		case next != nil:
			value = next
		}
	}
}

// The limits on what a little YAML may unfold into.
const (
	maxAliasedValues = 1 << 18
	maxYAMLDepth     = 256
)

// A converter turns YAML nodes into maps, slices and scalars that keep their text.
type converter struct{ budget int }

func (c *converter) convert(node *yaml.Node, depth int) (any, error) {
	if c.budget--; c.budget < 0 || depth > maxYAMLDepth {
		return nil, fmt.Errorf("line %d: the YAML nests too deeply or repeats too much", node.Line)
	}
	switch node.Kind {
	case yaml.AliasNode:
		return c.convert(node.Alias, depth+1)
	case yaml.MappingNode:
		return c.mapping(node, depth)
	case yaml.SequenceNode:
		elements := make([]any, len(node.Content))
		for i, child := range node.Content {
			var err error
			if elements[i], err = c.convert(child, depth+1); err != nil {
				return nil, err
			}
		}
		return elements, nil
	}
	switch {
	case node.Tag == "!!null":
		return nil, nil
	case node.Tag == "!!binary":
		var decoded string
		err := node.Decode(&decoded)
		return []byte(decoded), err
	case node.Style&^yaml.TaggedStyle == 0:
		return plain(node.Value), nil
	}
	return node.Value, nil
}

func (c *converter) mapping(node *yaml.Node, depth int) (any, error) {
	fields := map[string]any{}
	var merged []any
	for i := 0; i < len(node.Content); i += 2 {
		key := node.Content[i]
		value, err := c.convert(node.Content[i+1], depth+1)
		_, duplicate := fields[key.Value]
		switch {
		case err != nil:
			return nil, err
		case duplicate:
			return nil, fmt.Errorf("line %d: %q is given twice", key.Line, key.Value)
		case value == nil && strings.Contains(key.Value, ":"):
			return nil, fmt.Errorf("line %d: %q needs a space after the colon", key.Line, key.Value)
		case key.Tag == "!!merge":
			if merged, _ = value.([]any); merged == nil {
				merged = []any{value}
			}
		default:
			fields[key.Value] = value
		}
	}
	for _, source := range merged {
		inherited, ok := source.(map[string]any)
		if !ok {
			return nil, fmt.Errorf("line %d: << takes mappings", node.Line)
		}
		for name, value := range inherited {
			if _, own := fields[name]; !own {
				fields[name] = value
			}
		}
	}
	return fields, nil
}
