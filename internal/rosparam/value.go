// Package rosparam holds parameter values, and reads and writes ROS 2's parameter files.
//
// ROS 2 reads a parameter file in three ways, and so does this package: as a node does ([Set.ReadFile]),
// as "ros2 param load" does ([ReadForLoading]), and as the launcher does for a component
// ([ParseComponentFile]). On top of what ROS 2 accepts, files may use aliases, merge keys, empty arrays,
// integers among doubles, and any encoding.
package rosparam

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// ErrType reports a value that cannot stand for the type that is wanted.
var ErrType = errors.New("wrong parameter type")

// Type is the type of a value, numbered as in rcl_interfaces/msg/ParameterType.
type Type uint8

// The types that a parameter can have.
const (
	NotSet Type = iota
	Bool
	Integer
	Double
	String
	ByteArray
	BoolArray
	IntegerArray
	DoubleArray
	StringArray
)

var typeNames = [...]string{
	"not set", "bool", "integer", "double", "string",
	"byte array", "bool array", "integer array", "double array", "string array",
}

// String returns the type's name in words.
func (t Type) String() string {
	if int(t) >= len(typeNames) {
		return fmt.Sprintf("type %d", uint8(t))
	}
	return typeNames[t]
}

func (t Type) isArray() bool { return ByteArray <= t && t <= StringArray }

// Value is a parameter's value. Only the field that Type names is used.
type Value struct {
	Type     Type
	Bool     bool
	Integer  int64
	Double   float64
	String   string
	Bytes    []byte
	Bools    []bool
	Integers []int64
	Doubles  []float64
	Strings  []string
}

// Native is the Go types of values.
type Native interface {
	bool | int64 | float64 | string | []byte | []bool | []int64 | []float64 | []string
}

// Of wraps a Go value. It does not copy a slice.
func Of[T Native](native T) Value {
	switch v := any(native).(type) {
	case bool:
		return Value{Type: Bool, Bool: v}
	case int64:
		return Value{Type: Integer, Integer: v}
	case float64:
		return Value{Type: Double, Double: v}
	case string:
		return Value{Type: String, String: v}
	case []byte:
		return Value{Type: ByteArray, Bytes: v}
	case []bool:
		return Value{Type: BoolArray, Bools: v}
	case []int64:
		return Value{Type: IntegerArray, Integers: v}
	case []float64:
		return Value{Type: DoubleArray, Doubles: v}
	default:
		return Value{Type: StringArray, Strings: v.([]string)}
	}
}

// Any returns the field in use, or nil if the value is not set.
func (v Value) Any() any {
	switch v.Type {
	case Bool:
		return v.Bool
	case Integer:
		return v.Integer
	case Double:
		return v.Double
	case String:
		return v.String
	case ByteArray:
		return v.Bytes
	case BoolArray:
		return v.Bools
	case IntegerArray:
		return v.Integers
	case DoubleArray:
		return v.Doubles
	case StringArray:
		return v.Strings
	default:
		return nil
	}
}

// Equal reports whether two values have the same type and content. NaN equals NaN.
func (v Value) Equal(w Value) bool {
	switch {
	case v.Type != w.Type:
		return false
	case v.Type.isArray():
		return slices.EqualFunc(v.elements(), w.elements(), Value.Equal)
	case v.Type == Double && math.IsNaN(v.Double):
		return math.IsNaN(w.Double)
	default:
		return v.Any() == w.Any()
	}
}

// Convert returns the value as type t, where that loses nothing: integers become doubles or, in an
// array, bytes, and an empty array takes any array type.
func (v Value) Convert(t Type) (Value, error) {
	switch {
	case v.Type == t:
		return v, nil
	case v.Type == Integer && t == Double:
		return widen(v.Integer)
	case v.Type == IntegerArray && (t == DoubleArray || t == ByteArray),
		v.Type.isArray() && t.isArray() && len(v.elements()) == 0:
		array := Value{Type: t}
		for _, element := range v.elements() {
			if err := array.push(element); err != nil {
				return Value{}, err
			}
		}
		return array, nil
	default:
		return Value{}, fmt.Errorf("%w: want %s, got %s", ErrType, t, v.Type)
	}
}

func widen(i int64) (Value, error) {
	if f := float64(i); f < 1<<63 && int64(f) == i {
		return Of(f), nil
	}
	return Value{}, fmt.Errorf("%w: the integer %d is not exact as a double", ErrType, i)
}

// push appends a scalar to an array.
func (v *Value) push(element Value) error {
	switch {
	case v.Type == BoolArray && element.Type == Bool:
		v.Bools = append(v.Bools, element.Bool)
	case v.Type == IntegerArray && element.Type == Integer:
		v.Integers = append(v.Integers, element.Integer)
	case v.Type == StringArray && element.Type == String:
		v.Strings = append(v.Strings, element.String)
	case v.Type == ByteArray && element.Type == Integer && 0 <= element.Integer && element.Integer <= math.MaxUint8:
		v.Bytes = append(v.Bytes, byte(element.Integer))
	case v.Type == DoubleArray && (element.Type == Double || element.Type == Integer):
		double, err := element.Convert(Double)
		if err != nil {
			return err
		}
		v.Doubles = append(v.Doubles, double.Double)
	default:
		return fmt.Errorf("%w: the %s %.80s does not belong in this %s", ErrType, element.Type, element.YAML(), v.Type)
	}
	return nil
}

// elements returns an array's elements as scalars. Bytes are integers.
func (v Value) elements() []Value {
	switch v.Type {
	case ByteArray:
		return wrap(v.Bytes, func(b byte) Value { return Of(int64(b)) })
	case BoolArray:
		return wrap(v.Bools, Of[bool])
	case IntegerArray:
		return wrap(v.Integers, Of[int64])
	case DoubleArray:
		return wrap(v.Doubles, Of[float64])
	case StringArray:
		return wrap(v.Strings, Of[string])
	default:
		return nil
	}
}

func wrap[T any](natives []T, of func(T) Value) []Value {
	values := make([]Value, len(natives))
	for i, native := range natives {
		values[i] = of(native)
	}
	return values
}
