package rosyaml

import (
	"errors"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The numbers of YAML 1.1 (https://yaml.org/type/int.html and float.html), as PyYAML recognises them.
// A float needs a point, and its exponent a sign, so 1e-3 and 1.0e3 are strings. So is -.5.
const (
	digits      = `\d[\d_]*`
	exponent    = `([eE][-+]\d+)?`
	sexagesimal = `(:[0-5]?\d)+`
)

var (
	pythonIntegerForm = regexp.MustCompile(`^[-+]?(0b[01_]+|0x[[:xdigit:]_]+|0[0-7_]*|[1-9][\d_]*(` + sexagesimal + `)?)$`)
	pythonFloatForm   = regexp.MustCompile(`^([-+]?` + digits + `(\.[\d_]*` + exponent + `|` + sexagesimal + `\.[\d_]*)|\.` + digits + exponent +
		`|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN))$`)
)

func pythonPlain(text string) Scalar {
	s, ok := boolWord(text)
	switch {
	case ok:
	case text == "", text == "~", text == "null", text == "Null", text == "NULL":
		s, ok = null(text)
	case pythonIntegerForm.MatchString(text):
		s, ok = pythonInteger(text)
	case pythonFloatForm.MatchString(text):
		s, ok = pythonFloat(text)
	}
	if !ok {
		return Scalar{Text: text}
	}
	return s
}

func pythonBool(text string) (Scalar, bool) {
	s, ok := boolWord(strings.ToLower(text))
	s.Text = text
	return s, ok
}

// magnitude returns a number without its sign, its underscores and the white space around it.
func magnitude(text string) (number string, sign int) {
	number = strings.ReplaceAll(strings.TrimSpace(text), "_", "")
	sign = signOf(number)
	if sign < 0 {
		return number[1:], sign
	}
	return strings.TrimPrefix(number, "+"), sign
}

func pythonInteger(text string) (Scalar, bool) {
	number, sign := magnitude(text)
	if len(number) > maxDigits {
		return Scalar{}, false
	}
	value, base := new(big.Int), 0 // 0 stands for the base that the prefix gives
	for place := range strings.SplitSeq(number, ":") {
		digit, ok := new(big.Int).SetString(strings.TrimSpace(place), base)
		if !ok {
			return Scalar{}, false
		}
		value.Mul(value, big.NewInt(60))
		value.Add(value, digit)
		base = 10
	}
	if sign < 0 {
		value.Neg(value)
	}
	if !value.IsInt64() {
		return Scalar{Type: BigInteger, Text: value.String()}, true
	}
	return Scalar{Type: Integer, Text: text, Integer: value.Int64()}, true
}

func pythonFloat(text string) (Scalar, bool) {
	number, sign := magnitude(strings.ToLower(text))
	if number == ".inf" || number == ".nan" {
		number = number[1:]
	}
	sum := 0.0
	weight := 1.0
	for _, place := range slices.Backward(strings.Split(number, ":")) {
		digit, err := strconv.ParseFloat(strings.TrimSpace(place), 64)
		if errors.Is(err, strconv.ErrSyntax) || strings.Contains(place, "x") { // Python has no error of range
			return Scalar{}, false
		}
		sum += float64(digit * weight) // the conversion keeps the two roundings apart, as they are in Python
		weight *= 60
	}
	return Scalar{Type: Float, Text: text, Float: math.Copysign(sum, float64(sign)*math.Copysign(1, sum))}, true
}
