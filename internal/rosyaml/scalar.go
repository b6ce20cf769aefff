package rosyaml

import (
	"encoding/base64"
	"strings"
)

// Type is the type of a scalar.
type Type uint8

// The types of scalars. A date is a string.
const (
	String Type = iota
	Null        // only in PyYAML
	Bool
	Integer
	BigInteger // only in PyYAML: an integer that does not fit in 64 bits with a sign
	Float
	Binary
)

// Scalar is the value of a scalar node.
type Scalar struct {
	Type Type
	// Text is a string's value, a big integer's decimal digits, and otherwise what was written.
	Text    string
	Bool    bool
	Integer int64
	Float   float64
	Bytes   []byte
}

// Plain returns what a scalar without quotes or tag means.
func (d Dialect) Plain(text string) Scalar {
	if d == RCL {
		return rclPlain(text)
	}
	return pythonPlain(text)
}

// Scalar returns what a scalar node means. It fails if the text does not fit the node's tag. Tags other
// than !!str, !!bool, !!int, !!float, !!binary and PyYAML's !!null are ignored, as Jazzy's rcl ignores them.
func (d Dialect) Scalar(n *Node) (Scalar, error) {
	if n.Kind != ScalarNode {
		return Scalar{}, Errorf(n, "expected a single value, not a list or a map")
	}
	tag := tagOf(n)
	if convert, known := d.converter(tag); known {
		s, ok := convert(n.Value)
		if !ok {
			return Scalar{}, Errorf(n, "%.80q does not fit its tag %s", n.Value, tag)
		}
		return s, nil
	}
	if IsQuoted(n) || d == PyYAML && n.Style&blockStyles != 0 { // rcl types a block like a plain scalar
		return Scalar{Text: n.Value}, nil
	}
	return d.Plain(n.Value), nil
}

// A converter reads text as one type, and reports whether it could.
type converter func(text string) (Scalar, bool)

var converters = [...]map[string]converter{
	PyYAML: {boolTag: pythonBool, intTag: pythonInteger, floatTag: pythonFloat, binaryTag: binary, nullTag: null},
	RCL:    {boolTag: rclBool, intTag: rclInteger, floatTag: rclFloat, binaryTag: binary},
}

func (d Dialect) converter(tag string) (converter, bool) {
	convert, known := converters[d][tag]
	return convert, known
}

func null(text string) (Scalar, bool) { return Scalar{Type: Null, Text: text}, true }

func binary(text string) (Scalar, bool) {
	bytes, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), ""))
	return Scalar{Type: Binary, Text: text, Bytes: bytes}, err == nil
}

// boolWord reads the words that are booleans in both dialects.
func boolWord(text string) (Scalar, bool) {
	switch text {
	case "yes", "Yes", "YES", "true", "True", "TRUE", "on", "On", "ON":
		return Scalar{Type: Bool, Text: text, Bool: true}, true
	case "no", "No", "NO", "false", "False", "FALSE", "off", "Off", "OFF":
		return Scalar{Type: Bool, Text: text}, true
	}
	return Scalar{}, false
}
