package rosparam

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// What C's strtoll and strtod take. Go's parsers take more, such as 1_000, 0b11 and 0o7.
var (
	cInteger = regexp.MustCompile(`^[+-]?(0[xX][[:xdigit:]]+|0[0-7]*|[1-9]\d*)$`)
	cDecimal = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	cHex     = regexp.MustCompile(`^[+-]?0[xX]([[:xdigit:]]+\.?[[:xdigit:]]*|\.[[:xdigit:]]+)([pP][+-]?\d+)?$`)
	infinity = regexp.MustCompile(`^[+-]?(\.(inf|Inf|INF)|(?i:inf|infinity))$`)
	nan      = regexp.MustCompile(`^(\.(nan|NaN|NAN)|[+-]?(?i:nan)(\(\w*\))?)$`)
)

// Scalar returns what an unquoted scalar means to rcl: a bool, an integer, a double or else a string.
func Scalar(text string) Value {
	switch text {
	case "y", "Y", "yes", "Yes", "YES", "true", "True", "TRUE", "on", "On", "ON":
		return Of(true)
	case "n", "N", "no", "No", "NO", "false", "False", "FALSE", "off", "Off", "OFF":
		return Of(false)
	}
	if cInteger.MatchString(text) {
		if i, err := strconv.ParseInt(text, 0, 64); err == nil {
			return Of(i)
		}
	}
	if f, ok := parseDouble(text); ok {
		return Of(f)
	}
	return Of(text)
}

// parseDouble fails, as rcl does, for a number that overflows or that underflows to zero.
func parseDouble(text string) (float64, bool) {
	switch {
	case nan.MatchString(text):
		return math.NaN(), true
	case infinity.MatchString(text) && text[0] == '-':
		return math.Inf(-1), true
	case infinity.MatchString(text):
		return math.Inf(1), true
	}
	parts := cDecimal.FindStringSubmatch(text)
	if parts == nil {
		if parts = cHex.FindStringSubmatch(text); parts == nil {
			return 0, false
		}
		if parts[2] == "" {
			text += "p0"
		}
	}
	f, err := strconv.ParseFloat(text, 64)
	underflow := f == 0 && strings.Trim(parts[1], "0.") != ""
	return f, err == nil && !underflow
}
