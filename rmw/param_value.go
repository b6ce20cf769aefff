package rmw

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
)

// ParamValue is a parameter's value of any type. Its field Type says which other field is in use:
// Bool, Integer, Double, String, Bytes, Bools, Integers, Doubles or Strings. Its method Any returns
// that field, and YAML spells it as a parameter file would.
type ParamValue = rosparam.Value

// ParamType is the type of a [ParamValue], numbered as in rcl_interfaces/msg/ParameterType.
type ParamType = rosparam.Type

// The types of parameter.
const (
	ParamNotSet       = rosparam.NotSet
	ParamBool         = rosparam.Bool
	ParamInteger      = rosparam.Integer
	ParamDouble       = rosparam.Double
	ParamString       = rosparam.String
	ParamByteArray    = rosparam.ByteArray
	ParamBoolArray    = rosparam.BoolArray
	ParamIntegerArray = rosparam.IntegerArray
	ParamDoubleArray  = rosparam.DoubleArray
	ParamStringArray  = rosparam.StringArray
)

// ParamNative is the Go types that a parameter can have. A [time.Duration] is a double, in seconds.
// A [ParamValue] may change its type.
type ParamNative interface {
	bool | int | int32 | int64 | float32 | float64 | string | time.Duration |
		[]byte | []bool | []int | []int64 | []float64 | []string | ParamValue
}

// NamedParam is a parameter's name and value.
type NamedParam struct {
	Name  string
	Value ParamValue
}

// Named pairs a name with a Go value.
func Named[T ParamNative](name string, value T) NamedParam {
	v, _ := paramValueOf(reflect.ValueOf(value))
	return NamedParam{name, v}
}

// paramValueOf copies a Go value, and reports whether its type is one that a parameter can have.
func paramValueOf(from reflect.Value) (ParamValue, bool) {
	switch v := from.Interface().(type) {
	case ParamValue:
		return cloneValue(v), true
	case time.Duration:
		return rosparam.Of(v.Seconds()), true
	}
	switch from.Kind() {
	case reflect.Bool:
		return rosparam.Of(from.Bool()), true
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return rosparam.Of(from.Int()), true
	case reflect.Uint8, reflect.Uint16, reflect.Uint32:
		return rosparam.Of(int64(from.Uint())), true
	case reflect.Float32, reflect.Float64:
		// By way of the shortest decimal, so that a float32's 0.1 is not 0.10000000149.
		f, _ := strconv.ParseFloat(strconv.FormatFloat(from.Float(), 'g', -1, from.Type().Bits()), 64)
		return rosparam.Of(f), true
	case reflect.String:
		return rosparam.Of(from.String()), true
	case reflect.Slice:
		return paramArrayOf(from)
	}
	return ParamValue{}, false
}

func paramArrayOf(from reflect.Value) (array ParamValue, ok bool) {
	if from.Type().Elem().Kind() == reflect.Uint8 {
		return rosparam.Of(slices.Clone(from.Bytes())), true
	}
	zero, _ := paramValueOf(reflect.Zero(from.Type().Elem()))
	switch zero.Type {
	case ParamBool:
		return rosparam.Of(elements[bool](from)), true
	case ParamInteger:
		return rosparam.Of(elements[int64](from)), true
	case ParamDouble:
		return rosparam.Of(elements[float64](from)), true
	case ParamString:
		return rosparam.Of(elements[string](from)), true
	}
	return array, false
}

func elements[T any](from reflect.Value) (all []T) {
	for i := range from.Len() {
		element, _ := paramValueOf(from.Index(i))
		all = append(all, element.Any().(T))
	}
	return all
}

// assignParam is the inverse of paramValueOf, for a value of the right ParamType.
func assignParam(to reflect.Value, v ParamValue) error {
	if to.Type() == reflect.TypeFor[ParamValue]() {
		to.Set(reflect.ValueOf(cloneValue(v)))
		return nil
	}
	return assignNative(to, reflect.ValueOf(v.Any()))
}

func assignNative(to, from reflect.Value) error {
	switch {
	case to.Kind() == reflect.Slice:
		to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
		for i := range from.Len() {
			if err := assignNative(to.Index(i), from.Index(i)); err != nil {
				return err
			}
		}
	case !fits(to, from):
		return fmt.Errorf("%v is out of the range of a Go %s", from, to.Type())
	case to.Type() == reflect.TypeFor[time.Duration]():
		to.SetInt(int64(math.Round(from.Float() * float64(time.Second))))
	default:
		to.Set(from.Convert(to.Type()))
	}
	return nil
}

func fits(to, from reflect.Value) bool {
	switch {
	case to.Type() == reflect.TypeFor[time.Duration]():
		return math.Abs(from.Float()*float64(time.Second)) < math.MaxInt64
	case to.CanInt():
		return !to.OverflowInt(from.Int())
	case to.CanUint() && from.CanInt():
		return from.Int() >= 0 && !to.OverflowUint(uint64(from.Int()))
	case to.CanFloat():
		return !to.OverflowFloat(from.Float())
	}
	return true
}

func cloneValue(v ParamValue) ParamValue {
	v.Bytes, v.Bools, v.Integers = slices.Clone(v.Bytes), slices.Clone(v.Bools), slices.Clone(v.Integers)
	v.Doubles, v.Strings = slices.Clone(v.Doubles), slices.Clone(v.Strings)
	return v
}

func valueToWire(v ParamValue) rcl_interfaces.ParameterValue {
	return rcl_interfaces.ParameterValue{
		Type: uint8(v.Type), BoolValue: v.Bool, IntegerValue: v.Integer, DoubleValue: v.Double, StringValue: v.String,
		ByteArrayValue: v.Bytes, BoolArrayValue: v.Bools, IntegerArrayValue: v.Integers,
		DoubleArrayValue: v.Doubles, StringArrayValue: v.Strings,
	}
}

func valueFromWire(v rcl_interfaces.ParameterValue) ParamValue {
	return ParamValue{
		Type: ParamType(v.Type), Bool: v.BoolValue, Integer: v.IntegerValue, Double: v.DoubleValue, String: v.StringValue,
		Bytes: v.ByteArrayValue, Bools: v.BoolArrayValue, Integers: v.IntegerArrayValue,
		Doubles: v.DoubleArrayValue, Strings: v.StringArrayValue,
	}
}

func paramToWire(p NamedParam) rcl_interfaces.Parameter {
	return rcl_interfaces.Parameter{Name: p.Name, Value: valueToWire(p.Value)}
}

func paramFromWire(p rcl_interfaces.Parameter) NamedParam {
	return NamedParam{p.Name, valueFromWire(p.Value)}
}

// each returns what f makes of each element.
func each[A, B any](from []A, f func(A) B) []B {
	to := make([]B, len(from))
	for i, a := range from {
		to[i] = f(a)
	}
	return to
}
