package dynamic

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/gyre-ros/gyre/typesupport/internal/literal"
)

// MarshalJSON returns the message as [JSON] does.
func (m *Message) MarshalJSON() ([]byte, error) { return JSON(m), nil }

// JSON returns a message, or any result of [Message.Get], on one line, with fields in their order.
// Integers are exact, also those of 64 bits, and bytes are numbers. A float always has a point or an
// exponent, or is one of the strings "NaN", "Infinity" and "-Infinity".
func JSON(value any) []byte { return appendJSON(nil, Format{}.printable(value)) }

func appendJSON(out []byte, value any) []byte {
	switch v := value.(type) {
	case *Message:
		out = append(out, '{')
		for name, field := range (Format{}).fields(v) {
			out = append(appendJSON(append(appendJSONString(out, name), ':'), field), ',')
		}
		return closeList(out, '}')
	case series:
		out = append(out, '[')
		if c, ok := v.column.(column); ok && c.numbers == (numbers[uint8]{}) { // the bulk of images and point clouds
			for _, b := range c.bytes {
				out = append(strconv.AppendUint(out, uint64(b), 10), ',')
			}
			return closeList(out, ']')
		}
		for i := range v.column.len() {
			out = append(appendJSON(out, v.column.at(i)), ',')
		}
		return closeList(out, ']')
	case string:
		return appendJSONString(out, v)
	case character:
		return strconv.AppendInt(out, int64(v.code), 10)
	case float32:
		return append(out, jsonFloat(float64(v))...)
	case float64:
		return append(out, jsonFloat(v)...)
	}
	return fmt.Append(out, value)
}

// closeList puts the closing bracket in the place of the last comma.
func closeList(out []byte, bracket byte) []byte {
	if last := len(out) - 1; out[last] == ',' {
		out = out[:last]
	}
	return append(out, bracket)
}

func jsonFloat(v float64) string {
	switch {
	case math.IsNaN(v):
		return `"NaN"`
	case math.IsInf(v, 1):
		return `"Infinity"`
	case math.IsInf(v, -1):
		return `"-Infinity"`
	}
	return literal.Float(v)
}

func appendJSONString(out []byte, s string) []byte {
	out = append(out, '"')
	for _, r := range s {
		switch i := strings.IndexRune("\"\\\n\r\t", r); {
		case i >= 0:
			out = append(out, '\\', `"\nrt`[i])
		case needsEscape(r):
			out = fmt.Appendf(out, `\u%04x`, r)
		default:
			out = utf8.AppendRune(out, r)
		}
	}
	return append(out, '"')
}
