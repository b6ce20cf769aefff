// Package json5 reads JSON5 (spec.json5.org), in which Zenoh's settings are written.
package json5

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// maxDepth bounds how deeply objects and arrays nest.
const maxDepth = 64

// Kind says what a value is.
type Kind uint8

// The kinds of value.
const (
	Null Kind = iota
	Bool
	Number
	String
	Array
	Object
)

// Value is a value with the line, from 1, on which it starts.
type Value struct {
	Kind Kind
	Line int
	// Text is the content of a string, and otherwise the word as it was written.
	Text    string
	Items   []*Value
	Members map[string]*Value
}

// Parse reads a text that holds one value. Of two members with one name, the later counts.
func Parse(text string) (*Value, error) {
	p := parser{rest: text, line: 1}
	v := p.value(0)
	p.skipSpace()
	if p.rest != "" {
		p.expected("the end")
	}
	if p.err != nil {
		return nil, p.err
	}
	return v, nil
}

// parser has no text left after its first error.
type parser struct {
	rest string
	line int
	err  error
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf("line %d: %s", p.line, fmt.Sprintf(format, args...))
	}
	p.rest = ""
}

func (p *parser) expected(what string) {
	if p.rest == "" {
		p.fail("expected %s, but the text ends", what)
		return
	}
	line, _, _ := strings.Cut(p.rest, "\n")
	p.fail("expected %s at %.20q", what, line)
}

func (p *parser) take(n int) string {
	taken := p.rest[:n]
	p.line += strings.Count(taken, "\n")
	p.rest = p.rest[n:]
	return taken
}

func (p *parser) takeWhile(accept func(rune) bool) string {
	return p.take(len(p.rest) - len(strings.TrimLeftFunc(p.rest, accept)))
}

func (p *parser) skipSpace() {
	for {
		p.takeWhile(func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' })
		switch {
		case strings.HasPrefix(p.rest, "//"):
			p.takeWhile(func(r rune) bool { return r != '\n' })
		case strings.HasPrefix(p.rest, "/*"):
			comment, _, closed := strings.Cut(p.rest[len("/*"):], "*/")
			if !closed {
				p.fail("a comment is not closed")
				return
			}
			p.take(len(comment) + len("/**/"))
		default:
			return
		}
	}
}

// accept takes a character if it is the next after white space.
func (p *parser) accept(char string) bool {
	p.skipSpace()
	found := strings.HasPrefix(p.rest, char)
	if found {
		p.take(len(char))
	}
	return found
}

func (p *parser) atString() bool {
	p.skipSpace()
	return strings.HasPrefix(p.rest, `"`) || strings.HasPrefix(p.rest, "'")
}

func (p *parser) value(depth int) *Value {
	p.skipSpace()
	v := &Value{Line: p.line}
	switch {
	case depth > maxDepth:
		p.fail("values nest more than %d deep", maxDepth)
	case p.accept("{"):
		v.Kind = Object
		v.Members = map[string]*Value{}
		p.list("}", func() {
			name := p.name()
			v.Members[name] = p.value(depth + 1)
		})
	case p.accept("["):
		v.Kind = Array
		p.list("]", func() { v.Items = append(v.Items, p.value(depth+1)) })
	case p.atString():
		v.Kind = String
		v.Text = p.string()
	default:
		v.Kind, v.Text = p.word()
	}
	return v
}

// list reads items up to a closing bracket. A comma may follow the last.
func (p *parser) list(closing string, item func()) {
	for p.err == nil && !p.accept(closing) {
		item()
		if !p.accept(",") && !strings.HasPrefix(p.rest, closing) {
			p.expected("a comma or " + closing)
		}
	}
}

func isIdentifier(r rune) bool {
	return r == '_' || r == '$' || unicode.IsLetter(r) || unicode.IsDigit(r)
}

// name reads a member's name and the colon after it.
func (p *parser) name() (name string) {
	if p.atString() {
		name = p.string()
	} else if name = p.takeWhile(isIdentifier); name == "" {
		p.expected("a name")
	}
	if !p.accept(":") {
		p.expected("a colon")
	}
	return name
}

var number = regexp.MustCompile(`^[-+]?(Infinity|NaN|0[xX][0-9a-fA-F]+|((0|[1-9]\d*)\.?\d*|\.\d+)([eE][-+]?\d+)?)$`)

func (p *parser) word() (Kind, string) {
	start := p.rest
	word := p.takeWhile(func(r rune) bool { return isIdentifier(r) || strings.ContainsRune("+-.", r) })
	switch {
	case word == "null":
		return Null, word
	case word == "true" || word == "false":
		return Bool, word
	case !number.MatchString(word):
		p.rest = start
		p.expected("a value (text needs straight quotes)")
	}
	return Number, word
}

func (p *parser) string() string {
	var text strings.Builder
	for quote := p.take(1); ; {
		text.WriteString(p.takeWhile(func(r rune) bool { return r != rune(quote[0]) && r != '\\' && r != '\n' }))
		switch {
		case strings.HasPrefix(p.rest, quote):
			p.take(1)
			return text.String()
		case strings.HasPrefix(p.rest, `\`) && len(p.rest) > 1:
			p.take(1)
			text.WriteString(p.escape())
		default:
			p.fail("a string is not closed")
			return ""
		}
	}
}

var escapes = map[string]string{"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v", "0": "\x00", "\n": ""}

// escape reads what follows a backslash.
func (p *parser) escape() string {
	_, size := utf8.DecodeRuneInString(p.rest)
	char := p.take(size)
	switch char {
	case "x":
		return string(p.hex(2))
	case "u":
		r := p.hex(4)
		if utf16.IsSurrogate(r) && strings.HasPrefix(p.rest, `\u`) {
			p.take(2)
			r = utf16.DecodeRune(r, p.hex(4))
		}
		return string(r)
	}
	if meant, ok := escapes[char]; ok {
		return meant
	}
	return char
}

func (p *parser) hex(digits int) rune {
	n, err := strconv.ParseUint(p.rest[:min(digits, len(p.rest))], 16, 16)
	if err != nil || len(p.rest) < digits {
		p.expected(fmt.Sprint(digits, " hexadecimal digits"))
		return 0
	}
	p.take(digits)
	return rune(n)
}
