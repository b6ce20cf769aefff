package literal

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gyre-ros/gyre/typesupport"
)

// Spell returns values as the default of a field of that shape: one value, or a tuple.
func Spell(shape typesupport.Shape, values []any) string {
	if shape == typesupport.Scalar {
		if s, ok := values[0].(string); ok {
			return s
		}
		return Repr(values[0])
	}
	elements := make([]string, len(values))
	for i, v := range values {
		elements[i] = Repr(v)
	}
	if len(elements) == 1 {
		return "(" + elements[0] + ",)"
	}
	return "(" + strings.Join(elements, ", ") + ")"
}

// Repr returns a bool, number or string as Python prints it.
func Repr(v any) string {
	switch v := v.(type) {
	case bool:
		if v {
			return "True"
		}
		return "False"
	case float32:
		return Float(float64(v))
	case float64:
		return Float(v)
	case string:
		return quote(v)
	}
	return fmt.Sprint(v)
}

// Float returns v as Python prints it: 1.0, 1e-05, 1e+16, nan, -inf.
func Float(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return "nan"
	case math.IsInf(v, 1):
		return "inf"
	case math.IsInf(v, -1):
		return "-inf"
	case size != 0 && (size < 1e-4 || size >= 1e16):
		return strconv.FormatFloat(v, 'e', -1, 64)
	case v == math.Trunc(v):
		return strconv.FormatFloat(v, 'f', -1, 64) + ".0"
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

func quote(s string) string {
	mark := '\''
	if strings.Contains(s, "'") && !strings.Contains(s, `"`) {
		mark = '"'
	}
	out := []byte{byte(mark)}
	for _, r := range s {
		switch i := strings.IndexRune("\t\n\r", r); {
		case r == mark || r == '\\':
			out = append(out, '\\', byte(r))
		case i >= 0:
			out = append(out, '\\', "tnr"[i])
		case unicode.IsPrint(r):
			out = utf8.AppendRune(out, r)
		case r <= 0xff:
			out = fmt.Appendf(out, `\x%02x`, r)
		case r <= 0xffff:
			out = fmt.Appendf(out, `\u%04x`, r)
		default:
			out = fmt.Appendf(out, `\U%08x`, r)
		}
	}
	return string(out) + string(mark)
}

func unescapePython(body string, _ byte) string { return Unescape(body) }

// Unescape resolves the backslash escapes that Python, C and IDL share. It keeps any other backslash.
func Unescape(s string) string {
	var out strings.Builder
	for s != "" {
		r, _, rest, err := strconv.UnquoteChar(s, 0)
		switch {
		case strings.HasPrefix(s, `\'`), strings.HasPrefix(s, `\"`):
			r = rune(s[1])
			rest = s[2:]
		case err != nil:
			r = rune(s[0])
			rest = s[1:]
		}
		out.WriteRune(r)
		s = rest
	}
	return out.String()
}
