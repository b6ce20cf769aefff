package rosidl

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/internal/literal"
)

// expression reads what rosidl can evaluate: a literal or a constant's name, with signs and parentheses.
func (p *idlParser) expression(depth int) token {
	if depth > maxIDLNesting {
		p.fail(fmt.Errorf("an expression nests more than %d deep", maxIDLNesting))
	}
	value := p.token
	switch {
	case p.accept("("):
		value = p.expression(depth + 1)
		p.expect(")")
	case p.accept("+"):
		value = p.expression(depth + 1)
	case p.accept("-"):
		value = p.expression(depth + 1)
		value.text = strings.TrimPrefix("-"+value.text, "--")
	case value.kind == textToken:
		var joined strings.Builder
		for p.token.kind == textToken {
			joined.WriteString(p.next().text)
		}
		value.text = joined.String()
	case value.kind == numberToken:
		value.text = plainNumber(p.next().text)
	case value.kind == characterToken:
		p.next()
	case value.kind == wordToken || value.text == "::":
		name := p.scopedName()
		if known, ok := p.values[name[len(name)-1]]; ok {
			return known
		}
		value.kind = wordToken
		value.text = name[len(name)-1]
	default:
		p.fail(fmt.Errorf("expected a value, found %v", value))
	}
	return value
}

// plainNumber rewrites IDL's octal and fixed-point literals.
func plainNumber(text string) string {
	if v, err := strconv.ParseUint(text, 0, 64); err == nil {
		return strconv.FormatUint(v, 10)
	}
	return strings.TrimRight(text, "dD")
}

func (p *idlParser) bound() int {
	value := p.expression(0)
	n, err := strconv.ParseInt(value.text, 10, 32)
	if err != nil || n <= 0 {
		p.fail(fmt.Errorf("a size must be a whole number from 1 to %d, not %v", math.MaxInt32, value))
	}
	return int(n)
}

// spell checks a value against a field, and returns it as a type description has it.
func (p *idlParser) spell(f *typesupport.Field, value token) string {
	if value.kind == characterToken && !f.Kind.IsString() {
		r, _ := utf8.DecodeRuneInString(value.text)
		value.text = strconv.Itoa(int(r))
	}
	typed := *f
	typed.Default = value.text // for an array it is a Python tuple within a string
	values, err := literal.Default(&typed)
	if err != nil && p.err == nil {
		p.token.line = value.line
		p.fail(fmt.Errorf("value of %s: %w", f.Name, err))
	}
	if len(values) == 0 {
		return ""
	}
	return literal.Spell(f.Shape, values)
}
