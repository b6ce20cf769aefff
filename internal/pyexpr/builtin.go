package pyexpr

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/internal/suggest"
)

var builtins = module{
	"True": true, "False": false, "None": nil, "math": mathModule,
	"abs":    takes(1, 1, absolute),
	"all":    overElements(func(items []value) (value, error) { return !slices.ContainsFunc(items, falsity), nil }),
	"any":    overElements(func(items []value) (value, error) { return slices.ContainsFunc(items, truth), nil }),
	"bool":   takes(1, 1, func(v []value) (value, error) { return truth(v[0]), nil }),
	"float":  takes(1, 1, toFloat),
	"int":    takes(1, 2, toInt),
	"len":    overElements(func(items []value) (value, error) { return newInt(len(items)), nil }),
	"list":   overElements(func(items []value) (value, error) { return list(items), nil }),
	"max":    extreme(1),
	"min":    extreme(-1),
	"range":  takes(1, 3, toRange),
	"repr":   takes(1, 1, func(v []value) (value, error) { return repr(v[0]), nil }),
	"round":  takes(1, 2, round),
	"set":    overElements(newSet),
	"sorted": overElements(func(items []value) (value, error) { return sorted(items, 1) }),
	"str":    takes(1, 1, func(v []value) (value, error) { return str(v[0]), nil }),
	"sum":    overElements(sum),
	"tuple":  overElements(func(items []value) (value, error) { return tuple(items), nil }),
}

func (m *machine) lookup(name string) (value, error) {
	for _, scope := range []module{m.locals, mathModule, builtins} {
		if v, ok := scope[name]; ok {
			return v, nil
		}
	}
	if name == "true" || name == "false" {
		return nil, fmt.Errorf("name %q is not defined: Python writes True and False; to test a variable, compare '$(var x)' == 'true'", name)
	}
	hint := cmp.Or(suggest.Hint(name, maps.Keys(builtins)), "; text needs quotes")
	return nil, fmt.Errorf("name %.80q is not defined%s", name, hint)
}

func call(v []value) (value, error) {
	f, ok := v[0].(function)
	if !ok {
		return nil, fmt.Errorf("a value of type %s cannot be called", typeName(v[0]))
	}
	return f(v[1:])
}

// takes guards f against a wrong number of arguments.
func takes(least, most int, f function) function {
	return func(args []value) (value, error) {
		if len(args) < least || len(args) > most {
			return nil, fmt.Errorf("wrong number of arguments (%d) in a call", len(args))
		}
		return f(args)
	}
}

// overElements makes a function of one sequence.
func overElements(f function) function {
	return takes(1, 1, func(args []value) (value, error) {
		items, err := elements(args[0])
		if err != nil {
			return nil, err
		}
		return f(items)
	})
}

func falsity(v value) bool { return !truth(v) }

func absolute(v []value) (value, error) {
	if f, _ := asFloat(v[0]); math.Signbit(f) {
		return prefix("-", v[0])
	}
	return prefix("+", v[0])
}

func toFloat(v []value) (value, error) {
	if f, ok := asFloat(v[0]); ok {
		return f, nil
	}
	f, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSpace(str(v[0])), "_", ""), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return nil, fmt.Errorf("cannot convert %.80s to a float", repr(v[0]))
	}
	return f, nil
}

func toInt(v []value) (value, error) {
	if n, ok := asInt(v[0]); ok {
		return n, nil
	}
	if f, ok := v[0].(float64); ok {
		return truncate(f)
	}
	base, err := optionalIndex(v, 1, 10)
	if err != nil {
		return nil, err
	}
	digits := strings.ReplaceAll(strings.TrimSpace(str(v[0])), "_", "")
	if base == 16 {
		digits = strings.TrimPrefix(strings.ToLower(digits), "0x")
	}
	if len(digits) <= maxIntBits/4 && (base == 0 || 2 <= base && base <= 36) {
		if n, ok := new(big.Int).SetString(digits, base); ok {
			return n, nil
		}
	}
	return nil, fmt.Errorf("cannot convert %.80s to an int", repr(v[0]))
}

func truncate(f float64) (value, error) {
	if _, err := finite(f); err != nil {
		return nil, err
	}
	n, _ := big.NewFloat(f).Int(nil)
	return n, nil
}

func toRange(v []value) (value, error) {
	if len(v) == 1 {
		v = []value{nil, v[0]}
	}
	start, err1 := optionalIndex(v, 0, 0)
	stop, err2 := asIndex(v[1])
	step, err3 := optionalIndex(v, 2, 1)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return nil, err
	}
	if max(start, -start, stop, -stop) == maxWork {
		return nil, errTooLarge
	}
	return count(start, stop, step, func(i int) value { return newInt(i) })
}

// maxDecimals is more decimal places than any float has.
const maxDecimals = 400

func round(v []value) (value, error) {
	f, err := asNumber(v[0])
	if err != nil {
		return nil, err
	}
	decimals, err := optionalIndex(v, 1, 0)
	if err != nil {
		return nil, err
	}
	n, isInt := asInt(v[0])
	switch {
	case isInt && decimals >= 0:
		return n, nil
	case decimals >= 0:
		f, _ = strconv.ParseFloat(strconv.FormatFloat(f, 'f', min(decimals, maxDecimals), 64), 64)
	default:
		f = math.RoundToEven(f/math.Pow10(-decimals)) * math.Pow10(-decimals)
	}
	if isInt || len(v) == 1 {
		return truncate(f)
	}
	return f, nil
}

// sorted orders items upwards for direction 1 and downwards for -1.
func sorted(items []value, direction int) (list, error) {
	var failure error
	result := slices.SortedStableFunc(slices.Values(items), func(a, b value) int {
		sign, err := order(a, b)
		failure = cmp.Or(failure, err)
		return sign * direction
	})
	return result, failure
}

// extreme returns max for sign 1 and min for -1.
func extreme(sign int) function {
	pick := overElements(func(items []value) (value, error) {
		ranked, err := sorted(items, -sign)
		if err != nil {
			return nil, err
		}
		return index([]value{ranked, newInt(0)})
	})
	return func(args []value) (value, error) {
		if len(args) > 1 {
			args = []value{list(args)}
		}
		return pick(args)
	}
}

func sum(items []value) (total value, err error) {
	total = newInt(0)
	for _, item := range items {
		if total, err = operation("+")([]value{total, item}); err != nil {
			return nil, err
		}
	}
	return total, nil
}
