package syntax

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/suggest"
)

// Condition reads the value of "if" or "unless".
func Condition(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "1":
		return true, nil
	case "false", "0":
		return false, nil
	}
	return false, fmt.Errorf("%.80q is not true, false, 1 or 0", text)
}

// Bool reads a switch, for which YAML's yes, no, on and off will do as well.
func Bool(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "yes", "on":
		return true, nil
	case "no", "off":
		return false, nil
	}
	return Condition(text)
}

// decimal rewrites a number that only YAML can read, such as 1_000, 0x10 or 1:30.
func decimal(text string) string {
	text = strings.TrimSpace(text)
	if number := rosyaml.PyYAML.Plain(text); strings.ContainsAny(text, "_:xb") && number.Type != rosyaml.String {
		return rosparam.OfScalar(number).YAML()
	}
	return text
}

// maxSeconds is ten years, which leaves room to add durations up.
const maxSeconds = 10 * 365 * 24 * 3600

// Seconds reads a duration.
func Seconds(text string) (time.Duration, error) {
	f, err := strconv.ParseFloat(decimal(text), 64)
	if err != nil || math.IsNaN(f) || f < 0 || f > maxSeconds {
		return 0, fmt.Errorf("%.80q is not a number of seconds from 0 to %d", text, maxSeconds)
	}
	return time.Duration(math.Round(f * float64(time.Second))), nil
}

// Int reads a count.
func Int(text string) (int, error) {
	n, err := strconv.ParseInt(decimal(text), 10, 32)
	if err != nil {
		return 0, fmt.Errorf("%.80q is not a 32-bit integer", text)
	}
	return int(n), nil
}

// CheckChoice reports a value that an attribute with a fixed set of values cannot have.
func CheckChoice(attribute, text string) error {
	if allowed, ok := choices[attribute]; ok {
		return OneOf(text, allowed)
	}
	return nil
}

// OneOf reports text that is not among the allowed values.
func OneOf(text string, allowed []string) error {
	if slices.Contains(allowed, text) {
		return nil
	}
	return fmt.Errorf("%.80q is not one of %s%s", text, strings.Join(allowed, ", "), suggest.Hint(text, slices.Values(allowed)))
}
