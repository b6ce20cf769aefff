package params

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/gyre-ros/gyre/internal/rosparam"
)

// ValueOf copies a Go value. The result is not set if no parameter can have its type.
func ValueOf[T any](native T) Value {
	v, _ := valueOf(reflect.ValueOf(native))
	return v
}

// valueOf copies a Go value, and reports whether its type is one that a parameter can have.
func valueOf(from reflect.Value) (Value, bool) {
	switch v := from.Interface().(type) {
	case Value:
		return Clone(v), true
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
		return arrayOf(from)
	}
	return Value{}, false
}

func arrayOf(from reflect.Value) (array Value, ok bool) {
	if from.Type().Elem().Kind() == reflect.Uint8 {
		return rosparam.Of(slices.Clone(from.Bytes())), true
	}
	zero, _ := valueOf(reflect.Zero(from.Type().Elem()))
	switch zero.Type {
	case rosparam.Bool:
		return rosparam.Of(elements[bool](from)), true
	case rosparam.Integer:
		return rosparam.Of(elements[int64](from)), true
	case rosparam.Double:
		return rosparam.Of(elements[float64](from)), true
	case rosparam.String:
		return rosparam.Of(elements[string](from)), true
	}
	return array, false
}

func elements[T any](from reflect.Value) (all []T) {
	for i := range from.Len() {
		element, _ := valueOf(from.Index(i))
		all = append(all, element.Any().(T))
	}
	return all
}

// assign is the inverse of valueOf, for a value of the right type.
func assign(to reflect.Value, v Value) error {
	if to.Type() == reflect.TypeFor[Value]() {
		to.Set(reflect.ValueOf(Clone(v)))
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

// Clone returns a value that shares no memory with v.
func Clone(v Value) Value {
	v.Bytes = slices.Clone(v.Bytes)
	v.Bools = slices.Clone(v.Bools)
	v.Integers = slices.Clone(v.Integers)
	v.Doubles = slices.Clone(v.Doubles)
	v.Strings = slices.Clone(v.Strings)
	return v
}
