package pyexpr

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

func isSequence(v value) bool {
	switch v.(type) {
	case string, list, tuple:
		return true
	}
	return false
}

func operateOnSequence(operator string, a, b value) (value, error) {
	left, leftIsSet := a.(set)
	if right, ok := b.(set); ok && leftIsSet {
		return left.operate(operator, right)
	}
	text, isText := a.(string)
	switch {
	case operator == "*" && !isSequence(a) && isSequence(b):
		return repeat(b, a)
	case operator == "*" && isSequence(a):
		return repeat(a, b)
	case operator == "%" && isText:
		return percentFormat(text, b)
	case operator != "+" || !isSequence(a) || typeName(a) != typeName(b):
		return nil, nil
	case isText:
		return text + str(b), nil
	}
	head, _ := elements(a)
	tail, _ := elements(b)
	return like(a, slices.Concat(head, tail)), nil
}

func repeat(sequence, times value) (value, error) {
	count, err := asIndex(times)
	if err != nil {
		return nil, err
	}
	if count = max(count, 0); count > maxWork/weight(sequence) {
		return nil, errTooLarge
	}
	if text, ok := sequence.(string); ok {
		return strings.Repeat(text, count), nil
	}
	items, _ := elements(sequence)
	return like(sequence, slices.Repeat(items, count)), nil
}

func index(v []value) (value, error) {
	if d, ok := v[0].(dict); ok {
		if i := position(d.keys, v[1]); i >= 0 {
			return d.values[i], nil
		}
		return nil, fmt.Errorf("the dict has no key %.80s", repr(v[1]))
	}
	items, err := elements(v[0])
	if err != nil {
		return nil, err
	}
	i, err := asIndex(v[1])
	if err != nil {
		return nil, err
	}
	if i < -len(items) || i >= len(items) {
		return nil, fmt.Errorf("index %d is out of range for %.80s", i, repr(v[0]))
	}
	return items[(i+len(items))%len(items)], nil
}

// slice takes a sequence, a start, a stop and a step.
func slice(v []value) (value, error) {
	items, err := elements(v[0])
	if err != nil {
		return nil, err
	}
	step, err := optionalIndex(v, 3, 1)
	if err != nil {
		return nil, err
	}
	low, high, direction := 0, len(items), maxWork
	if step < 0 {
		low, high, direction = -1, len(items)-1, -maxWork
	}
	bounds := [2]int{-direction, direction}
	for i := range bounds {
		if bounds[i], err = optionalIndex(v, 1+i, bounds[i]); err != nil {
			return nil, err
		}
		if bounds[i] < 0 {
			bounds[i] += len(items)
		}
		bounds[i] = min(max(bounds[i], low), high)
	}
	picked, err := count(bounds[0], bounds[1], step, func(i int) value { return items[i] })
	return like(v[0], picked), err
}

// count collects pick(i) for i in Python's range(start, stop, step).
func count(start, stop, step int, pick func(int) value) (list, error) {
	if step == 0 {
		return nil, errors.New("the step cannot be zero")
	}
	if (stop-start)/step > maxWork/elementWeight {
		return nil, errTooLarge
	}
	var picked list
	for i := start; step > 0 && i < stop || step < 0 && i > stop; i += step {
		picked = append(picked, pick(i))
	}
	return picked, nil
}

func optionalIndex(args []value, i, otherwise int) (int, error) {
	if i >= len(args) || args[i] == nil {
		return otherwise, nil
	}
	return asIndex(args[i])
}

func compare(operator string, a, b value) (bool, error) {
	switch operator {
	case "==", "!=":
		return equal(a, b) == (operator == "=="), nil
	case "is", "is not":
		return (typeName(a) == typeName(b) && equal(a, b)) == (operator == "is"), nil
	case "in", "not in":
		found, err := contains(b, a)
		return found == (operator == "in"), err
	}
	sign, err := order(a, b)
	if err != nil || isNaN(a) || isNaN(b) {
		return false, err
	}
	if sign == 0 {
		return strings.HasSuffix(operator, "="), nil
	}
	return (sign < 0) == strings.HasPrefix(operator, "<"), nil
}

func isNaN(v value) bool {
	f, ok := v.(float64)
	return ok && math.IsNaN(f)
}

func contains(container, item value) (bool, error) {
	if text, ok := container.(string); ok {
		part, err := asString(item)
		return strings.Contains(text, part), err
	}
	items, err := elements(container)
	return position(items, item) >= 0, err
}

func equal(a, b value) bool {
	if s, ok := a.(set); ok {
		other, ok := b.(set)
		return ok && len(s) == len(other) && s.within(other)
	}
	if sign, err := order(a, b); err == nil {
		return sign == 0 && !isNaN(a)
	}
	return typeName(a) == typeName(b) && !isSequence(a) && repr(a) == repr(b)
}

func order(a, b value) (int, error) {
	i, aInt := asInt(a)
	j, bInt := asInt(b)
	x, aNumber := asFloat(a)
	y, bNumber := asFloat(b)
	switch {
	case aInt && bInt:
		return i.Cmp(j), nil
	case aNumber && bNumber:
		return cmp.Compare(x, y), nil
	case !isSequence(a) || typeName(a) != typeName(b):
		return 0, fmt.Errorf("cannot order %s and %s", typeName(a), typeName(b))
	case typeName(a) == "str":
		return strings.Compare(str(a), str(b)), nil
	}
	left, _ := elements(a)
	right, _ := elements(b)
	for k := range min(len(left), len(right)) {
		sign, err := order(left[k], right[k])
		if sign != 0 || err != nil && repr(left[k]) != repr(right[k]) {
			return sign, err
		}
	}
	return cmp.Compare(len(left), len(right)), nil
}
