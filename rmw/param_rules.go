package rmw

import (
	"errors"
	"fmt"
	"math"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
)

// stepTolerance is the part of a step by which a double may miss it, for the sake of rounding.
const stepTolerance = 1e-6

// ParamOption is a setting of [DeclareParam].
type ParamOption func(*paramRules)

// paramRules is what a declaration says about a parameter, besides its value.
type paramRules struct {
	typ                ParamType // ParamNotSet allows any
	doc                string
	readOnly, required bool
	from, to, step     ParamValue // not set, or numbers
}

// Doc describes the parameter to those who ask, as `ros2 param describe` does.
func Doc(text string) ParamOption { return func(r *paramRules) { r.doc = text } }

// Range limits a number, or each number of an array. Both ends are allowed.
func Range[N int | int64 | float64](from, to N) ParamOption {
	return func(r *paramRules) { r.from, r.to = Named("", from).Value, Named("", to).Value }
}

// Step allows, within a [Range], only its upper end and whole steps from its lower end.
func Step[N int | int64 | float64](step N) ParamOption {
	return func(r *paramRules) { r.step = Named("", step).Value }
}

// ReadOnly keeps the parameter at its initial value.
func ReadOnly() ParamOption { return func(r *paramRules) { r.readOnly = true } }

// Required makes the declaration fail unless an argument, a file or [WithParams] gives a value.
func Required() ParamOption { return func(r *paramRules) { r.required = true } }

// normalise gives the range the type of the parameter's numbers, and checks it.
func (r *paramRules) normalise() error {
	if r.from.Type == ParamNotSet && r.step.Type == ParamNotSet {
		return nil
	}
	number := ParamDouble
	switch r.typ {
	case ParamInteger, ParamIntegerArray:
		number = ParamInteger
	case ParamDouble, ParamDoubleArray:
	default:
		return fmt.Errorf("%w: only numbers have a range", ErrOption)
	}
	if r.step.Type == ParamNotSet {
		r.step = rosparam.Of(int64(0))
	}
	for _, bound := range []*ParamValue{&r.from, &r.to, &r.step} {
		var err error
		if *bound, err = bound.Convert(number); err != nil {
			return fmt.Errorf("%w: the range: %w", ErrOption, err)
		}
	}
	if ordered := r.from.Integer <= r.to.Integer && r.from.Double <= r.to.Double; !ordered || r.step.Integer < 0 || r.step.Double < 0 {
		return fmt.Errorf("%w: the range %s is empty", ErrOption, r.describeRange())
	}
	return nil
}

// admit returns v as the parameter's type, or why the parameter cannot have it.
func (r *paramRules) admit(v ParamValue) (ParamValue, error) {
	switch {
	case v.Type > ParamStringArray:
		return v, fmt.Errorf("%s is unknown", v.Type)
	case r.typ == ParamNotSet:
		return v, nil
	case v.Type == ParamNotSet:
		return v, errors.New("a parameter with a fixed type cannot be unset")
	}
	v, err := v.Convert(r.typ)
	if err == nil && r.from.Type != ParamNotSet && !r.inRange(v) {
		err = fmt.Errorf("%.80s is not in the range %s", v.YAML(), r.describeRange())
	}
	return v, err
}

func (r *paramRules) inRange(v ParamValue) bool {
	switch v.Type {
	case ParamInteger:
		return r.allowsInteger(v.Integer)
	case ParamDouble:
		return r.allowsDouble(v.Double)
	case ParamIntegerArray:
		return every(v.Integers, r.allowsInteger)
	}
	return every(v.Doubles, r.allowsDouble)
}

func every[T any](values []T, holds func(T) bool) bool {
	for _, v := range values {
		if !holds(v) {
			return false
		}
	}
	return true
}

func (r *paramRules) allowsInteger(i int64) bool {
	from, to, step := r.from.Integer, r.to.Integer, r.step.Integer
	return from <= i && i <= to && (step == 0 || i == to || uint64(i-from)%uint64(step) == 0)
}

func (r *paramRules) allowsDouble(f float64) bool {
	from, to, step := r.from.Double, r.to.Double, r.step.Double
	return from <= f && f <= to && (step == 0 || f == to || math.Abs(math.Remainder(f-from, step)) <= step*stepTolerance)
}

func (r *paramRules) describeRange() string {
	text := fmt.Sprintf("from %s to %s", r.from.YAML(), r.to.YAML())
	if r.step.Integer != 0 || r.step.Double != 0 {
		text += " in steps of " + r.step.YAML()
	}
	return text
}

func (r *paramRules) descriptor(name string, current ParamType) rcl_interfaces.ParameterDescriptor {
	d := rcl_interfaces.ParameterDescriptor{
		Name: name, Type: uint8(current), Description: r.doc, ReadOnly: r.readOnly, DynamicTyping: r.typ == ParamNotSet,
	}
	switch r.from.Type {
	case ParamInteger:
		d.IntegerRange = []rcl_interfaces.IntegerRange{{FromValue: r.from.Integer, ToValue: r.to.Integer, Step: uint64(r.step.Integer)}}
	case ParamDouble:
		d.FloatingPointRange = []rcl_interfaces.FloatingPointRange{{FromValue: r.from.Double, ToValue: r.to.Double, Step: r.step.Double}}
	}
	return d
}
