package pyexpr

import (
	"fmt"
	"math"
)

// radian is a variable, so that conversions round as Python's do and not as exact constants.
var radian = func(pi float64) float64 { return pi / 180 }(math.Pi)

var mathModule = module{
	"pi": math.Pi, "e": math.E, "tau": 2 * math.Pi, "inf": math.Inf(1), "nan": math.NaN(),
	"acos": unary(math.Acos), "asin": unary(math.Asin), "atan": unary(math.Atan),
	"cos": unary(math.Cos), "sin": unary(math.Sin), "tan": unary(math.Tan),
	"cosh": unary(math.Cosh), "sinh": unary(math.Sinh), "tanh": unary(math.Tanh),
	"exp": unary(math.Exp), "log2": unary(math.Log2), "log10": unary(log10),
	"fabs": unary(math.Abs), "sqrt": unary(math.Sqrt),
	"atan2": binary(math.Atan2), "copysign": binary(math.Copysign), "fmod": binary(math.Mod),
	"hypot": binary(math.Hypot), "pow": binary(math.Pow),
	"ceil": rounding(math.Ceil), "floor": rounding(math.Floor), "trunc": rounding(math.Trunc),
	"degrees": unary(func(x float64) float64 { return x * (1 / radian) }),
	"radians": unary(func(x float64) float64 { return x * radian }),
	"isclose": numeric(2, 2, func(x []float64) (value, error) { return IsClose(x[0], x[1]), nil }),
	"isinf":   numeric(1, 1, func(x []float64) (value, error) { return math.IsInf(x[0], 0), nil }),
	"isnan":   numeric(1, 1, func(x []float64) (value, error) { return math.IsNaN(x[0]), nil }),
	"log": numeric(1, 2, func(x []float64) (value, error) {
		if len(x) == 2 {
			return finite(math.Log(x[0])/math.Log(x[1]), x...)
		}
		return finite(math.Log(x[0]), x...)
	}),
}

// IsClose is Python's math.isclose.
func IsClose(x, y float64) bool {
	const tolerance = 1e-9
	gap := math.Abs(x - y)
	return x == y || !math.IsInf(gap, 0) && gap <= tolerance*max(math.Abs(x), math.Abs(y))
}

// log10 is exact for powers of ten, which math.Log10 is not.
func log10(x float64) float64 {
	result := math.Log10(x)
	if whole := math.Round(result); math.Pow(10, whole) == x {
		return whole
	}
	return result
}

func asNumber(v value) (float64, error) {
	f, ok := asFloat(v)
	if !ok {
		return 0, fmt.Errorf("expected a number, not the %s %.40s", typeName(v), repr(v))
	}
	return f, nil
}

func numeric(least, most int, f func([]float64) (value, error)) function {
	return takes(least, most, func(args []value) (value, error) {
		numbers, err := convertAll(args, asNumber)
		if err != nil {
			return nil, err
		}
		return f(numbers)
	})
}

func convertAll[T any](values []value, convert func(value) (T, error)) ([]T, error) {
	converted := make([]T, len(values))
	for i, v := range values {
		var err error
		if converted[i], err = convert(v); err != nil {
			return nil, err
		}
	}
	return converted, nil
}

func unary(f func(float64) float64) function {
	return numeric(1, 1, func(x []float64) (value, error) { return finite(f(x[0]), x...) })
}

func binary(f func(x, y float64) float64) function {
	return numeric(2, 2, func(x []float64) (value, error) { return finite(f(x[0], x[1]), x...) })
}

func rounding(f func(float64) float64) function {
	return numeric(1, 1, func(x []float64) (value, error) { return truncate(f(x[0])) })
}
