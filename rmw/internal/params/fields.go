package params

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/gyre-ros/gyre/internal/rosparam"
)

// Field ties a parameter to its place in a Go value.
type Field struct {
	name  string
	index []int // nil for the value as a whole
	rules Rules
}

func (f *Field) in(whole reflect.Value) reflect.Value {
	if f.index == nil {
		return whole
	}
	return whole.FieldByIndex(f.index)
}

// WholeField returns the field of a parameter that is a T as a whole.
func WholeField[T any](name string, rules Rules) (Field, error) {
	return newField(name, reflect.TypeFor[T](), nil, rules)
}

// StructFields returns a field for each exported field of S, as its tags say.
func StructFields[S any](prefix string) ([]Field, error) {
	t := reflect.TypeFor[S]()
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("BindParams needs a struct, not %s", t)
	}
	return structFields(t, strings.TrimSuffix(prefix, "."), nil)
}

func newField(name string, t reflect.Type, index []int, rules Rules) (Field, error) {
	zero, ok := valueOf(reflect.Zero(t))
	switch {
	case name == "":
		return Field{}, errors.New("a parameter needs a name")
	case !ok:
		return Field{}, fmt.Errorf("parameter %q needs a simpler type than %s", name, t)
	}
	rules.typ = zero.Type
	if err := rules.normalise(); err != nil {
		return Field{}, fmt.Errorf("parameter %q: %w", name, err)
	}
	return Field{name, index, rules}, nil
}

func structFields(t reflect.Type, prefix string, index []int) ([]Field, error) {
	var fields []Field
	for f := range t.Fields() {
		found, err := fieldsOf(f, prefix, slices.Concat(index, f.Index))
		if err != nil {
			return nil, fmt.Errorf("field %s of %s: %w", f.Name, t, err)
		}
		fields = append(fields, found...)
	}
	return fields, nil
}

// fieldsOf returns the parameters of one field of a struct: none, one, or those of a nested struct.
func fieldsOf(f reflect.StructField, prefix string, index []int) ([]Field, error) {
	tag := strings.Split(f.Tag.Get("param"), ",")
	nested := f.Type.Kind() == reflect.Struct && f.Type != reflect.TypeFor[Value]()
	name := strings.TrimPrefix(prefix+"."+cmp.Or(tag[0], snakeCase(f.Name)), ".")
	switch {
	case nested && f.Anonymous && tag[0] == "":
		return structFields(f.Type, prefix, index)
	case tag[0] == "-" || !f.IsExported():
		return nil, nil
	case nested:
		fields, err := structFields(f.Type, name, index)
		if err == nil && len(fields) == 0 {
			err = errors.New("it holds no parameter; tag it `param:\"-\"`")
		}
		return fields, err
	}
	var rules Rules
	if err := rules.readTags(f.Tag, tag[1:]); err != nil {
		return nil, err
	}
	field, err := newField(name, f.Type, index, rules)
	return []Field{field}, err
}

func (r *Rules) readTags(tags reflect.StructTag, flags []string) error {
	r.Doc = tags.Get("doc")
	for _, flag := range flags {
		switch flag {
		case "readonly":
			r.ReadOnly = true
		case "required":
			r.Required = true
		default:
			return fmt.Errorf("%q is neither readonly nor required", flag)
		}
	}
	text, limited := tags.Lookup("range")
	if !limited {
		return nil
	}
	numbers := strings.Split(text, ",")
	if len(numbers) != 2 && len(numbers) != 3 {
		return fmt.Errorf("the range %q is not from,to or from,to,step", text)
	}
	for i, bound := range []*Value{&r.From, &r.To, &r.Step}[:len(numbers)] {
		*bound = rosparam.Scalar(strings.TrimSpace(numbers[i]))
	}
	return nil
}

// snakeCase spells MaxSpeed as max_speed, FrameID as frame_id and TFPrefix as tf_prefix.
func snakeCase(name string) string {
	var snake strings.Builder
	runes := []rune(name)
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) && runes[i-1] != '_' {
			wordFollows := i+1 < len(runes) && unicode.IsLower(runes[i+1]) && string(runes[i+1:]) != "s"
			if wordFollows || !unicode.IsUpper(runes[i-1]) {
				snake.WriteByte('_')
			}
		}
		snake.WriteRune(unicode.ToLower(r))
	}
	return snake.String()
}
