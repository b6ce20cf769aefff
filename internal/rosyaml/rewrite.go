package rosyaml

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// marker, a character for private use, starts a stand-in for a character of a plain scalar.
const (
	marker         = "\ue000"
	markedMarker   = marker + "m"
	markedQuestion = marker + "q"
)

const byteOrderMark = "\ufeff"

var (
	unmark           = strings.NewReplacer(markedMarker, marker, markedQuestion, "?")
	versionDirective = regexp.MustCompile(`^%YAML[ \t]+0*1\.\d+`)
	knownDirective   = regexp.MustCompile(`^%(YAML|TAG)([^\w-]|$)`)
)

// rewrite returns a text that means to yaml.v3 what the given one means in the dialect. No line moves.
//
//	Both    %YAML 1.2       yaml.v3 knows only 1.1, and the dialects read all versions alike
//	Both    "a\/b"          yaml.v3 lacks this escape
//	PyYAML  %OTHER          an unknown directive is ignored
//	PyYAML  {a:{b:[c]}}     a colon before a bracket ends a key
//	PyYAML  |               a tab may start a block scalar's text
//	RCL     [a?b]           a question mark within a word is text
//	RCL     [!!str, a]      a comma ends a tag
//	RCL     U+FEFF          a byte-order mark may start any line, as in files that were joined
//
// Each of these holds only outside comments and other scalars, so the rewriter follows the text token by
// token. It judges nothing but the depth and the count: what is malformed passes through, for yaml.v3 to refuse.
func (d Dialect) rewrite(text string, maxTokens int) (string, error) {
	r := rewriter{cursor: cursor{text: strings.TrimPrefix(text, byteOrderMark)}, dialect: d, keyAllowed: true, keyLine: -1}
	r.skipToToken()
	for tokens := 0; !r.atEnd(); tokens++ {
		if tokens == maxTokens {
			return "", &Error{r.line + 1, fmt.Errorf("the YAML has more than the limit of %d tokens", maxTokens)}
		}
		r.token()
		if len(r.indents)+len(r.brackets) > MaxDepth+1 {
			return "", &Error{r.line + 1, errTooDeep}
		}
		r.skipToToken()
	}
	return r.result(), nil
}

// bracket is the state of an open list or map in flow style.
type bracket uint8

const (
	inList bracket = iota
	inKey
	inExplicitKey // after "?"
	inValue
)

type rewriter struct {
	cursor
	dialect  Dialect
	indents  []int // the columns of the open lists and maps in block style
	brackets []bracket

	keyAllowed         bool // whether the next token may start a key in block style
	keyLine, keyColumn int  // where the last such token was
}

func (r *rewriter) inFlow() bool { return len(r.brackets) > 0 }

// indent returns the column of the innermost list or map in block style, or -1.
func (r *rewriter) indent() int {
	if len(r.indents) == 0 {
		return -1
	}
	return r.indents[len(r.indents)-1]
}

func (r *rewriter) skipToToken() {
	for {
		if r.dialect == RCL && r.column() == 0 && strings.HasPrefix(r.text[min(r.pos, len(r.text)):], byteOrderMark) {
			r.replace(len(byteOrderMark), "")
			r.lineStart = r.pos
		}
		r.skipAny(" \t")
		if r.peek(0) == '#' {
			r.skipLine()
		}
		if !r.skipBreak() {
			return
		}
		r.keyAllowed = !r.inFlow()
	}
}

func (r *rewriter) token() {
	for !r.inFlow() && r.indent() > r.column() {
		r.indents = r.indents[:len(r.indents)-1]
	}
	c := r.peek(0)
	standsAlone := r.spaceAt(1)
	switch {
	case c == '%' && r.column() == 0:
		r.directive()
	case r.atDocumentMarker():
		r.indents = nil
		r.keyAllowed = false
		r.pos += len("---")
	case c == '-' && standsAlone, c == '?' && (standsAlone || r.inFlow()):
		r.openBlock(r.column())
		r.turn(inExplicitKey)
		r.keyAllowed = !r.inFlow()
		r.pos++
	case c == ':' && (standsAlone || r.inFlow()):
		r.colon()
	case c == ',':
		r.turn(inKey)
		r.pos++
	case c == ']' || c == '}':
		r.brackets = r.brackets[:max(len(r.brackets)-1, 0)]
		r.keyAllowed = false
		r.pos++
	case (c == '|' || c == '>') && !r.inFlow():
		r.blockScalar()
	default:
		r.possibleKey()
	}
}

// possibleKey passes a token that starts a key if a colon follows on the same line.
func (r *rewriter) possibleKey() {
	if r.keyAllowed {
		r.keyLine, r.keyColumn = r.line, r.column()
	}
	r.keyAllowed = false
	switch r.peek(0) {
	case '[':
		r.brackets = append(r.brackets, inList)
		r.pos++
	case '{':
		r.brackets = append(r.brackets, inKey)
		r.pos++
	case '&', '*':
		r.pos++
		r.skipAny("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-")
	case '!':
		r.tag()
	case '\'', '"':
		r.quotedScalar()
	default:
		r.plainScalar()
	}
}

func (r *rewriter) openBlock(column int) {
	if !r.inFlow() && r.indent() < column {
		r.indents = append(r.indents, column)
	}
}

// turn changes the state of the innermost bracket, if that is a map's.
func (r *rewriter) turn(to bracket) {
	if r.inFlow() && !r.within(inList) {
		r.brackets[len(r.brackets)-1] = to
	}
}

func (r *rewriter) within(b bracket) bool { return r.inFlow() && r.brackets[len(r.brackets)-1] == b }

func (r *rewriter) colon() {
	switch {
	case r.inFlow():
		r.turn(inValue)
	case r.keyLine == r.line:
		r.openBlock(r.keyColumn)
		r.keyLine = -1
	default: // the value of a key that began with "?"
		r.openBlock(r.column())
		r.keyAllowed = true
	}
	r.pos++
}

func (r *rewriter) directive() {
	rest := r.text[r.pos:]
	if version := versionDirective.FindString(rest); version != "" {
		r.replace(len(version), "%YAML 1.1")
	} else if r.dialect == PyYAML && !knownDirective.MatchString(rest) && r.precedesDocument() {
		r.replace(1, "#")
	}
	r.indents = nil
	r.skipLine()
}

// precedesDocument reports whether the next line that is no comment is a directive or starts a document.
// Otherwise this line is a mistake, which must not be hidden.
func (r *rewriter) precedesDocument() bool {
	ahead := rewriter{cursor: cursor{text: r.text[r.pos:]}}
	ahead.skipLine()
	ahead.skipToToken()
	return ahead.peek(0) == '%' || ahead.peek(0) == '-' && ahead.atDocumentMarker()
}

func (r *rewriter) tag() {
	commaEnds := r.dialect == RCL && r.inFlow() && r.peek(1) != '<'
	for !r.spaceAt(0) {
		if commaEnds && r.peek(0) == ',' {
			r.replace(0, " ")
			return
		}
		r.pos++
	}
}

// quotedScalar takes a doubled single quote for the end of one scalar and the start of the next, which
// comes to the same.
func (r *rewriter) quotedScalar() {
	quote := r.peek(0)
	r.pos++
	for !r.atEnd() && r.peek(0) != quote {
		if quote == '"' && r.peek(0) == '\\' {
			if r.peek(1) == '/' {
				r.replace(2, "/")
				continue
			}
			r.pos++
		}
		if !r.skipBreak() {
			r.pos++
		}
	}
	r.pos++
}

func (r *rewriter) plainScalar() {
	for r.word() {
		line := r.line
		r.skipAny(" \t")
		for r.skipBreak() {
			r.skipAny(" \t")
		}
		r.keyAllowed = r.line != line && !r.inFlow()
		if r.line != line && r.within(inKey) {
			r.turn(inValue) // only an explicit key may span lines
		}
		if r.atEnd() || r.peek(0) == '#' || r.atDocumentMarker() || !r.inFlow() && r.column() <= r.indent() {
			return
		}
	}
}

// word passes a plain scalar up to the next white space, and reports whether the scalar may go on.
func (r *rewriter) word() bool {
	for !r.spaceAt(0) {
		switch c := r.peek(0); {
		case c == ':' && r.spaceAt(1):
			return false
		case c == ':' && r.endsKey():
			r.colon()
			r.replace(0, " ")
			return false
		case r.inFlow() && c == '?' && r.dialect == RCL:
			r.replace(1, markedQuestion)
		case r.inFlow() && strings.IndexByte(",?[]{}", c) >= 0:
			return false
		case c == marker[0] && strings.HasPrefix(r.text[r.pos:], marker):
			r.replace(len(marker), markedMarker)
		default:
			r.pos++
		}
	}
	return true
}

// endsKey reports whether the colon here ends a key although no space follows it.
func (r *rewriter) endsKey() bool {
	if r.dialect != PyYAML || !r.inFlow() {
		return false
	}
	next := r.peek(1)
	return next == '[' || next == '{' || (r.within(inKey) || r.within(inExplicitKey)) && (next == ',' || next == '}')
}

// blockScalar passes the header and all lines that are indented as far as the first one.
func (r *rewriter) blockScalar() {
	r.keyAllowed = true
	r.keyLine = -1
	r.pos++
	parent := max(r.indent(), 0)
	indent := 0
	for _, c := range r.text[r.pos:min(r.pos+2, len(r.text))] {
		if '1' <= c && c <= '9' {
			indent = parent + int(c-'0')
		} else if c != '+' && c != '-' {
			break
		}
	}
	if indent == 0 {
		first, startsWithTab := r.firstIndent()
		indent = max(first, r.indent()+1, 1)
		if r.dialect == PyYAML && startsWithTab && first == indent && indent-parent <= 9 {
			r.replace(0, strconv.Itoa(indent-parent))
		}
	}
	r.skipLine()
	for r.skipBreak() {
		r.skipAny(" ")
		if r.column() < indent && r.breakAt(0) == 0 {
			return
		}
		r.skipLine()
	}
}

// firstIndent measures the lines after this one, up to the first that is not empty.
func (r *rewriter) firstIndent() (indent int, startsWithTab bool) {
	ahead := cursor{text: r.text[r.pos:]}
	ahead.skipLine()
	for ahead.skipBreak() {
		ahead.skipAny(" ")
		indent = max(indent, ahead.column())
	}
	return indent, ahead.peek(0) == '\t'
}
