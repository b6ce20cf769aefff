package typesupport

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unsafe"

	"github.com/gyre-ros/gyre/typesupport/cdr"
	"github.com/gyre-ros/gyre/typesupport/internal/spelling"
)

// A plan says how a Go value looks to ROS 2, and moves the one at an address to and from the wire.
type plan struct {
	field  Field // all but the name
	encode func(unsafe.Pointer, *cdr.Encoder)
	decode func(unsafe.Pointer, *cdr.Decoder)
}

// A member is a struct's field.
type member struct {
	plan
	offset uintptr
}

// A planner knows the structs that it is in the middle of.
type planner map[reflect.Type]bool

// message plans a struct. One without a Package marker is in pkg, like a bare name in a .msg file.
func (open planner) message(key structKey, pkg string) (plan, error) {
	t := key.goType
	switch {
	case t.Kind() != reflect.Struct:
		return plan{}, fmt.Errorf("%v is not a struct", t)
	case key.name == "" && isGenerated(t):
		return generatedPlan(t), nil
	case open[t]:
		return plan{}, fmt.Errorf("%v contains itself", t)
	}
	open[t] = true
	defer delete(open, t)
	rosType, fields, err := readMarkers(key, pkg)
	if err != nil {
		return plan{}, fmt.Errorf("%v: %w", t, err)
	}
	pkg, _, _ = strings.Cut(rosType.Name, "/")
	members := make([]member, len(fields))
	for i, f := range fields {
		name := cmp.Or(f.Tag.Get("rosname"), spelling.Snake(f.Name))
		p, err := open.field(f, name, pkg)
		if err != nil {
			return plan{}, fmt.Errorf("%v.%s: %w", t, f.Name, err)
		}
		p.field.Name = name
		p.field.Key, err = strconv.ParseBool(cmp.Or(f.Tag.Get("roskey"), "false"))
		if err != nil {
			return plan{}, fmt.Errorf("%v.%s: roskey %q is neither true nor false", t, f.Name, f.Tag.Get("roskey"))
		}
		members[i] = member{p, f.Offset}
		rosType.Fields = append(rosType.Fields, p.field)
	}
	return membersPlan(rosType, members), nil
}

// readMarkers returns a struct's ROS type, as yet without fields, and the Go fields to fill it from.
func readMarkers(key structKey, pkg string) (*Type, []reflect.StructField, error) {
	var fields []reflect.StructField
	t, name := new(Type), key.goType.Name()
	for f := range key.goType.Fields() {
		tag, tagged := f.Tag.Lookup("ros")
		marker := f.Anonymous && (tagged || f.Type.Kind() == reflect.Int || f.Type.Size() == 0)
		switch {
		case marker && f.Name == "Package":
			pkg = cmp.Or(tag, pkg)
		case marker && f.Name == "Name":
			name = cmp.Or(tag, name)
		case marker && f.Name == "Definitions":
			if err := t.addConstants(tag); err != nil {
				return nil, nil, err
			}
		case f.IsExported() && f.Tag.Get("rosname") != "-":
			fields = append(fields, f)
		}
	}
	if key.name == "" && pkg == "" {
		return nil, nil, errors.New("no ROS package: embed typesupport.Package `ros:\"my_pkg\"`")
	}
	t.Name = cmp.Or(key.name, pkg+"/msg/"+name)
	return t, fields, nil
}

func (t *Type) addConstants(tag string) error {
	for text := range strings.FieldsFuncSeq(tag, func(r rune) bool { return r == ',' }) {
		declaration, value, assigned := strings.Cut(text, "=")
		kindName, name, _ := strings.Cut(strings.TrimSpace(declaration), " ")
		kind, primitive := ParseKind(kindName)
		if name = strings.TrimSpace(name); !assigned || !primitive || !isIdentifier(name) {
			return fmt.Errorf("definition %q is not like \"uint8 NAME=1\"", text)
		}
		t.Constants = append(t.Constants, Constant{Name: name, Kind: kind, Value: strings.TrimSpace(value)})
	}
	return nil
}

func (open planner) field(f reflect.StructField, name, pkg string) (plan, error) {
	tag, err := spelling.ParseFieldType(f.Tag.Get("rostype"))
	if err != nil {
		return plan{}, err
	}
	t, element := f.Type, f.Type
	if t.Kind() == reflect.Array || t.Kind() == reflect.Slice {
		element = t.Elem()
	}
	p, err := open.value(element, tag, name, pkg)
	switch {
	case err != nil:
		return p, err
	case t.Kind() == reflect.Slice && (tag.Bounded || tag.Capacity == 0):
		return sequencePlan(t, p, tag.Capacity, name), nil
	case t.Kind() == reflect.Array && (!tag.Brackets || !tag.Bounded && tag.Capacity == t.Len()):
		return arrayPlan(t, p), nil
	case tag.Brackets:
		return p, fmt.Errorf("rostype %q does not fit %v", f.Tag.Get("rostype"), t)
	}
	return p, nil
}

var goKinds = [...]Kind{
	reflect.Bool: Bool, reflect.Float32: Float32, reflect.Float64: Float64, reflect.String: String,
	reflect.Int8: Int8, reflect.Int16: Int16, reflect.Int32: Int32, reflect.Int64: Int64,
	reflect.Uint8: Uint8, reflect.Uint16: Uint16, reflect.Uint32: Uint32, reflect.Uint64: Uint64,
	reflect.UnsafePointer: 0, // the last of reflect's kinds
}

func (open planner) value(t reflect.Type, tag spelling.FieldType, name, pkg string) (plan, error) {
	kind := goKinds[t.Kind()]
	switch {
	case t == reflect.TypeFor[time.Time]():
		return typedPlan(nested("", &timeType), encodeTime, decodeTime), nil
	case t == reflect.TypeFor[time.Duration]():
		return typedPlan(nested("", &durationType), encodeDuration, decodeDuration), nil
	case t.Kind() == reflect.Struct:
		return open.message(structKey{goType: t}, pkg)
	case kind == 0:
		return plan{}, fmt.Errorf("ROS 2 has no type like %v: use a sized number, bool, string or struct, or an array or slice of one", t)
	case tag.Base != "":
		tagged, _ := ParseKind(tag.Base)
		octet := (kind == Int8 || kind == Uint8) && (tag.Base == "byte" || tag.Base == "char")
		if tagged != kind && !octet && (kind != String || tagged != WString) {
			return plan{}, fmt.Errorf("rostype %q does not fit %v", tag.Base, t)
		}
		kind = tagged
	}
	return primitivePlan(Field{Kind: kind, StringCapacity: tag.StringCapacity}, name), nil
}

func generatedPlan(t reflect.Type) plan {
	at := func(p unsafe.Pointer) generated { return reflect.NewAt(t, p).Interface().(generated) }
	return plan{
		field:  nested("", at(nil).ROSType()),
		encode: func(p unsafe.Pointer, e *cdr.Encoder) { at(p).EncodeCDR(e) },
		decode: func(p unsafe.Pointer, d *cdr.Decoder) { at(p).DecodeCDR(d) },
	}
}
