package pyexpr

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gyre-ros/gyre/internal/suggest"
)

// attribute returns a member of a module, or a method bound to v.
func attribute(v value, name string) (value, error) {
	var members module
	switch v := v.(type) {
	case module:
		members = v
	case string:
		members = stringMethods(v)
	case set:
		members = v.methods()
	case dict:
		members = dictMethods(v)
	case list:
		members = module{"index": takes(1, 1, func(args []value) (value, error) {
			if i := position(v, args[0]); i >= 0 {
				return newInt(i), nil
			}
			return nil, fmt.Errorf("%.80s is not in the list", repr(args[0]))
		})}
	}
	member, ok := members[name]
	if !ok {
		return nil, fmt.Errorf("%s has no supported attribute %.80q%s", typeName(v), name, suggest.Hint(name, maps.Keys(members)))
	}
	return member, nil
}

func dictMethods(d dict) module {
	return module{
		"keys":   takes(0, 0, func([]value) (value, error) { return list(d.keys), nil }),
		"values": takes(0, 0, func([]value) (value, error) { return list(d.values), nil }),
		"get": takes(1, 2, func(args []value) (value, error) {
			if i := position(d.keys, args[0]); i >= 0 {
				return d.values[i], nil
			}
			return append(args, nil)[1], nil
		}),
	}
}

func asString(v value) (string, error) {
	text, ok := v.(string)
	if !ok {
		return "", fmt.Errorf("expected a str, not the %s %.40s", typeName(v), repr(v))
	}
	return text, nil
}

// textual makes a method that takes only strings.
func textual(least, most int, f func(args []string) value) function {
	return takes(least, most, func(args []value) (value, error) {
		texts, err := convertAll(args, asString)
		if err != nil {
			return nil, err
		}
		return f(texts), nil
	})
}

func stringMethods(s string) module {
	trim := func(f func(s, cutset string) string) function {
		return textual(0, 1, func(a []string) value { return f(s, append(a, whitespace)[0]) })
	}
	return module{
		"capitalize": textual(0, 0, func([]string) value {
			_, size := utf8.DecodeRuneInString(s)
			return strings.ToUpper(s[:size]) + strings.ToLower(s[size:])
		}),
		"count":    textual(1, 1, func(a []string) value { return newInt(strings.Count(s, a[0])) }),
		"endswith": affixTest(s, strings.HasSuffix),
		"find": textual(1, 1, func(a []string) value {
			if before, _, found := strings.Cut(s, a[0]); found {
				return newInt(utf8.RuneCountInString(before))
			}
			return newInt(-1)
		}),
		"format":       function(func(a []value) (value, error) { return braceFormat(s, a) }),
		"isdigit":      textual(0, 0, func([]string) value { return s != "" && strings.Trim(s, "0123456789") == "" }),
		"join":         overElements(func(items []value) (value, error) { return joinStrings(s, items) }),
		"lower":        textual(0, 0, func([]string) value { return strings.ToLower(s) }),
		"lstrip":       trim(strings.TrimLeft),
		"removeprefix": textual(1, 1, func(a []string) value { return strings.TrimPrefix(s, a[0]) }),
		"removesuffix": textual(1, 1, func(a []string) value { return strings.TrimSuffix(s, a[0]) }),
		"replace":      takes(2, 3, func(a []value) (value, error) { return replace(s, a) }),
		"rsplit":       takes(0, 2, func(a []value) (value, error) { return rsplit(s, a) }),
		"rstrip":       trim(strings.TrimRight),
		"split":        takes(0, 2, func(a []value) (value, error) { return split(s, a) }),
		"startswith":   affixTest(s, strings.HasPrefix),
		"strip":        trim(strings.Trim),
		"upper":        textual(0, 0, func([]string) value { return strings.ToUpper(s) }),
		"zfill": takes(1, 1, func(a []value) (value, error) {
			width, err := asIndex(a[0])
			digits := strings.TrimLeft(s, "+-")
			return s[:len(s)-len(digits)] + strings.Repeat("0", max(0, width-utf8.RuneCountInString(s))) + digits, err
		}),
	}
}

func affixTest(s string, has func(s, affix string) bool) function {
	return takes(1, 1, func(args []value) (value, error) {
		if choices, ok := args[0].(tuple); ok {
			args = choices
		}
		affixes, err := convertAll(args, asString)
		return slices.ContainsFunc(affixes, func(affix string) bool { return has(s, affix) }), err
	})
}

func joinStrings(separator string, items []value) (value, error) {
	if len(items) > maxWork/weight(separator) {
		return nil, errTooLarge
	}
	texts, err := convertAll(items, asString)
	return strings.Join(texts, separator), err
}

func replace(s string, args []value) (value, error) {
	texts, err1 := convertAll(args[:2], asString)
	limit, err2 := optionalIndex(args, 2, -1)
	if err := cmp.Or(err1, err2); err != nil {
		return nil, err
	}
	if strings.Count(s, texts[0]) > maxWork/weight(texts[1]) {
		return nil, errTooLarge
	}
	return strings.Replace(s, texts[0], texts[1], limit), nil
}

func reverse(s string) string {
	runes := []rune(s)
	slices.Reverse(runes)
	return string(runes)
}

const whitespace = " \t\n\r\v\f"

var spaces = regexp.MustCompile("[" + whitespace + "]+")

func split(s string, args []value) (list, error) {
	limit, err := optionalIndex(args, 1, -1)
	if err != nil {
		return nil, err
	}
	if limit >= 0 {
		limit++
	}
	if len(args) == 0 || args[0] == nil {
		fields := spaces.Split(strings.TrimLeft(s, whitespace), limit)
		return fromStrings(slices.DeleteFunc(fields, func(f string) bool { return f == "" })), nil
	}
	separator, _ := args[0].(string)
	if separator == "" {
		return nil, errors.New("the separator must be a str that is not empty")
	}
	return fromStrings(strings.SplitN(s, separator, limit)), nil
}

// rsplit is split in a mirror.
func rsplit(s string, args []value) (list, error) {
	fields, err := split(reverse(s), reverseEach(args))
	slices.Reverse(fields)
	return reverseEach(fields), err
}

func reverseEach(values []value) []value {
	for i, v := range values {
		if text, ok := v.(string); ok {
			values[i] = reverse(text)
		}
	}
	return values
}
