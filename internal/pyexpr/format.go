package pyexpr

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
)

var (
	percentField = regexp.MustCompile(`%(?:%|()([-+0]?\d{0,2}(?:\.\d{1,2})?)([a-zA-Z]))`)
	braceField   = regexp.MustCompile(`\{\{|\}\}|\{(\d*)(?::([+0]?\d{0,2}(?:\.\d{1,2})?)([a-zA-Z]))?\}|\{[^{}]*\}`)
)

func percentFormat(layout string, operand value) (value, error) {
	args, ok := operand.(tuple)
	if !ok {
		args = tuple{operand}
	}
	return format(percentField, layout, args)
}

func braceFormat(layout string, args []value) (value, error) { return format(braceField, layout, args) }

// format fills the fields of layout. The pattern captures a field's position, flags and verb.
func format(pattern *regexp.Regexp, layout string, args []value) (value, error) {
	var failure error
	next := 0
	size := 0
	result := pattern.ReplaceAllStringFunc(layout, func(field string) string {
		if len(field) == 2 && field[0] == field[1] { // an escaped %, { or }
			return field[:1]
		}
		match := pattern.FindStringSubmatch(field)
		i, err := strconv.Atoi(match[1])
		if err != nil {
			i, next = next, next+1
		}
		switch {
		case size > maxWork:
			failure = errTooLarge
		case i >= len(args) || match[3] == "" && field != "{"+match[1]+"}":
			failure = fmt.Errorf("cannot fill the field %.40q", field)
		case failure == nil:
			field, failure = formatField(match[2], cmp.Or(match[3], "s"), args[i])
			size += len(field)
		}
		return field
	})
	return result, failure
}

func formatField(flags, verb string, v value) (string, error) {
	layout := "%" + flags + verb
	switch verb {
	case "s":
		return fmt.Sprintf(layout, str(v)), nil
	case "e", "f":
		f, err := asNumber(v)
		return fmt.Sprintf(layout, f), err
	case "d", "x", "X":
		if _, err := asNumber(v); err != nil {
			return "", err
		}
		n, err := toInt([]value{v})
		return fmt.Sprintf(layout, n), err
	}
	return "", fmt.Errorf("the format %q is not supported", verb)
}
