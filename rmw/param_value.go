package rmw

import (
	"time"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/rmw/internal/params"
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
	return NamedParam{name, params.ValueOf(value)}
}

func toNamed(p NamedParam) params.Named   { return params.Named(p) }
func fromNamed(p params.Named) NamedParam { return NamedParam(p) }

// each returns what f makes of each element.
func each[A, B any](from []A, f func(A) B) []B {
	to := make([]B, len(from))
	for i, a := range from {
		to[i] = f(a)
	}
	return to
}
