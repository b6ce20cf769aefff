package rosidl

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/typesupport/internal/literal"
)

type tokenKind uint8

const (
	endOfFile tokenKind = iota
	wordToken
	numberToken
	textToken      // a string literal, unescaped
	characterToken // a character literal, unescaped
	symbolToken
)

type token struct {
	kind    tokenKind
	text    string
	line    int
	comment string // the comments on the lines just before it
}

func (t token) String() string {
	if t.kind == endOfFile {
		return "the end of the file"
	}
	return fmt.Sprintf("%.40q", t.text)
}

// A lexer cuts IDL into tokens, one ahead. After an error, its own or the parser's, it is at the end.
type lexer struct {
	rest    string
	line    int
	token   token
	err     error
	errLine int
}

func (l *lexer) fail(err error) {
	if l.err == nil {
		l.err = err
		l.errLine = l.token.line
	}
	l.rest = ""
	l.token.kind = endOfFile
}

func (l *lexer) consume(n int) string {
	taken := l.rest[:n]
	l.rest = l.rest[n:]
	l.line += strings.Count(taken, "\n")
	return taken
}

// next returns the current token, and reads the one after it.
func (l *lexer) next() token {
	current := l.token
	comment := l.skipSpace()
	l.token = token{line: l.line, comment: comment}
	if strings.HasPrefix(l.rest, `L"`) || strings.HasPrefix(l.rest, "L'") {
		l.consume(1)
	}
	switch {
	case l.rest == "":
	case l.rest[0] == '"' || l.rest[0] == '\'':
		l.quoted()
	case isDigit(l.rest[0]) || len(l.rest) > 1 && l.rest[0] == '.' && isDigit(l.rest[1]):
		l.token.kind = numberToken
		l.token.text = l.consume(numberLength(l.rest))
	case isWordByte(l.rest[0]):
		n := 1
		for n < len(l.rest) && isWordByte(l.rest[n]) {
			n++
		}
		l.token.kind = wordToken
		l.token.text = l.consume(n)
	case strings.HasPrefix(l.rest, "::"):
		l.token.kind = symbolToken
		l.token.text = l.consume(len("::"))
	default:
		l.token.kind = symbolToken
		l.token.text = l.consume(1)
	}
	return current
}

func (l *lexer) quoted() {
	end := literal.QuoteEnd(l.rest)
	if end == 0 {
		l.fail(errors.New("a quote is not closed"))
		return
	}
	l.token.kind = textToken
	if l.rest[0] == '\'' {
		l.token.kind = characterToken
	}
	l.token.text = literal.Unescape(l.consume(end + 1)[1:end])
}

// skipSpace also skips preprocessor lines, since types are found by name and not through #include. It
// returns the comments that start on a line of their own.
func (l *lexer) skipSpace() string {
	var comments []string
	for {
		l.consume(len(l.rest) - len(strings.TrimLeft(l.rest, " \t\n\v\f\u00a0")))
		ownLine, body := l.line > l.token.line, ""
		switch {
		case strings.HasPrefix(l.rest, "#"), strings.HasPrefix(l.rest, "//"):
			line, _, _ := strings.Cut(l.rest, "\n")
			ownLine = ownLine && line[0] == '/'
			body = strings.TrimLeft(l.consume(len(line)), "/")
		case strings.HasPrefix(l.rest, "/*"):
			var closed bool
			if body, _, closed = strings.Cut(l.rest[len("/*"):], "*/"); !closed {
				l.token.line = l.line
				l.fail(errors.New("a comment is not closed"))
				return ""
			}
			l.consume(len(body) + len("/**/"))
		default:
			return strings.Trim(strings.Join(comments, "\n"), "\n")
		}
		if ownLine {
			for line := range strings.SplitSeq(body, "\n") {
				comments = append(comments, strings.Trim(line, " \t*"))
			}
		}
	}
}

func isDigit(c byte) bool    { return c >= '0' && c <= '9' }
func isWordByte(c byte) bool { return isDigit(c) || c == '_' || c|0x20 >= 'a' && c|0x20 <= 'z' }

func numberLength(s string) int {
	n := 1
	for n < len(s) && (isWordByte(s[n]) || s[n] == '.' || (s[n] == '+' || s[n] == '-') && s[n-1]|0x20 == 'e') {
		n++
	}
	return n
}

// accept consumes the current token if it is the given keyword or symbol.
func (l *lexer) accept(text string) bool {
	found := l.token.text == text && (l.token.kind == wordToken || l.token.kind == symbolToken)
	if found {
		l.next()
	}
	return found
}

func (l *lexer) expect(text string) {
	if !l.accept(text) {
		l.fail(fmt.Errorf("expected %q, found %v", text, l.token))
	}
}

// until reports whether there is more before the closing symbol, which it consumes.
func (l *lexer) until(closing string) bool {
	if l.token.kind == endOfFile {
		l.expect(closing)
		return false
	}
	return !l.accept(closing)
}

func (l *lexer) identifier() string {
	if l.token.kind != wordToken {
		l.fail(fmt.Errorf("expected a name, found %v", l.token))
	}
	return strings.TrimPrefix(l.next().text, "_") // IDL's escape for keywords
}

func (l *lexer) scopedName() []string {
	l.accept("::")
	name := []string{l.identifier()}
	for l.accept("::") {
		name = append(name, l.identifier())
	}
	return name
}
