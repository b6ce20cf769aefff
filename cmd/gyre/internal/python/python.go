// Package python spells values as ros2 prints them, and evaluates its --filter expressions.
package python

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"

	"github.com/gyre-ros/gyre/internal/pyexpr"
)

// Repr spells a boolean, a number, a string or a slice of them as a Python literal.
func Repr(value any) string {
	switch v := reflect.ValueOf(value); v.Kind() {
	case reflect.Invalid:
		return "None"
	case reflect.Bool:
		return map[bool]string{true: "True", false: "False"}[v.Bool()]
	case reflect.Float32, reflect.Float64:
		return pyexpr.FormatFloat(v.Float())
	case reflect.String:
		return pyexpr.Quote(v.String())
	case reflect.Slice:
		items := make([]string, v.Len())
		for i := range items {
			items[i] = Repr(v.Index(i).Interface())
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	return fmt.Sprint(value)
}

// Bytes spells a literal like b'\x00hi'.
func Bytes(data []byte) string {
	mark := byte('\'')
	if bytes.Contains(data, []byte("'")) && !bytes.Contains(data, []byte(`"`)) {
		mark = '"'
	}
	text := []byte{'b', mark}
	for _, b := range data {
		switch i := strings.IndexByte("\t\n\r", b); {
		case i >= 0:
			text = append(text, '\\', "tnr"[i])
		case b == mark || b == '\\':
			text = append(text, '\\', b)
		case b < ' ' || b > '~':
			text = fmt.Appendf(text, `\x%02x`, b)
		default:
			text = append(text, b)
		}
	}
	return string(append(text, mark))
}
