package pyexpr

import "slices"

// set keeps its members in the order in which they came. Python promises no order at all.
type set []value

func newSet(items []value) (value, error) {
	if len(items)*len(items) > maxWork {
		return nil, errTooLarge
	}
	var s set
	for _, item := range items {
		if position(s, item) < 0 {
			s = append(s, item)
		}
	}
	return s, nil
}

// operate applies &, | or -. Like the function operate, it returns nil for another operator.
func (s set) operate(operator string, other []value) (value, error) {
	union, err := newSet(slices.Concat(s, other))
	if err != nil || operator == "|" {
		return union, err
	}
	if operator != "&" && operator != "-" {
		return nil, nil
	}
	return slices.DeleteFunc(slices.Clone(s), func(v value) bool { return (position(other, v) < 0) == (operator == "&") }), nil
}

func (s set) within(other []value) bool {
	return !slices.ContainsFunc(s, func(v value) bool { return position(other, v) < 0 })
}

func (s set) methods() module {
	method := func(operator string) function {
		return overElements(func(other []value) (value, error) { return s.operate(operator, other) })
	}
	return module{
		"intersection": method("&"), "union": method("|"), "difference": method("-"),
		"issubset": overElements(func(other []value) (value, error) { return s.within(other), nil }),
	}
}
