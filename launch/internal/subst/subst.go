// Package subst parses the $(name argument ...) substitutions of launch files, and splits command
// lines into words. It evaluates nothing.
package subst

import (
	"errors"
	"fmt"
	"strings"
)

// maxNesting bounds how deep substitutions may lie inside each other.
const maxNesting = 32

// Template is text with substitutions in it.
type Template []Part

// Part is a substitution or, if it has no Name, literal Text.
type Part struct {
	Text string
	Name string
	Args []Template
}

// Literal returns the text of a template that has no substitution.
func (t Template) Literal() (string, bool) {
	switch {
	case len(t) == 0:
		return "", true
	case len(t) == 1 && t[0].Name == "":
		return t[0].Text, true
	}
	return "", false
}

// Parse reads a template. It checks the syntax, but not the names: see [Template.Check].
func Parse(text string) (Template, error) {
	p := parser{rest: text}
	return p.template("", 0)
}

// Length returns the length of the substitution that text starts with, or of text if it is malformed.
func Length(text string) int {
	p := parser{rest: text}
	if _, err := p.substitution(0); err != nil {
		return len(text)
	}
	return len(text) - len(p.rest)
}

// Unescape removes the backslashes from text in which substitutions mean nothing.
func Unescape(text string) string {
	var out strings.Builder
	for p := (parser{rest: text}); p.rest != ""; {
		out.WriteByte(p.literal())
	}
	return out.String()
}

type parser struct {
	rest  string
	depth int
}

// template reads up to one of the bytes in stop. quote is the quote that encloses it, or 0.
func (p *parser) template(stop string, quote byte) (Template, error) {
	var parts Template
	var text strings.Builder
	flush := func() {
		if text.Len() > 0 {
			parts = append(parts, Part{Text: text.String()})
			text.Reset()
		}
	}
	for p.rest != "" && strings.IndexByte(stop, p.rest[0]) < 0 {
		if !strings.HasPrefix(p.rest, "$(") {
			text.WriteByte(p.literal())
			continue
		}
		flush()
		part, err := p.substitution(quote)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	flush()
	return parts, nil
}

// literal consumes one byte of text, and the backslash that protects it.
func (p *parser) literal() byte {
	if p.rest[0] == '\\' && len(p.rest) > 1 && p.rest[1] != '\n' {
		p.rest = p.rest[1:]
	}
	c := p.rest[0]
	p.rest = p.rest[1:]
	return c
}

func (p *parser) substitution(quote byte) (Part, error) {
	p.depth++
	if p.depth > maxNesting {
		return Part{}, fmt.Errorf("substitutions are nested more than %d deep", maxNesting)
	}
	defer func() { p.depth-- }()
	p.rest = p.rest[len("$("):]
	end := strings.IndexAny(p.rest, blanks+`()'"$`)
	if end < 0 {
		end = len(p.rest)
	}
	if end == 0 {
		return Part{}, errors.New(`"$(" must be followed by the name of a substitution; write "\$(" for the text itself`)
	}
	part := Part{Name: p.rest[:end]}
	p.rest = p.rest[end:]
	for {
		spaced := len(p.rest)
		p.rest = strings.TrimLeft(p.rest, blanks)
		switch {
		case p.rest == "":
			return Part{}, fmt.Errorf(`"$(%s" has no closing ")"`, part.Name)
		case p.rest[0] == ')':
			p.rest = p.rest[1:]
			return part, nil
		case len(p.rest) == spaced || p.rest[0] == '(':
			return Part{}, fmt.Errorf("unexpected %q in $(%s ...): quote the whole argument, or put a backslash before it",
				[]rune(p.rest)[0], part.Name)
		}
		arg, err := p.argument(quote)
		if err != nil {
			return Part{}, err
		}
		part.Args = append(part.Args, arg)
	}
}

// argument reads one argument. Within quotes of one kind, those of the other kind are plain text.
func (p *parser) argument(enclosing byte) (Template, error) {
	quotes := `'"`
	if enclosing != 0 {
		quotes = string(enclosing)
	}
	quote := p.rest[0]
	if strings.IndexByte(quotes, quote) < 0 {
		return p.template(blanks+"()"+quotes, enclosing)
	}
	p.rest = p.rest[1:]
	arg, err := p.template(string(quote), quote)
	if err != nil {
		return nil, err
	}
	if p.rest == "" {
		return nil, fmt.Errorf("a %c quote in a substitution is not closed", quote)
	}
	p.rest = p.rest[1:]
	return arg, nil
}
