// Package pyexpr evaluates the Python expressions of $(eval ...) without Python.
//
// It has Python's literals, operators, indexing and slicing, conditional expressions, list
// comprehensions, the common built-in functions and string methods, and the math module. An
// expression can reach nothing outside itself, and its time and memory are bounded.
package pyexpr

import (
	"errors"
	"fmt"
	"maps"
	"strings"
)

const (
	maxTokens  = 100_000
	maxNesting = 100
	maxIntBits = 4096
	// maxWork bounds the bytes and elements that all the steps of one evaluation may produce.
	maxWork = 16 << 20
)

var errTooLarge = errors.New("the result is too large")

// Eval returns what Python's str() gives for the value of an expression.
func Eval(source string) (string, error) {
	root, err := parse(source)
	if err != nil {
		return "", describe(source, err)
	}
	result, err := (&machine{}).run(root)
	if err != nil {
		return "", describe(source, err)
	}
	return str(result), nil
}

// Check reports a syntax error in an expression.
func Check(source string) error {
	if _, err := parse(source); err != nil {
		return describe(source, err)
	}
	return nil
}

func describe(source string, err error) error {
	return fmt.Errorf("in the expression %.200q: %w", strings.TrimSpace(source), err)
}

// expr is a compiled expression.
type expr func(*machine) (value, error)

// machine is the state of one evaluation.
type machine struct {
	locals map[string]value // the variables of comprehensions
	work   int
}

// run evaluates e and charges for its result.
func (m *machine) run(e expr) (value, error) {
	v, err := e(m)
	if err != nil {
		return nil, err
	}
	m.work += weight(v)
	if m.work > maxWork {
		return nil, errTooLarge
	}
	return v, nil
}

func (m *machine) runAll(exprs ...expr) ([]value, error) {
	values := make([]value, len(exprs))
	for i, e := range exprs {
		var err error
		if values[i], err = m.run(e); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func constant(v value) expr {
	return func(*machine) (value, error) { return v, nil }
}

// strict returns the expression that applies f to the values of all its operands.
func strict(f function, operands ...expr) expr {
	return func(m *machine) (value, error) {
		values, err := m.runAll(operands...)
		if err != nil {
			return nil, err
		}
		return f(values)
	}
}

// choose returns "then if condition else otherwise".
func choose(condition, then, otherwise expr) expr {
	return func(m *machine) (value, error) {
		v, err := m.run(condition)
		if err != nil {
			return nil, err
		}
		if truth(v) {
			return m.run(then)
		}
		return m.run(otherwise)
	}
}

// shortCircuit returns "left or right" if decisive is true, else "left and right".
func shortCircuit(left, right expr, decisive bool) expr {
	return func(m *machine) (value, error) {
		v, err := m.run(left)
		if err != nil || truth(v) == decisive {
			return v, err
		}
		return m.run(right)
	}
}

// chain returns comparisons such as "a < b <= c".
func chain(operands []expr, operators []string) expr {
	return func(m *machine) (value, error) {
		left, err := m.run(operands[0])
		if err != nil {
			return nil, err
		}
		for i, operator := range operators {
			right, err := m.run(operands[i+1])
			if err != nil {
				return nil, err
			}
			if holds, err := compare(operator, left, right); err != nil || !holds {
				return false, err
			}
			left = right
		}
		return true, nil
	}
}

// comprehension returns "[element for name in source if filter]".
func comprehension(element expr, name string, source, filter expr) expr {
	return func(m *machine) (value, error) {
		v, err := m.run(source)
		if err != nil {
			return nil, err
		}
		items, err := elements(v)
		if err != nil {
			return nil, err
		}
		outer := m.locals
		defer func() { m.locals = outer }()
		m.locals = map[string]value{}
		maps.Copy(m.locals, outer)
		var result list
		step := choose(filter, strict(func(v []value) (value, error) {
			result = append(result, v[0])
			return nil, nil
		}, element), constant(nil))
		for _, m.locals[name] = range items {
			if _, err := m.run(step); err != nil {
				return nil, err
			}
		}
		return result, nil
	}
}
