package rosyaml

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// What C's strtoll and strtod take. Go's parsers take more, such as 1_000, 0b11 and 0o7.
var (
	cInteger  = regexp.MustCompile(`^[+-]?(0[xX][[:xdigit:]]+|0[0-7]*|[1-9]\d*)$`)
	cDecimal  = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	cHex      = regexp.MustCompile(`^[+-]?0[xX]([[:xdigit:]]+\.?[[:xdigit:]]*|\.[[:xdigit:]]+)([pP][+-]?\d+)?$`)
	cInfinity = regexp.MustCompile(`^([+-]?\.(inf|Inf|INF)|\s*[+-]?(?i:inf|infinity))$`)
	cNaN      = regexp.MustCompile(`^(\.(nan|NaN|NAN)|\s*[+-]?(?i:nan)(\(\w*\))?)$`)
)

// cSpace is what C skips before a number.
const cSpace = " \t\n\v\f\r"

// rclPlain tries the types in the order of get_value in rcl_yaml_param_parser.
func rclPlain(text string) Scalar {
	for _, convert := range [...]converter{rclBool, rclInteger, rclFloat} {
		if s, ok := convert(text); ok {
			return s
		}
	}
	return Scalar{Text: text}
}

func rclBool(text string) (Scalar, bool) {
	switch text {
	case "y", "Y":
		return Scalar{Type: Bool, Text: text, Bool: true}, true
	case "n", "N":
		return Scalar{Type: Bool, Text: text}, true
	}
	return boolWord(text)
}

func rclInteger(text string) (Scalar, bool) {
	number := strings.TrimLeft(text, cSpace)
	if !cInteger.MatchString(number) {
		return Scalar{}, false
	}
	i, err := strconv.ParseInt(number, 0, 64)
	return Scalar{Type: Integer, Text: text, Integer: i}, err == nil
}

// rclFloat fails, as rcl does, for a number that overflows or that underflows to zero.
func rclFloat(text string) (Scalar, bool) {
	s := Scalar{Type: Float, Text: text}
	number := strings.TrimLeft(text, cSpace)
	switch {
	case cNaN.MatchString(text):
		s.Float = math.NaN()
		return s, true
	case cInfinity.MatchString(text):
		s.Float = math.Inf(signOf(number))
		return s, true
	}
	parts := cDecimal.FindStringSubmatch(number)
	if parts == nil {
		parts = cHex.FindStringSubmatch(number)
		if parts == nil {
			return Scalar{}, false
		}
		if parts[2] == "" {
			number += "p0"
		}
	}
	var err error
	s.Float, err = strconv.ParseFloat(number, 64)
	underflow := s.Float == 0 && strings.Trim(parts[1], "0.") != ""
	return s, err == nil && !underflow
}

func signOf(number string) int {
	if strings.HasPrefix(number, "-") {
		return -1
	}
	return 1
}
