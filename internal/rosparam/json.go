package rosparam

import (
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf16"
)

// MarshalJSON writes the bare value. A double always has a point, and one that is not finite is the
// string "NaN", "Infinity" or "-Infinity". Bytes are numbers.
func (v Value) MarshalJSON() ([]byte, error) {
	return []byte(v.json()), nil
}

// MarshalJSON writes parameters as one object of dotted names, in the order given.
func MarshalJSON(params []Param) []byte {
	members := make([]string, len(params))
	for i, p := range params {
		members[i] = stringJSON(p.Name) + ":" + p.Value.json()
	}
	return []byte("{" + strings.Join(members, ",") + "}")
}

func (v Value) json() string {
	switch {
	case v.Type == String:
		return stringJSON(v.String)
	case v.Type.isArray():
		return v.list(Value.json, ",")
	case v.Type != Double:
		return v.YAML()
	case math.IsNaN(v.Double):
		return `"NaN"`
	case math.IsInf(v.Double, 1):
		return `"Infinity"`
	case math.IsInf(v.Double, -1):
		return `"-Infinity"`
	default:
		return finite(v.Double)
	}
}

// stringJSON escapes all that is not printable. The standard encoder lets DEL and the C1 controls through to a terminal.
func stringJSON(s string) string {
	var out strings.Builder
	for _, c := range s {
		switch {
		case c == '"' || c == '\\':
			out.WriteString(`\` + string(c))
		case c == '\n':
			out.WriteString(`\n`)
		case unicode.IsPrint(c):
			out.WriteRune(c)
		default:
			for _, unit := range utf16.AppendRune(nil, c) {
				fmt.Fprintf(&out, `\u%04x`, unit)
			}
		}
	}
	return `"` + out.String() + `"`
}
