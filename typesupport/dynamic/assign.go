package dynamic

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/stamp"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/internal/literal"
)

const (
	headerName   = "std_msgs/msg/Header"
	timeName     = "builtin_interfaces/msg/Time"
	durationName = "builtin_interfaces/msg/Duration"
)

// maxListSize bounds the memory of a list of messages that is set, since each {} may stand for a large one.
const maxListSize = 1 << 30

var errNoType = errors.New("the message has no type: make it with New")

// A fieldError says where in a message a value did not fit.
type fieldError struct {
	path string
	err  error
}

func (e *fieldError) Error() string { return fmt.Sprintf("field %q: %v", e.path, e.err) }
func (e *fieldError) Unwrap() error { return e.err }

// inField puts a step before the path of err, if there is an error.
func inField(step string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*fieldError](err); ok {
		return &fieldError{strings.ReplaceAll(step+"."+inner.path, ".[", "["), inner.err}
	}
	return &fieldError{step, err}
}

// An assigner fits Go values, among them those parsed from YAML and JSON, to fields. It works on a
// draft, and replaces lists rather than changing them, so that a failure half-way leaves no trace.
type assigner struct{ now time.Time }

// apply sets what a value names. On an error it changes nothing.
func (m *Message) apply(a assigner, value any) error {
	if m.layout == nil {
		return errNoType
	}
	return m.record.edit(func(draft record) error { return a.message(Message{m.layout, draft}, value) })
}

func (a assigner) message(m Message, value any) error {
	t := m.layout.typ
	switch v := a.expand(t, value).(type) {
	case nil:
		return nil
	case *Message:
		if v == nil || !sameType(v.Type(), t) {
			return fmt.Errorf("the message given is not a %s", t.Name)
		}
		m.record.copyFrom(v.record)
		return nil
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			p, err := m.place(name)
			if err != nil {
				return err
			}
			if err := a.field(p.field, p.slot, v[name]); err != nil {
				return inField(name, err)
			}
		}
		return nil
	}
	return fmt.Errorf("%s takes a mapping like {name: value}, not %s; its fields are %s", t.Name, describe(value), fieldList(t))
}

// expand replaces the short forms of headers and times by mappings.
func (a assigner) expand(t *typesupport.Type, value any) any {
	word, _ := scalarText(value)
	if t.Name == headerName && word == "auto" {
		return map[string]any{"stamp": a.now}
	}
	if t.Name == timeName && word == "now" {
		value = a.now
	}
	var sec int32
	var nanosec uint32
	if v, ok := value.(time.Time); ok && t.Name == timeName {
		sec, nanosec = stamp.FromTime(v)
	} else if v, ok := value.(time.Duration); ok && t.Name == durationName {
		sec, nanosec = stamp.FromDuration(v)
	} else {
		return value
	}
	return map[string]any{"sec": sec, "nanosec": nanosec}
}

// field sets all the values of a field.
func (a assigner) field(f *field, slot record, value any) error {
	if value == nil {
		return nil
	}
	if f.Shape == typesupport.Scalar {
		return a.element(f.column(slot), 0, value)
	}
	elements := reflect.ValueOf(value)
	if elements.Kind() != reflect.Slice && elements.Kind() != reflect.Array {
		return fmt.Errorf("%s takes a list like [a, b], not %s", f.TypeName(), describe(value))
	}
	n := elements.Len()
	if err := literal.CheckCount(f.Field, n); err != nil {
		return err
	}
	if f.nested != nil && int64(n)*f.element.memory() > maxListSize {
		return fmt.Errorf("%d elements of %s take more than the limit of %d MiB", n, f.Type.Name, maxListSize>>20)
	}
	if f.listed {
		slot.lists[0] = newList(f, n)
	}
	c := f.column(slot)
	if f.numbers != nil {
		if bytes, ownType := f.numbers.bytesOf(value); ownType { // such as an image's, which is copied in one move
			copy(c.bytes, bytes)
			return nil
		}
	}
	c.initMessages()
	for i := range n {
		if err := a.element(c, i, elements.Index(i).Interface()); err != nil {
			return inField("["+strconv.Itoa(i)+"]", err)
		}
	}
	return nil
}

func (a assigner) element(c column, i int, value any) error {
	if c.nested != nil {
		return a.message(c.message(i), value)
	}
	if c.Enum != nil {
		var err error
		if value, err = enumValue(c.Enum, value); err != nil {
			return err
		}
	}
	converted, err := primitive(c.Field, value)
	if err == nil {
		c.set(i, converted)
	}
	return err
}

// enumValue replaces the name of an enumerator by its number.
func enumValue(e *typesupport.Enum, value any) (any, error) {
	text, _ := scalarText(value)
	if first, _ := utf8.DecodeRuneInString(text); !unicode.IsLetter(first) {
		return value, nil
	}
	names := make([]string, len(e.Values))
	for i, v := range e.Values {
		if v.Name == text {
			return v.Value, nil
		}
		names[i] = v.Name
	}
	return nil, fmt.Errorf("%s has no value %.40q; it has %.400s", e.Name, text, strings.Join(names, ", "))
}

// plain is a YAML scalar without quotes, whose meaning depends on the field.
type plain string

// scalarText returns a single value as text, and false for anything else.
func scalarText(value any) (string, bool) {
	switch v := reflect.ValueOf(value); {
	case v.Kind() == reflect.String:
		return v.String(), true
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10), true
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10), true
	case v.CanFloat():
		return literal.Float(v.Float()), true
	case v.Kind() == reflect.Bool:
		return strconv.FormatBool(v.Bool()), true
	}
	return "", false
}

func describe(value any) string {
	if text, ok := scalarText(value); ok {
		return fmt.Sprintf("%.40q", text)
	}
	switch reflect.ValueOf(value).Kind() {
	case reflect.Invalid:
		return "null"
	case reflect.Slice, reflect.Array:
		return "a list"
	case reflect.Map:
		return "a mapping"
	}
	return fmt.Sprintf("a %T", value)
}

// primitive converts a value to one of package literal.
func primitive(f *typesupport.Field, value any) (any, error) {
	if b, ok := value.([]byte); ok && len(b) == 1 && f.Kind.Size() == 1 {
		value = b[0]
	}
	text, ok := scalarText(value)
	switch {
	case !ok:
		return nil, fmt.Errorf("%s takes a single value, not %s", f.Kind, describe(value))
	case f.Kind.IsString():
		return text, literal.CheckString(f, text)
	case f.Kind == typesupport.Bool:
		return boolean(text)
	}
	if _, unquoted := value.(plain); unquoted {
		text = decimal(rosyaml.PyYAML.Plain(text))
	}
	if f.Kind == typesupport.Float32 || f.Kind == typesupport.Float64 {
		return float(f.Kind, text)
	}
	_, quoted := value.(string)
	if r, size := utf8.DecodeRuneInString(text); isCharacter(f.Kind) && size > 0 && size == len(text) && (quoted || r < '0' || r > '9') {
		text = strconv.Itoa(int(r))
	}
	return integer(f.Kind, text, !quoted)
}

// decimal spells a finite number of YAML 1.1, such as 0b11, 1_000 or 1:30, in decimal. It leaves other text as it is.
func decimal(s rosyaml.Scalar) string {
	switch {
	case s.Type == rosyaml.Integer:
		return strconv.FormatInt(s.Integer, 10)
	case s.Type == rosyaml.Float && strings.ContainsAny(s.Text, "_:") && !math.IsInf(s.Float, 0):
		return literal.Float(s.Float)
	}
	return s.Text
}

// isCharacter reports whether Python, and so the ros2 command, treats a kind as text.
func isCharacter(k typesupport.Kind) bool {
	return k == typesupport.Byte || k == typesupport.Char || k == typesupport.WChar
}

func boolean(text string) (any, error) {
	switch strings.ToLower(text) {
	case "yes", "on":
		return true, nil
	case "no", "off":
		return false, nil
	}
	return literal.Parse(typesupport.Bool, text)
}

func float(kind typesupport.Kind, text string) (any, error) {
	lower := strings.ToLower(text)
	if strings.HasSuffix(lower, ".nan") || strings.HasSuffix(lower, ".inf") {
		text = strings.Replace(lower, ".", "", 1)
	}
	v, err := literal.Parse(kind, text)
	if err != nil {
		if whole, intErr := strconv.ParseInt(text, 0, 64); intErr == nil {
			return float64(whole), nil
		}
		return nil, err
	}
	rounded := v.(float64)
	if kind == typesupport.Float32 {
		rounded = float64(float32(rounded))
	}
	if math.IsInf(rounded, 0) && !strings.Contains(lower, "inf") {
		return nil, fmt.Errorf("%q is too large for a %s", text, kind)
	}
	return v, nil
}

// integer also takes a float that is exactly an integer. In YAML 1.1, as ros2 reads it, 010 is octal.
func integer(kind typesupport.Kind, text string, octal bool) (any, error) {
	if v, err := strconv.ParseInt(text, 0, 64); err == nil && octal {
		text = strconv.FormatInt(v, 10)
	}
	v, err := literal.Parse(kind, text)
	if err != nil {
		const exactLimit = 1 << 53
		if f, floatErr := strconv.ParseFloat(text, 64); floatErr == nil && f == math.Trunc(f) && math.Abs(f) < exactLimit {
			return literal.Parse(kind, strconv.FormatInt(int64(f), 10))
		}
	}
	return v, err
}
