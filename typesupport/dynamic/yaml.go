package dynamic

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/typesupport/internal/literal"
)

// String returns the whole message as YAML, which [Message.SetYAML] reads back.
func (m *Message) String() string { return Format{}.YAML(m) }

// YAML returns a message, or any result of [Message.Get], as "ros2 topic echo" prints it, with a final
// line end and without the "---".
func (f Format) YAML(value any) string {
	w := yamlWriter{Format: f}
	_, ofMessages := value.([]*Message)
	switch v := f.printable(value).(type) {
	case *Message:
		w.block(v, 0)
	case series:
		if !ofMessages {
			return string(f.appendRepr(nil, v)) + "\n"
		}
		w.block(v, 0)
	default:
		return bare(v) + "\n"
	}
	return string(w.out) + "\n"
}

// A yamlWriter chooses layout and quotes as PyYAML does, so that output can be compared with ros2's.
type yamlWriter struct {
	Format
	out []byte
}

const indentStep = 2

func (w *yamlWriter) write(text string) { w.out = append(w.out, text...) }

func (w *yamlWriter) newLine(indent int) {
	w.out = append(w.out, '\n')
	for range indent {
		w.out = append(w.out, ' ')
	}
}

// spansLines reports whether a value is written as a block, rather than on the line of its key.
func (w *yamlWriter) spansLines(value any) bool {
	if s, ok := value.(series); ok {
		return s.column.len() > 0 && !w.Flow
	}
	m, ok := value.(*Message)
	return ok && len(m.fields()) > 0
}

// block writes a value from the current position. Its further lines are indented by indent.
func (w *yamlWriter) block(value any, indent int) {
	if !w.spansLines(value) {
		w.inline(value, indent, false)
		return
	}
	if s, ok := value.(series); ok {
		for i, element := range w.elements(s) {
			if i > 0 {
				w.newLine(indent)
			}
			w.write("- ")
			w.block(element, indent+indentStep)
		}
		return
	}
	start := len(w.out)
	for name, field := range w.fields(value.(*Message)) {
		if len(w.out) > start {
			w.newLine(indent)
		}
		w.key(name)
		inner := indent + indentStep
		if _, isList := field.(series); isList && w.spansLines(field) {
			inner = indent
		}
		if w.spansLines(field) {
			w.newLine(inner)
		} else {
			w.write(" ")
		}
		w.block(field, inner)
	}
}

func (w *yamlWriter) key(name string) {
	w.text(name, 0, false)
	w.write(":")
}

func (w *yamlWriter) inline(value any, indent int, inFlow bool) {
	switch v := value.(type) {
	case *Message:
		w.write("{")
		for name, field := range w.fields(v) {
			w.out = separate(w.out, '{')
			w.key(name)
			w.write(" ")
			w.inline(field, indent+indentStep, true)
		}
		w.write("}")
	case series:
		w.write("[")
		for _, element := range w.elements(v) {
			w.out = separate(w.out, '[')
			w.inline(element, indent+indentStep, true)
		}
		w.write("]")
	case string:
		w.text(v, indent, inFlow)
	case character:
		w.text(string(v.code), indent, inFlow)
	case float32:
		w.write(yamlFloat(float64(v)))
	case float64:
		w.write(yamlFloat(v))
	default:
		w.out = fmt.Append(w.out, v)
	}
}

// yamlFloat always has a point, without which YAML 1.1 sees a string.
func yamlFloat(v float64) string {
	switch text := literal.Float(v); {
	case text == "nan" || text == "inf":
		return "." + text
	case text == "-inf":
		return "-.inf"
	case !strings.Contains(text, "."):
		return strings.Replace(text, "e", ".0e", 1)
	default:
		return text
	}
}

func (w *yamlWriter) text(s string, indent int, inFlow bool) {
	s = strings.ToValidUTF8(s, string(utf8.RuneError))
	switch {
	case strings.ContainsFunc(s, func(r rune) bool { return r != '\n' && needsEscape(r) }),
		strings.Contains(s, " \n"), strings.Contains(s, "\n "):
		w.out = appendDoubleQuoted(w.out, s)
	case isPlain(s, inFlow):
		w.write(s)
	default:
		w.singleQuoted(s, indent)
	}
}

// singleQuoted doubles quotes, and adds a line end to each run of them, since YAML folds the first away.
func (w *yamlWriter) singleQuoted(s string, indent int) {
	w.write("'")
	for i, c := range []byte(s) {
		w.out = append(w.out, c)
		if c == '\'' {
			w.write("'")
		} else if c == '\n' && !strings.HasPrefix(s[i+1:], "\n") {
			w.newLine(indent)
		}
	}
	w.write("'")
}

// notText matches what YAML 1.1 would read as a boolean, null, number or date.
var notText = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(yes|Yes|YES|no|No|NO|true|True|TRUE|false|False|FALSE|on|On|ON|off|Off|OFF|~|null|Null|NULL|<<|=` +
		`|[-+]?(0b[01_]+|0x[\da-fA-F_]+|0[0-7_]*|[1-9][\d_]*(:[0-5]?\d)*)` +
		`|([-+]?\d[\d_]*\.[\d_]*|\.\d[\d_]*)([eE][-+]\d+)?|[-+]?\d[\d_]*(:[0-5]?\d)+\.[\d_]*|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)` +
		`|\d{4}-\d\d-\d\d|\d{4}-\d\d?-\d\d?([Tt]| +)\d\d?:\d\d:\d\d(\.\d*)?( *(Z|[-+]\d\d?(:\d\d)?))?)$`)
})

func isPlain(s string, inFlow bool) bool {
	const longestWord = len("false")
	padded := s + " "
	switch {
	case s == "" || strings.ContainsAny(s[:1], " #,[]{}&*!|>'\"%@`") || s[len(s)-1] == ' ',
		strings.HasPrefix(s, "---") || strings.HasPrefix(s, ellipsis),
		strings.HasPrefix(padded, "- ") || strings.HasPrefix(padded, "? "),
		strings.Contains(padded, ": ") || strings.Contains(s, " #") || strings.Contains(s, "\n"),
		inFlow && strings.ContainsAny(s, ",?[]{}:"):
		return false
	case s[0] >= 'A' && (len(s) > longestWord || len(s) == 1 && s != "~"): // most names and words
		return true
	}
	return !notText().MatchString(s)
}

// needsEscape reports whether a character could disturb a terminal, or is a byte-order mark, which YAML forbids.
func needsEscape(r rune) bool { return escape.IsControl(r) || r == '\ufeff' }

func appendDoubleQuoted(out []byte, s string) []byte {
	const named, names = "\x00\a\b\t\n\v\f\r\x1b\"\\\u0085\u2028\u2029", `0abtnvfre"\NLP`
	out = append(out, '"')
	for _, r := range s {
		switch i := strings.IndexRune(named, r); {
		case i >= 0:
			out = append(out, '\\', names[utf8.RuneCountInString(named[:i])])
		case r > 0xffff:
			out = fmt.Appendf(out, `\U%08X`, r)
		case !needsEscape(r):
			out = utf8.AppendRune(out, r)
		case r <= 0xff:
			out = fmt.Appendf(out, `\x%02X`, r)
		default:
			out = fmt.Appendf(out, `\u%04X`, r)
		}
	}
	return append(out, '"')
}
