package pyexpr

import (
	"errors"
	"fmt"
	"slices"
)

// parser compiles tokens by recursive descent. After the first error it sees only the end of input.
type parser struct {
	tokens []token
	depth  int
	err    error
}

func parse(source string) (expr, error) {
	tokens, err := lex(source)
	if err != nil {
		return nil, err
	}
	if len(tokens) == 0 {
		return nil, errors.New("it is empty")
	}
	p := parser{tokens: append(tokens, token{text: endOfInput})}
	root := p.group(endOfInput)
	return root, p.err
}

const endOfInput = "the end"

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
		p.tokens = nil
	}
}

func (p *parser) unexpected() {
	switch next := p.peek(); next.text {
	case endOfInput:
		p.fail(errors.New("it ends too early"))
	default:
		p.fail(fmt.Errorf("unexpected %.40q", next.text))
	}
}

func (p *parser) peek() token {
	if len(p.tokens) == 0 {
		return token{}
	}
	return p.tokens[0]
}

// accept consumes the next token if it is one of texts, and returns it.
func (p *parser) accept(texts ...string) string {
	text := p.peek().text
	if !slices.Contains(texts, text) {
		return ""
	}
	p.tokens = p.tokens[1:]
	return text
}

func (p *parser) expect(text string) {
	if p.accept(text) == "" {
		p.unexpected()
	}
}

var keywords = []string{"and", "or", "not", "in", "is", "if", "else", "for", "lambda", "import", endOfInput}

func (p *parser) name() string {
	next := p.peek()
	if next.literal != nil || !namePattern.MatchString(next.text) || slices.Contains(keywords, next.text) {
		p.unexpected()
		return ""
	}
	return p.accept(next.text)
}

// nested runs a rule that may lead back to itself.
func (p *parser) nested(rule func() expr) expr {
	p.depth++
	if p.depth > maxNesting {
		p.fail(fmt.Errorf("it is nested more than %d deep", maxNesting))
		return nil
	}
	defer func() { p.depth-- }()
	return rule()
}

func (p *parser) expression() expr {
	then := p.nested(p.or)
	if p.accept("if") == "" {
		return then
	}
	condition := p.or()
	p.expect("else")
	return choose(condition, then, p.nested(p.expression))
}

func (p *parser) or() expr {
	left := p.and()
	for p.accept("or") != "" {
		left = shortCircuit(left, p.and(), true)
	}
	return left
}

func (p *parser) and() expr {
	left := p.not()
	for p.accept("and") != "" {
		left = shortCircuit(left, p.not(), false)
	}
	return left
}

func (p *parser) not() expr {
	if p.accept("not") != "" {
		return choose(p.nested(p.not), constant(false), constant(true))
	}
	operands := []expr{p.binary(0)}
	var operators []string
	for {
		operator := p.accept("==", "!=", "<", "<=", ">", ">=", "in", "not", "is")
		switch {
		case operator == "" && operators == nil:
			return operands[0]
		case operator == "":
			return chain(operands, operators)
		case operator == "not":
			p.expect("in")
			operator = "not in"
		case operator == "is" && p.accept("not") != "":
			operator = "is not"
		}
		operators = append(operators, operator)
		operands = append(operands, p.binary(0))
	}
}

// precedence lists the operators that group to the left, loosest first.
var precedence = [][]string{{"|"}, {"^"}, {"&"}, {"<<", ">>"}, {"+", "-"}, {"*", "/", "//", "%"}}

func (p *parser) binary(level int) expr {
	if level == len(precedence) {
		return p.unary()
	}
	left := p.binary(level + 1)
	for {
		operator := p.accept(precedence[level]...)
		if operator == "" {
			return left
		}
		left = strict(operation(operator), left, p.binary(level+1))
	}
}

func (p *parser) unary() expr {
	if operator := p.accept("-", "+", "~"); operator != "" {
		return strict(func(v []value) (value, error) { return prefix(operator, v[0]) }, p.nested(p.unary))
	}
	base := p.primary()
	if p.accept("**") != "" {
		return strict(operation("**"), base, p.nested(p.unary))
	}
	return base
}

func (p *parser) primary() expr {
	e := p.atom()
	for {
		switch p.accept(".", "(", "[") {
		case ".":
			name := p.name()
			e = strict(func(v []value) (value, error) { return attribute(v[0], name) }, e)
		case "(":
			args, _, _ := p.items(")")
			e = strict(call, append([]expr{e}, args...)...)
		case "[":
			e = p.subscript(e)
		default:
			return e
		}
	}
}

func (p *parser) subscript(sequence expr) expr {
	operands := []expr{sequence}
	for len(operands) < 4 {
		if next := p.peek().text; next == ":" || next == "]" {
			operands = append(operands, constant(nil))
		} else {
			operands = append(operands, p.expression())
		}
		if p.accept(":") == "" {
			break
		}
	}
	p.expect("]")
	if len(operands) == 2 {
		return strict(index, operands...)
	}
	return strict(slice, append(operands, constant(nil))[:4]...)
}

func (p *parser) atom() expr {
	if next := p.peek(); next.literal != nil {
		return p.literal()
	}
	switch p.accept("(", "[", "{") {
	case "(":
		return p.group(")")
	case "[":
		items, _, generated := p.items("]")
		if generated {
			return items[0]
		}
		return strict(func(v []value) (value, error) { return list(v), nil }, items...)
	case "{":
		return p.braces()
	}
	name := p.name()
	return func(m *machine) (value, error) { return m.lookup(name) }
}

// literal reads a number, or strings that stand side by side.
func (p *parser) literal() expr {
	first := p.peek()
	p.accept(first.text)
	text, isString := first.literal.(string)
	if !isString {
		return constant(first.literal)
	}
	for {
		more, ok := p.peek().literal.(string)
		if !ok {
			return constant(text)
		}
		text += more
		p.accept(p.peek().text)
	}
}

// group reads one expression, or a tuple.
func (p *parser) group(closing string) expr {
	items, comma, _ := p.items(closing)
	if len(items) == 1 && !comma {
		return items[0]
	}
	return strict(func(v []value) (value, error) { return tuple(v), nil }, items...)
}

// items reads expressions with commas between them, or one comprehension.
func (p *parser) items(closing string) (items []expr, comma, generated bool) {
	for p.err == nil && p.peek().text != closing {
		items = append(items, p.expression())
		if len(items) == 1 && p.accept("for") != "" {
			items[0] = p.comprehension(items[0])
			generated = true
			break
		}
		if p.accept(",") == "" {
			break
		}
		comma = true
	}
	p.expect(closing)
	return items, comma, generated
}

func (p *parser) comprehension(element expr) expr {
	name := p.name()
	p.expect("in")
	source := p.nested(p.or)
	filter := constant(true)
	if p.accept("if") != "" {
		filter = p.nested(p.or)
	}
	return comprehension(element, name, source, filter)
}

// braces reads a dict or a set.
func (p *parser) braces() expr {
	var items []expr
	isDict := true
	for p.err == nil && p.peek().text != "}" {
		if items = append(items, p.expression()); len(items) == 1 {
			isDict = p.peek().text == ":"
		}
		if isDict {
			p.expect(":")
			items = append(items, p.expression())
		}
		if p.accept(",") == "" {
			break
		}
	}
	p.expect("}")
	if isDict {
		return strict(newDict, items...)
	}
	return strict(newSet, items...)
}
