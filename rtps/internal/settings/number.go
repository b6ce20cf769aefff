package settings

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Forever is the duration that is spelled "inf".
const Forever time.Duration = math.MaxInt64

// number is a count, a size or a duration within limits.
type number[T ~int | ~int64] struct {
	variable  *T
	low, high T
	parse     func(string) (int64, error)
	format    func(int64) string
}

func (n number[T]) String() string { return n.format(int64(*n.variable)) }
func (n number[T]) Check() error   { return n.check(int64(*n.variable)) }

func (n number[T]) check(v int64) error {
	switch {
	case v < int64(n.low):
		return errors.New("the least is " + n.format(int64(n.low)))
	case v > int64(n.high):
		return tooHigh{n.format(int64(n.high))}
	}
	return nil
}

func (n number[T]) Set(text string) error {
	v, err := n.parse(text)
	if err == nil {
		err = n.check(v)
	}
	if err == nil {
		*n.variable = T(v)
	}
	return err
}

// Int is a whole number from low to high.
func Int(variable *int, low, high int) Value {
	return number[int]{variable, low, high, parseInt, formatInt}
}

// Index is a whole number up to high, or one of words, which stand for -1, -2 and so on.
func Index(variable *int, high int, words ...string) Value {
	parse := func(text string) (int64, error) {
		if i := indexFold(words, text); i >= 0 {
			return int64(-1 - i), nil
		}
		if v, err := parseInt(text); err == nil && v >= 0 {
			return v, nil
		}
		return 0, fmt.Errorf("want %s or a number from 0", strings.Join(words, ", "))
	}
	format := func(v int64) string {
		if v < 0 && v >= -int64(len(words)) {
			return words[-1-v]
		}
		return formatInt(v)
	}
	return number[int]{variable, -len(words), high, parse, format}
}

// Size is a number of bytes from low to high.
func Size(variable *int, low, high int) Value {
	return number[int]{variable, low, high, parseSize, formatSize}
}

// Duration is a time from low to high.
func Duration(variable *time.Duration, low, high time.Duration) Value {
	return number[time.Duration]{variable, low, high, parseDuration, formatDuration}
}

func parseInt(text string) (int64, error) {
	v, err := strconv.ParseInt(text, 10, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return 0, errors.New("want a whole number")
	}
	return v, nil // one out of range has saturated, and fails the check
}

func formatInt(v int64) string { return strconv.FormatInt(v, 10) }

// As in Cyclone DDS, a kB is 1024 bytes.
var (
	sizeUnits = map[string]float64{
		"": 1, "b": 1, "kb": 1 << 10, "kib": 1 << 10, "mb": 1 << 20, "mib": 1 << 20, "gb": 1 << 30, "gib": 1 << 30,
	}
	timeUnits = map[string]float64{"ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9, "min": 60e9, "hr": 3600e9, "day": 86400e9}
	quantity  = regexp.MustCompile(`^([-+]?[0-9.]+(?:e[-+]?[0-9]+)?)\s*([a-z]*)$`)
)

func parseQuantity(text string, units map[string]float64) (int64, bool) {
	parts := quantity.FindStringSubmatch(strings.ToLower(text))
	if parts == nil {
		return 0, false
	}
	amount, err := strconv.ParseFloat(parts[1], 64)
	unit, known := units[parts[2]]
	const largest = 1 << 62
	return int64(max(min(math.Round(amount*unit), largest), -largest)), err == nil && known
}

func parseSize(text string) (int64, error) {
	if v, ok := parseQuantity(text, sizeUnits); ok {
		return v, nil
	}
	return 0, errors.New("want a size in B, kB, MB or GB, such as 64kB")
}

func formatSize(v int64) string {
	unit := "B"
	for _, larger := range []string{"KiB", "MiB", "GiB"} {
		if v == 0 || v%1024 != 0 {
			break
		}
		v, unit = v/1024, larger
	}
	return formatInt(v) + unit
}

func parseDuration(text string) (int64, error) {
	if strings.EqualFold(text, "inf") {
		return int64(Forever), nil
	}
	if d, err := time.ParseDuration(text); err == nil {
		return int64(d), nil
	}
	if v, ok := parseQuantity(text, timeUnits); ok {
		return v, nil
	}
	return 0, errors.New("want a time in ns, us, ms, s, min, hr or day, such as 100ms")
}

func formatDuration(v int64) string {
	if time.Duration(v) == Forever {
		return "inf"
	}
	return strings.Replace(time.Duration(v).String(), "µ", "u", 1)
}
