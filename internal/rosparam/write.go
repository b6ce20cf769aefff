package rosparam

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// maxSimpleKey is the length in bytes from which YAML needs a key to be marked with "?".
	maxSimpleKey = 1000
	// maxNesting is how deep groups are nested in a file. The rest of a longer name stays dotted.
	maxNesting = 32
	// smallestNormal is the smallest double with full precision.
	smallestNormal = 0x1p-1022
	// subnormalDigits is enough digits to write any smaller double exactly.
	subnormalDigits = 767
)

var plainText = regexp.MustCompile(`^[A-Za-z_/]([\w/.* -]*[\w/.*-])?$`)

// YAML returns the value as one line of YAML that rcl, PyYAML and ParseValue all read back as the
// same value. Bytes are written as integers, and a value that is not set as null.
func (v Value) YAML() string {
	switch {
	case v.Type == Bool:
		return strconv.FormatBool(v.Bool)
	case v.Type == Integer:
		return strconv.FormatInt(v.Integer, 10)
	case v.Type == Double:
		return doubleYAML(v.Double)
	case v.Type == String:
		return stringYAML(v.String)
	case v.Type.isArray():
		return v.list(Value.YAML, ", ")
	default:
		return "null"
	}
}

func (v Value) list(format func(Value) string, separator string) string {
	var texts []string
	for _, element := range v.elements() {
		texts = append(texts, format(element))
	}
	return "[" + strings.Join(texts, separator) + "]"
}

func doubleYAML(f float64) string {
	switch {
	case math.IsNaN(f):
		return ".nan"
	case math.IsInf(f, 1):
		return ".inf"
	case math.IsInf(f, -1):
		return "-.inf"
	case f != 0 && math.Abs(f) < smallestNormal:
		// C reports a range error for such a number unless it is exact, and rcl then takes it for a string.
		return strconv.FormatFloat(f, 'e', subnormalDigits, 64)
	default:
		return finite(f)
	}
}

// finite writes a double as Python does, but always with a point, which YAML 1.1 requires.
func finite(f float64) string {
	format := byte('f')
	if size := math.Abs(f); size != 0 && (size < 1e-4 || size >= 1e16) {
		format = 'e'
	}
	text := strconv.FormatFloat(f, format, -1, 64)
	switch {
	case strings.Contains(text, "."):
		return text
	case format == 'e':
		return strings.Replace(text, "e", ".0e", 1)
	default:
		return text + ".0"
	}
}

func stringYAML(s string) string {
	if plainText.MatchString(s) && Scalar(s).Type == String && !strings.EqualFold(s, "null") {
		return s
	}
	s = strings.ToValidUTF8(s, string(utf8.RuneError))
	if strings.ContainsFunc(s, func(c rune) bool { return !unicode.IsPrint(c) }) {
		return strconv.Quote(s) // YAML has all the escapes that Go uses for valid UTF-8
	}
	return "'" + strings.ReplaceAll(s, "'", "''") + "'"
}

func keyYAML(key string) string {
	if len(key) == 1 && plainText.MatchString(key) {
		return key // y and n are booleans only as values
	}
	return stringYAML(key)
}

// Marshal writes a parameter file for one node key, laid out as "ros2 param dump" does. Of parameters
// with the same name the last one counts, and those that are not set are left out.
func Marshal(nodeKey string, params []Param) ([]byte, error) {
	if _, err := parseKey(nodeKey); err != nil {
		return nil, err
	}
	values := map[string]Value{}
	for _, p := range params {
		if err := checkWritable(p); err != nil {
			return nil, fmt.Errorf("parameter %.200q: %w", p.Name, err)
		}
		values[p.Name] = p.Value
	}
	maps.DeleteFunc(values, func(_ string, v Value) bool { return v.Any() == nil })

	var out bytes.Buffer
	writeKey(&out, "", nodeKey)
	out.WriteString("\n  " + paramsKey + ":")
	if len(values) == 0 {
		out.WriteString(" {}")
	}
	out.WriteString("\n")
	writeGroup(&out, 2, values)
	return out.Bytes(), nil
}

func checkWritable(p Param) error {
	if p.Name == "" {
		return errors.New("the name is empty")
	}
	for _, s := range append([]string{p.Name, p.Value.String}, p.Value.Strings...) {
		if !utf8.ValidString(s) || strings.ContainsRune(s, 0) {
			return errors.New("a parameter file cannot hold a NUL or text that is not UTF-8")
		}
	}
	return nil
}

// writeGroup nests dotted names. A name stays dotted where nesting could not express it: beside a
// parameter named like its group, or with an empty part.
func writeGroup(out *bytes.Buffer, depth int, values map[string]Value) {
	groups := map[string]map[string]Value{}
	var keys []string
	for name, value := range values {
		head, rest, _ := strings.Cut(name, ".")
		if _, taken := values[head]; taken || head == "" || rest == "" || depth >= maxNesting {
			keys = append(keys, name)
			continue
		}
		if groups[head] == nil {
			groups[head] = map[string]Value{}
			keys = append(keys, head)
		}
		groups[head][rest] = value
	}
	slices.Sort(keys)

	indent := strings.Repeat("  ", depth)
	for _, key := range keys {
		writeKey(out, indent, key)
		elements := values[key].elements()
		if groups[key] == nil && len(elements) == 0 {
			out.WriteString(" " + values[key].YAML())
		}
		out.WriteString("\n")
		for _, element := range elements {
			out.WriteString(indent + "- " + element.YAML() + "\n")
		}
		writeGroup(out, depth+1, groups[key])
	}
}

func writeKey(out *bytes.Buffer, indent, key string) {
	if key = keyYAML(key); len(key) >= maxSimpleKey {
		key = "? " + key + "\n" + indent
	}
	out.WriteString(indent + key + ":")
}
