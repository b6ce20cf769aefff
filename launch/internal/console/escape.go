package console

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Escape makes text safe to print on one line: control characters other than tab, and bytes that
// are not UTF-8, are written as in Go source.
func Escape(text string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, isControl) {
		return text
	}
	var out strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&out, `\x%02x`, text[0])
		case isControl(r):
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		default:
			out.WriteRune(r)
		}
		text = text[size:]
	}
	return out.String()
}

func isControl(r rune) bool {
	return r != '\t' && unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.Is(unicode.Bidi_Control, r)
}

const resetStyle = "\x1b[0m"

// styleSequence matches the escape sequences that only set colours and type faces.
var styleSequence = regexp.MustCompile(`\x1b\[[0-9;]*m`)

// escapeStyled is Escape for a program's output, whose colours are either kept or dropped.
func escapeStyled(text string, keep bool) string {
	if !strings.Contains(text, "\x1b") {
		return Escape(text)
	}
	var out strings.Builder
	end := 0
	for _, span := range styleSequence.FindAllStringIndex(text, -1) {
		out.WriteString(Escape(text[end:span[0]]))
		if end = span[1]; keep {
			out.WriteString(text[span[0]:end])
		}
	}
	if out.WriteString(Escape(text[end:])); keep {
		out.WriteString(resetStyle)
	}
	return out.String()
}
