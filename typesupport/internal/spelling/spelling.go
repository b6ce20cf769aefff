// Package spelling converts between the way ROS 2 and Go spell names, and takes field types apart.
package spelling

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// initialisms are the words that Go does not merely capitalise. Changing this list renames fields in
// users' generated code. A word comes before any other that it starts with.
var initialisms = []string{
	"API", "CPU", "GID", "GNSS", "GPS", "GPU", "GUID", "HTTP", "IDs", "ID", "IMU", "IP", "JSON", "QoS", "RGBA", "RGB",
	"TCP", "UDP", "URI", "URL", "UTC", "UUIDs", "UUID", "XML", "YAML",
}

// Camel returns the exported Go name for a field: frame_id is FrameID.
func Camel(name string) string {
	var camel strings.Builder
	for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return r == '_' }) {
		if i := slices.IndexFunc(initialisms, func(s string) bool { return strings.EqualFold(s, word) }); i >= 0 {
			camel.WriteString(initialisms[i])
		} else {
			camel.WriteString(strings.ToUpper(word[:1]) + word[1:])
		}
	}
	return camel.String()
}

// Snake returns the field name for a Go name. As in goroslib, every capital starts a word, except
// within an initialism: FrameId and FrameID are both frame_id, and GainXY is gain_x_y.
func Snake(name string) string {
	var words []string
	for name != "" {
		end := 1
		for _, word := range initialisms {
			if rest, ok := strings.CutPrefix(name, word); ok && (rest == "" || !unicode.IsLower(rune(rest[0]))) {
				end = len(word)
				break
			}
		}
		for end < len(name) && !unicode.IsUpper(rune(name[end])) {
			end++
		}
		words = append(words, strings.ToLower(strings.TrimSuffix(name[:end], "_")))
		name = name[end:]
	}
	return strings.Join(words, "_")
}

// FieldType is a field's type as a .msg file spells it, in parts.
type FieldType struct {
	Base           string // without bounds or brackets
	StringCapacity int
	Brackets       bool // it is an array or a sequence
	Bounded        bool // the brackets hold "<="
	Capacity       int
}

// ParseFieldType takes a type such as "string<=8[<=3]" apart. It does not check the base.
func ParseFieldType(text string) (t FieldType, err error) {
	var size string
	if t.Base, size, t.Brackets = strings.Cut(text, "["); t.Brackets && size != "]" {
		size, closed := strings.CutSuffix(size, "]")
		if !closed || strings.Contains(size, "[") {
			return t, fmt.Errorf("type %q must end in one of [], [N] and [<=N]", text)
		}
		size, t.Bounded = strings.CutPrefix(size, "<=")
		if t.Capacity, err = parseBound(size, text); err != nil {
			return t, err
		}
	}
	if base, bound, ok := strings.Cut(t.Base, "<="); ok {
		if base != "string" && base != "wstring" {
			return t, fmt.Errorf("type %q: only string and wstring take a bound with <=", text)
		}
		t.Base = base
		t.StringCapacity, err = parseBound(bound, text)
	}
	return t, err
}

func parseBound(bound, text string) (int, error) {
	n, err := strconv.ParseInt(bound, 10, 32)
	if err != nil || n <= 0 {
		return 0, fmt.Errorf("type %q: a size must be a whole number from 1 to 2147483647", text)
	}
	return int(n), nil
}
