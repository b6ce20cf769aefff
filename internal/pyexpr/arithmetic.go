package pyexpr

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
)

var (
	errZeroDivision = errors.New("division by zero")
	errDomain       = errors.New("the result is not a finite real number")
)

// operation returns the function of a binary operator.
func operation(operator string) function {
	return func(v []value) (value, error) {
		result, err := operate(operator, v[0], v[1])
		if result == nil && err == nil {
			err = fmt.Errorf("cannot apply %s to %s and %s", operator, typeName(v[0]), typeName(v[1]))
		}
		return result, err
	}
}

// operate returns neither a value nor an error if the operator does not fit the operands' types.
func operate(operator string, a, b value) (value, error) {
	x, aNumber := asFloat(a)
	y, bNumber := asFloat(b)
	if !aNumber || !bNumber {
		return operateOnSequence(operator, a, b)
	}
	if y == 0 && (operator == "/" || operator == "//" || operator == "%") {
		return nil, errZeroDivision
	}
	i, aInt := asInt(a)
	j, bInt := asInt(b)
	if !aInt || !bInt || operator == "/" || operator == "**" && y < 0 {
		return operateOnFloats(operator, x, y)
	}
	n, err := operateOnInts(operator, i, j)
	switch {
	case err != nil:
		return nil, err
	case n.BitLen() > maxIntBits:
		return nil, errTooLarge
	case typeName(a) == "bool" && typeName(b) == "bool" && (operator == "&" || operator == "|" || operator == "^"):
		return n.Sign() != 0, nil
	}
	return n, nil
}

var intOperations = map[string]func(z, x, y *big.Int) *big.Int{
	"+": (*big.Int).Add, "-": (*big.Int).Sub, "*": (*big.Int).Mul,
	"&": (*big.Int).And, "|": (*big.Int).Or, "^": (*big.Int).Xor,
}

func operateOnInts(operator string, a, b *big.Int) (*big.Int, error) {
	result := new(big.Int)
	if f, ok := intOperations[operator]; ok {
		return f(result, a, b), nil
	}
	if operator == "//" || operator == "%" {
		quotient, remainder := result.QuoRem(a, b, new(big.Int))
		if remainder.Sign()*b.Sign() < 0 { // Python rounds down, not towards zero
			quotient.Sub(quotient, newInt(1))
			remainder.Add(remainder, b)
		}
		if operator == "%" {
			return remainder, nil
		}
		return quotient, nil
	}
	count, _ := asIndex(b)
	switch {
	case count < 0:
		return nil, errors.New("negative shift count")
	case operator == ">>":
		return result.Rsh(a, uint(count)), nil
	case count > maxIntBits, operator == "**" && (a.BitLen()-1)*count > maxIntBits:
		return nil, errTooLarge
	case operator == "<<":
		return result.Lsh(a, uint(count)), nil
	}
	return result.Exp(a, b, nil), nil
}

func operateOnFloats(operator string, x, y float64) (value, error) {
	switch operator {
	case "+":
		return x + y, nil
	case "-":
		return x - y, nil
	case "*":
		return x * y, nil
	case "/":
		return x / y, nil
	case "//":
		return math.Round((x - modulo(x, y)) / y), nil
	case "%":
		return modulo(x, y), nil
	case "**":
		return finite(math.Pow(x, y), x, y)
	}
	return nil, nil
}

// modulo has the sign of y.
func modulo(x, y float64) float64 {
	r := math.Mod(x, y)
	if r != 0 && (r < 0) != (y < 0) {
		r += y
	}
	return math.Copysign(r, y)
}

// finite returns result, unless it is infinite or NaN although the operands were not.
func finite(result float64, operands ...float64) (value, error) {
	special := func(f float64) bool { return math.IsNaN(f) || math.IsInf(f, 0) }
	if special(result) && !slices.ContainsFunc(operands, special) {
		return nil, errDomain
	}
	return result, nil
}

func prefix(operator string, v value) (value, error) {
	if n, ok := asInt(v); ok && operator == "~" {
		return new(big.Int).Not(n), nil
	}
	if _, ok := asFloat(v); !ok || operator == "~" {
		return nil, fmt.Errorf("cannot apply unary %s to %s", operator, typeName(v))
	}
	if operator == "-" {
		return operate("*", v, newInt(-1))
	}
	return operate("*", v, newInt(1))
}
