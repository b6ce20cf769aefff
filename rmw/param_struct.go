package rmw

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/gyre-ros/gyre/internal/rosparam"
)

// BindParams declares a parameter for each exported field of a struct, and keeps them as one value,
// so that Get never shows half of an atomic set, and a validator can compare fields.
//
// A parameter's name is prefix, a dot, and the field's name in snake case. A nested struct adds a
// level, and an embedded one does not. Tags say the rest:
//
//	MaxSpeed float64 `param:"v_max,readonly,required" range:"0,2" doc:"in m/s"`
//	Gear     int     `range:"0,10,2"` // from, to, step
//	Cache    []byte  `param:"-"`      // no parameter
func BindParams[S any](n *Node, prefix string, defaults S) (*Param[S], error) {
	t := reflect.TypeFor[S]()
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("%w: BindParams needs a struct, not %s", ErrOption, t)
	}
	fields, err := paramFields(t, strings.TrimSuffix(prefix, "."), nil)
	if err != nil {
		return nil, err
	}
	return declare(n, defaults, fields)
}

func paramFields(t reflect.Type, prefix string, index []int) (fields []paramField, err error) {
	for f := range t.Fields() {
		tag := strings.Split(f.Tag.Get("param"), ",")
		nested := f.Type.Kind() == reflect.Struct && f.Type != reflect.TypeFor[ParamValue]()
		embedded := nested && f.Anonymous && tag[0] == ""
		if tag[0] == "-" || !f.IsExported() && !embedded {
			continue
		}
		field := paramField{name: prefix, index: slices.Concat(index, f.Index)}
		if !embedded {
			field.name = strings.TrimPrefix(prefix+"."+cmp.Or(tag[0], snakeCase(f.Name)), ".")
		}
		found := []paramField{field}
		if nested {
			found, err = paramFields(f.Type, field.name, field.index)
		} else if err = found[0].rules.readTags(f.Tag, tag[1:]); err != nil {
			err = fmt.Errorf("%w: field %s of %s: %w", ErrOption, f.Name, t, err)
		}
		if err == nil && len(found) == 0 && !embedded {
			err = fmt.Errorf("%w: field %s of %s holds no parameter; tag it `param:\"-\"`", ErrOption, f.Name, t)
		}
		if err != nil {
			return nil, err
		}
		fields = append(fields, found...)
	}
	return fields, nil
}

func (r *paramRules) readTags(tags reflect.StructTag, flags []string) error {
	r.doc = tags.Get("doc")
	for _, flag := range flags {
		switch flag {
		case "readonly":
			r.readOnly = true
		case "required":
			r.required = true
		default:
			return fmt.Errorf("%q is neither readonly nor required", flag)
		}
	}
	text, limited := tags.Lookup("range")
	if !limited {
		return nil
	}
	numbers := each(strings.Split(text, ","), func(s string) ParamValue { return rosparam.Scalar(strings.TrimSpace(s)) })
	if len(numbers) != 2 && len(numbers) != 3 {
		return fmt.Errorf("the range %q is not from,to or from,to,step", text)
	}
	numbers = append(numbers, ParamValue{})
	r.from, r.to, r.step = numbers[0], numbers[1], numbers[2]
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
