package pyexpr

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// value is a Python value: nil, bool, *big.Int, float64, string, list, tuple, set, dict, function
// or module. None is changed once made.
type value any

type (
	list     []value
	tuple    []value
	dict     struct{ keys, values []value }
	function func(args []value) (value, error)
	module   map[string]value
)

func newInt(n int) *big.Int { return big.NewInt(int64(n)) }

func newDict(pairs []value) (value, error) {
	if len(pairs)*len(pairs) > maxWork {
		return nil, errTooLarge
	}
	var d dict
	for pair := range slices.Chunk(pairs, 2) {
		if i := position(d.keys, pair[0]); i >= 0 {
			d.values[i] = pair[1]
		} else {
			d.keys = append(d.keys, pair[0])
			d.values = append(d.values, pair[1])
		}
	}
	return d, nil
}

func position(items []value, wanted value) int {
	return slices.IndexFunc(items, func(v value) bool { return equal(v, wanted) })
}

func typeName(v value) string {
	switch v.(type) {
	case nil:
		return "NoneType"
	case *big.Int:
		return "int"
	case float64:
		return "float"
	case string:
		return "str"
	}
	return strings.TrimPrefix(fmt.Sprintf("%T", v), "pyexpr.")
}

// elementWeight is what an element of a sequence, or any small value, counts towards maxWork.
const elementWeight = 16

// weight estimates the memory of a value, counting shared parts each time.
func weight(v value) int {
	total := elementWeight
	switch v := v.(type) {
	case string:
		total += len(v)
	case *big.Int:
		total += v.BitLen() / 8
	case dict:
		total += weight(list(v.keys)) + weight(list(v.values))
	case list, tuple, set:
		items, _ := elements(v)
		for _, item := range items {
			total += weight(item)
		}
	}
	return total
}

// elements returns what a for loop over v would see.
func elements(v value) ([]value, error) {
	switch v := v.(type) {
	case list:
		return v, nil
	case tuple:
		return v, nil
	case set:
		return v, nil
	case dict:
		return v.keys, nil
	case string:
		if len(v) > maxWork/elementWeight {
			return nil, errTooLarge
		}
		return fromStrings(strings.Split(v, "")), nil
	}
	return nil, fmt.Errorf("a value of type %s has no elements", typeName(v))
}

func fromStrings(texts []string) list {
	items := make(list, len(texts))
	for i, text := range texts {
		items[i] = text
	}
	return items
}

// like returns items as a sequence of the same type as model.
func like(model value, items []value) value {
	switch model.(type) {
	case string:
		return join(items, "", str)
	case tuple:
		return tuple(items)
	}
	return list(items)
}

func asInt(v value) (*big.Int, bool) {
	if b, ok := v.(bool); ok {
		if b {
			return newInt(1), true
		}
		return newInt(0), true
	}
	n, ok := v.(*big.Int)
	return n, ok
}

func asFloat(v value) (float64, bool) {
	if n, ok := asInt(v); ok {
		f, _ := n.Float64()
		return f, true
	}
	f, ok := v.(float64)
	return f, ok
}

// asIndex returns an integer that counts or selects elements, clamped to what could exist.
func asIndex(v value) (int, error) {
	n, ok := asInt(v)
	if !ok {
		return 0, fmt.Errorf("expected an int, not the %s %.40s", typeName(v), repr(v))
	}
	if n.CmpAbs(newInt(maxWork)) > 0 {
		return n.Sign() * maxWork, nil
	}
	return int(n.Int64()), nil
}

func truth(v value) bool {
	if f, ok := asFloat(v); ok {
		return f != 0
	}
	if text, ok := v.(string); ok {
		return text != ""
	}
	if items, err := elements(v); err == nil {
		return len(items) > 0
	}
	return v != nil
}

func str(v value) string {
	if text, ok := v.(string); ok {
		return text
	}
	return repr(v)
}

func repr(v value) string {
	switch v := v.(type) {
	case nil:
		return "None"
	case bool:
		if v {
			return "True"
		}
		return "False"
	case *big.Int:
		return v.String()
	case float64:
		return FormatFloat(v)
	case string:
		return quote(v)
	case list:
		return "[" + join(v, ", ", repr) + "]"
	case tuple:
		if len(v) == 1 {
			return "(" + repr(v[0]) + ",)"
		}
		return "(" + join(v, ", ", repr) + ")"
	case set:
		if len(v) == 0 {
			return "set()"
		}
		return "{" + join(v, ", ", repr) + "}"
	case dict:
		pairs := make([]string, len(v.keys))
		for i, key := range v.keys {
			pairs[i] = repr(key) + ": " + repr(v.values[i])
		}
		return "{" + strings.Join(pairs, ", ") + "}"
	}
	return "<" + typeName(v) + ">"
}

func join(items []value, separator string, format func(value) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = format(item)
	}
	return strings.Join(texts, separator)
}

// FormatFloat prints a number as Python does.
func FormatFloat(f float64) string {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return "nan"
	case math.IsInf(f, 1):
		return "inf"
	case math.IsInf(f, -1):
		return "-inf"
	case size >= 1e16 || size != 0 && size < 1e-4:
		return strconv.FormatFloat(f, 'e', -1, 64)
	case f == math.Trunc(f):
		return strconv.FormatFloat(f, 'f', 1, 64)
	}
	return strconv.FormatFloat(f, 'f', -1, 64)
}

func quote(text string) string {
	mark := '\''
	if strings.Contains(text, "'") && !strings.Contains(text, `"`) {
		mark = '"'
	}
	out := []rune{mark}
	for _, r := range text {
		switch {
		case r == mark || r == '\\':
			out = append(out, '\\', r)
		case unicode.IsPrint(r):
			out = append(out, r)
		default:
			out = append(out, []rune(strings.Trim(strconv.QuoteRune(r), "'"))...)
		}
	}
	return string(append(out, mark))
}
