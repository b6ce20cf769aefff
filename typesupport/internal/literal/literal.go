// Package literal reads and writes the values in definitions, and Python's spelling of them, which
// type descriptions and the ros2 command use.
//
// A value is a bool, an int64, a uint64, a float64 or a string, whichever is widest for its kind.
package literal

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Parse reads one value. A string is taken as it stands.
func Parse(kind typesupport.Kind, text string) (any, error) {
	switch kind {
	case typesupport.String, typesupport.WString:
		return text, nil
	case typesupport.Bool:
		switch strings.ToLower(text) {
		case "true", "1":
			return true, nil
		case "false", "0":
			return false, nil
		}
		return nil, fmt.Errorf("%q is not true, false, 1 or 0", text)
	case typesupport.Float32, typesupport.Float64:
		return parseFloat(text)
	}
	return parseInteger(kind, text)
}

func parseFloat(text string) (any, error) {
	if strings.EqualFold(strings.TrimLeft(text, "+-"), "nan") {
		return math.Float64frombits(0x7ff8 << 48), nil // the NaN of C and Python, which is not math.NaN
	}
	v, err := strconv.ParseFloat(text, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return nil, fmt.Errorf("%q is not a number", text)
	}
	return v, nil
}

// Signed reports whether kind is a signed integer.
func Signed(kind typesupport.Kind) bool {
	return kind == typesupport.Int8 || kind == typesupport.Int16 || kind == typesupport.Int32 || kind == typesupport.Int64
}

// parseInteger tries decimal first, as rosidl does, so 010 is ten; then the prefixes 0x, 0o and 0b.
func parseInteger(kind typesupport.Kind, text string) (any, error) {
	bits := 8 * kind.Size()
	for _, base := range []int{10, 0} {
		if base == 0 && !strings.ContainsAny(text, "xXoObB_") {
			break
		}
		if Signed(kind) {
			if v, err := strconv.ParseInt(text, base, bits); err == nil {
				return v, nil
			}
		} else if text == "-0" {
			return uint64(0), nil
		} else if v, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), base, bits); err == nil {
			return v, nil
		}
	}
	if Signed(kind) {
		return nil, fmt.Errorf("%q is not an integer from %d to %d", text, int64(-1)<<(bits-1), int64(1)<<(bits-1)-1)
	}
	return nil, fmt.Errorf("%q is not an integer from 0 to %d", text, uint64(math.MaxUint64)>>(64-bits))
}

// Default returns the values of a field's default: none if it has none, and one for a scalar.
func Default(f *typesupport.Field) ([]any, error) {
	if f.Default == "" || f.Kind == typesupport.Nested {
		return nil, nil
	}
	if f.Shape == typesupport.Scalar {
		return Values(f, []string{f.Default})
	}
	elements, err := Split(strings.Trim(f.Default, "()[]"), unescapePython)
	if err != nil {
		return nil, err
	}
	return Values(f, elements)
}

// Values parses a field's elements, and checks them against its bounds.
func Values(f *typesupport.Field, elements []string) ([]any, error) {
	if err := CheckCount(f, len(elements)); err != nil {
		return nil, err
	}
	values := make([]any, len(elements))
	for i, text := range elements {
		var err error
		if values[i], err = Parse(f.Kind, text); err != nil {
			return nil, err
		}
		if err := CheckString(f, text); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// CheckCount reports whether an array or sequence may have n elements.
func CheckCount(f *typesupport.Field, n int) error {
	switch {
	case f.Shape == typesupport.Array && n != f.Capacity:
		return fmt.Errorf("%s needs exactly %d elements, not %d", f.TypeName(), f.Capacity, n)
	case f.Shape == typesupport.BoundedSequence && n > f.Capacity:
		return fmt.Errorf("%w: %s takes at most %d elements, not %d", cdr.ErrBound, f.TypeName(), f.Capacity, n)
	}
	return nil
}

// CheckString reports whether s is within the field's string bound, if it has one.
func CheckString(f *typesupport.Field, s string) error {
	n, unit := len(s), "bytes"
	if f.Kind == typesupport.WString {
		n = cdr.WStringLen(s)
		unit = "UTF-16 units"
	}
	if f.StringCapacity > 0 && n > f.StringCapacity {
		return fmt.Errorf("%w: the text has %d %s, at most %d are allowed", cdr.ErrBound, n, unit, f.StringCapacity)
	}
	return nil
}

// Split cuts a list at its commas. Elements in quotes may hold commas, and go through unquote.
func Split(list string, unquote func(body string, quote byte) string) ([]string, error) {
	var elements []string
	for list = strings.TrimSpace(list); list != ""; list = strings.TrimSpace(list) {
		var element string
		switch end := QuoteEnd(list); {
		case end > 0:
			element = unquote(list[1:end], list[0])
			list = strings.TrimPrefix(strings.TrimSpace(list[end+1:]), ",")
		case list[0] == '"' || list[0] == '\'':
			return nil, errors.New("a quote is not closed")
		case list[0] == ',':
			return nil, errors.New("an element is missing before a comma")
		default:
			element, list, _ = strings.Cut(list, ",")
			element = strings.TrimSpace(element)
		}
		elements = append(elements, element)
	}
	return elements, nil
}

// QuoteEnd returns the index of the quote that closes the one which opens s, or 0 if there is no such pair.
func QuoteEnd(s string) int {
	if s == "" || s[0] != '"' && s[0] != '\'' {
		return 0
	}
	for i := 1; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case s[0]:
			return i
		}
	}
	return 0
}
