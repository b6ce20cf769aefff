package rosparam

import (
	"errors"
	"fmt"

	"github.com/gyre-ros/gyre/internal/rosyaml"
)

// Scalar returns what an unquoted scalar means to rcl: a bool, an integer, a double or else a string.
func Scalar(text string) Value { return OfScalar(rosyaml.RCL.Plain(text)) }

// OfScalar wraps a YAML scalar. No parameter can be null or an integer of more than 64 bits, so these
// are strings.
func OfScalar(s rosyaml.Scalar) Value {
	switch s.Type {
	case rosyaml.Bool:
		return Of(s.Bool)
	case rosyaml.Integer:
		return Of(s.Integer)
	case rosyaml.Float:
		return Of(s.Float)
	case rosyaml.Binary:
		return Of(s.Bytes)
	default:
		return Of(s.Text)
	}
}

// Append adds an element to an array. The first element gives its type to an array that is not set, but
// a later double turns integers into doubles. Byte arrays are joined: "ros2 param dump" writes one for each byte.
func Append(v *Value, element Value) error {
	switch {
	case element.Type == ByteArray && (v.Type == NotSet || v.Type == ByteArray):
		v.Type = ByteArray
		v.Bytes = append(v.Bytes, element.Bytes...)
		return nil
	case v.Type == NotSet:
		v.Type = element.Type + BoolArray - Bool
	case v.Type == IntegerArray && element.Type == Double:
		doubles, err := v.Convert(DoubleArray)
		if err != nil {
			return err
		}
		*v = doubles
	}
	return v.push(element)
}

// valueOf reads a scalar or a list. Its errors are of type [*rosyaml.Error].
func valueOf(dialect rosyaml.Dialect, n *rosyaml.Node) (Value, error) {
	if n.Kind != rosyaml.SequenceNode {
		return scalarOf(dialect, n)
	}
	if len(n.Content) == 0 {
		return Value{Type: StringArray}, nil
	}
	var array Value
	for i, item := range n.Content {
		if item.Kind != rosyaml.ScalarNode || rosyaml.IsEmpty(item) {
			return Value{}, rosyaml.Errorf(item, "element %d is not a bool, a number or a string", i+1)
		}
		element, err := scalarOf(dialect, item)
		if err != nil {
			return Value{}, err
		}
		if err := Append(&array, element); err != nil {
			return Value{}, rosyaml.Errorf(item, "%w", err)
		}
	}
	return array, nil
}

func scalarOf(dialect rosyaml.Dialect, n *rosyaml.Node) (Value, error) {
	s, err := dialect.Scalar(n)
	if s.Type == rosyaml.BigInteger {
		return Value{}, rosyaml.Errorf(n, "the integer %.80s does not fit in 64 bits", s.Text)
	}
	return OfScalar(s), err
}

// toolValue reads a value as ROS 2's Python tools do. Where they find none that a parameter can have,
// as in [1e-3, 0.5], it is read as rcl does.
func toolValue(n *rosyaml.Node) (Value, error) {
	value, err := valueOf(rosyaml.PyYAML, n)
	if err == nil {
		return value, nil
	}
	if other, otherErr := valueOf(rosyaml.RCL, n); otherErr == nil {
		return other, nil
	}
	return Value{}, err
}

// parseValueNode parses a text that must be one scalar or list.
func parseValueNode(dialect rosyaml.Dialect, text string) (*rosyaml.Node, error) {
	roots, err := dialect.Documents(text)
	if err != nil {
		return nil, err
	}
	if len(roots) != 1 || roots[0].Kind == rosyaml.MappingNode || rosyaml.IsEmpty(roots[0]) {
		return nil, errors.New("not one scalar or list; put a string in quotes")
	}
	return roots[0], nil
}

// ParseValue reads one value as rcl reads that of -p. Empty text is the empty string.
func ParseValue(text string) (Value, error) {
	if text == "" {
		return Of(""), nil
	}
	var value Value
	n, err := parseValueNode(rosyaml.RCL, text)
	if err == nil {
		value, err = valueOf(rosyaml.RCL, n)
	}
	if located, ok := errors.AsType[*rosyaml.Error](err); ok {
		err = located.Err
	}
	if err != nil {
		return Value{}, fmt.Errorf("value %.200q: %w", text, err)
	}
	return value, nil
}

// ParseArgument reads a value as "ros2 param set" does, for a parameter of the declared type. That is
// NotSet if the parameter may have any type. Text that is no value is a string. See also [Param.As].
func ParseArgument(text string, declared Type) Value {
	n, err := parseValueNode(rosyaml.PyYAML, text)
	if err != nil && declared.isArray() {
		n, err = parseValueNode(rosyaml.RCL, text)
	}
	if err != nil || declared == String && !rosyaml.IsQuoted(n) {
		return Of(text)
	}
	value, err := valueOf(rosyaml.PyYAML, n)
	if err != nil && declared == NotSet {
		value, err = toolValue(n)
	}
	if err != nil {
		value = Of(text)
	}
	return fit(value, n, declared)
}

// As returns the value for a parameter of the declared type. If the value is of another type, but comes
// from [ReadForLoading], it is read again: a string parameter takes the text of Off or 5, and a double
// takes 5 or 1e-3. A value that fits in no way is returned as it is, for the node to refuse.
func (p Param) As(declared Type) Value {
	if p.written == nil {
		return p.Value
	}
	return fit(p.Value, p.written, declared)
}

func fit(value Value, n *rosyaml.Node, declared Type) Value {
	if converted, err := value.Convert(declared); err == nil {
		return converted
	}
	if declared == String && n.Kind == rosyaml.ScalarNode {
		return Of(n.Value)
	}
	if texts, ok := itemTexts(n); ok && declared == StringArray {
		return Of(texts)
	}
	other, err := valueOf(rosyaml.RCL, n)
	if err == nil {
		other, err = other.Convert(declared)
	}
	if err != nil {
		return value
	}
	return other
}

// itemTexts returns what was written for each item, if a node is a list of scalars.
func itemTexts(n *rosyaml.Node) ([]string, bool) {
	var texts []string
	for _, item := range n.Content {
		if item.Kind != rosyaml.ScalarNode {
			return nil, false
		}
		texts = append(texts, item.Value)
	}
	return texts, n.Kind == rosyaml.SequenceNode
}
