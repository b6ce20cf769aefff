package python

import (
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/internal/pyexpr"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// Filter is a condition on a message m, such as "m.header.frame_id == 'map' and len(m.poses) > 2".
// The nil Filter accepts everything.
type Filter struct{ source, root string }

// reference matches a string literal, which is left alone, or a use of m. A last name that is called,
// as in m.data.startswith(...), is matched apart, since it is no field.
var reference = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\.\w+|\b(len\()?m\b((?:\.\w+|\[\d+\])*)(\s*[()])?`)

// NewFilter checks an expression, in which m stands for the field at root. An empty one gives nil.
func NewFilter(source, root string) (*Filter, error) {
	if strings.TrimSpace(source) == "" {
		return nil, nil
	}
	f := &Filter{source, root}
	blank, _ := f.fill(func(string) (any, error) { return "", nil }) // that function does not fail
	if pyexpr.Check(blank) != nil {
		return nil, fmt.Errorf("the filter %q is not a Python expression that Gyre can evaluate", source)
	}
	return f, nil
}

// Accepts evaluates the expression for a message.
func (f *Filter) Accepts(message *dynamic.Message) (bool, error) {
	if f == nil {
		return true, nil
	}
	source, err := f.fill(message.Get)
	var result string
	if err == nil {
		result, err = pyexpr.Eval("True if (" + source + ") else False")
	}
	if err != nil {
		return false, fmt.Errorf("the filter %q: %w", f.source, err)
	}
	return result == "True", nil
}

// fill replaces each use of m with the literal of its value.
func (f *Filter) fill(get func(path string) (any, error)) (source string, err error) {
	source = reference.ReplaceAllStringFunc(f.source, func(match string) string {
		if err != nil || strings.ContainsAny(match[:1], `"'.`) {
			return match
		}
		parts := reference.FindStringSubmatch(match)
		before, path, after := parts[1], parts[2], parts[3]
		if dot := strings.LastIndexByte(path, '.'); dot >= 0 && strings.HasSuffix(after, "(") {
			path, after = path[:dot], path[dot:]+after
		}
		var value any
		if value, err = get(strings.TrimPrefix(f.root+path, ".")); err != nil {
			return ""
		}
		v := reflect.ValueOf(value)
		if v.Kind() == reflect.Slice && before != "" && strings.TrimSpace(after) == ")" {
			return strconv.Itoa(v.Len()) // without spelling out an image
		}
		switch value.(type) {
		case *dynamic.Message, []*dynamic.Message:
			err = fmt.Errorf("m%s is made of messages: name a field in it", path)
			return ""
		}
		return before + "(" + Repr(value) + ")" + after
	})
	return source, err
}
