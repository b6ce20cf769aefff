package params

import (
	"errors"
	"fmt"
	"math"

	"github.com/gyre-ros/gyre/internal/rosparam"
)

// stepTolerance is the part of a step by which a double may miss it, for the sake of rounding.
const stepTolerance = 1e-6

// Rules is what a declaration says about a parameter, besides its value.
type Rules struct {
	Doc                string
	ReadOnly, Required bool
	From, To, Step     Value // not set, or numbers

	typ rosparam.Type // NotSet allows any
}

// normalise gives the range the type of the parameter's numbers, and checks it.
func (r *Rules) normalise() error {
	if r.From.Type == rosparam.NotSet && r.Step.Type == rosparam.NotSet {
		return nil
	}
	number := rosparam.Double
	switch r.typ {
	case rosparam.Integer, rosparam.IntegerArray:
		number = rosparam.Integer
	case rosparam.Double, rosparam.DoubleArray:
	default:
		return errors.New("only numbers have a range")
	}
	if r.Step.Type == rosparam.NotSet {
		r.Step = rosparam.Of(int64(0))
	}
	for _, bound := range []*Value{&r.From, &r.To, &r.Step} {
		var err error
		if *bound, err = bound.Convert(number); err != nil {
			return fmt.Errorf("the range: %w", err)
		}
	}
	ordered := r.From.Integer <= r.To.Integer && r.From.Double <= r.To.Double
	if !ordered || r.Step.Integer < 0 || r.Step.Double < 0 {
		return fmt.Errorf("the range %s is empty", r.describeRange())
	}
	return nil
}

// check returns v as the parameter's type, or why the parameter cannot have it.
func (r *Rules) check(v Value) (Value, error) {
	switch {
	case v.Type > rosparam.StringArray:
		return v, fmt.Errorf("%s is unknown", v.Type)
	case r.typ == rosparam.NotSet:
		return v, nil
	case v.Type == rosparam.NotSet:
		return v, errors.New("a parameter with a fixed type cannot be unset")
	}
	v, err := v.Convert(r.typ)
	if err == nil && r.From.Type != rosparam.NotSet && !r.inRange(v) {
		err = fmt.Errorf("%.80s is not in the range %s", v.YAML(), r.describeRange())
	}
	return v, err
}

func (r *Rules) inRange(v Value) bool {
	switch v.Type {
	case rosparam.Integer:
		return r.allowsInteger(v.Integer)
	case rosparam.Double:
		return r.allowsDouble(v.Double)
	case rosparam.IntegerArray:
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

func (r *Rules) allowsInteger(i int64) bool {
	from, to, step := r.From.Integer, r.To.Integer, r.Step.Integer
	return from <= i && i <= to && (step == 0 || i == to || uint64(i-from)%uint64(step) == 0)
}

func (r *Rules) allowsDouble(f float64) bool {
	from, to, step := r.From.Double, r.To.Double, r.Step.Double
	return from <= f && f <= to && (step == 0 || f == from || f == to || math.Abs(math.Remainder(f-from, step)) <= step*stepTolerance)
}

func (r *Rules) describeRange() string {
	text := fmt.Sprintf("from %s to %s", r.From.YAML(), r.To.YAML())
	if r.Step.Integer != 0 || r.Step.Double != 0 {
		text += " in steps of " + r.Step.YAML()
	}
	return text
}
