// Package escape keeps text that a peer, a user or a file supplied from steering a terminal, from
// starting a line of ours, and from running in a spreadsheet.
//
// Control characters and invalid bytes are spelt as in Go source: \n, \x1b, \u202e.
package escape

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line spells out every control character and invalid byte, so the result is one line.
func Line(text string) string { return keeping(text, "") }

// LineWithTabs is like [Line], but keeps tabs. It suits a line of another program's output.
func LineWithTabs(text string) string { return keeping(text, "\t") }

// Text is like [Line], but keeps line ends and tabs. It suits text whose lines are all ours.
func Text(text string) string { return keeping(text, "\n\t") }

// Indented is like [Text], but indents each further line, so that none can pass for a line of ours.
func Indented(text, indent string) string { return strings.ReplaceAll(Text(text), "\n", "\n"+indent) }

// AppendLine appends what [Line] would return. It allocates only if b has no room.
func AppendLine(b, text []byte) []byte { return appendKeeping(b, text, "") }

// JSON spells out the control characters that JSON allows in a string. The value stays the same.
func JSON(text string) string {
	spelt := func(r rune) bool { return r != '\n' && IsControl(r) }
	if !strings.ContainsFunc(text, spelt) {
		return text
	}
	out := make([]byte, 0, len(text)+16)
	for _, r := range text {
		if spelt(r) {
			out = fmt.Appendf(out, `\u%04x`, r)
		} else {
			out = utf8.AppendRune(out, r)
		}
	}
	return string(out)
}

// IsControl reports whether a character can steer a terminal, end a line, or reorder the text around it.
func IsControl(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == 0x7f
	}
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) || r == 0xfffe || r == 0xffff
}

func keeping(text, kept string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool { return isSpelt(r, kept) }) {
		return text
	}
	return string(appendKeeping(make([]byte, 0, len(text)+16), []byte(text), kept))
}

func isSpelt(r rune, kept string) bool { return IsControl(r) && !strings.ContainsRune(kept, r) }

func appendKeeping(b, text []byte, kept string) []byte {
	const hex = "0123456789abcdef"
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		switch {
		case r == utf8.RuneError && size == 1:
			b = append(b, '\\', 'x', hex[text[0]>>4], hex[text[0]&0xf])
		case isSpelt(r, kept):
			var space [16]byte
			quoted := strconv.AppendQuoteRuneToASCII(space[:0], r)
			b = append(b, quoted[1:len(quoted)-1]...)
		default:
			b = append(b, text[:size]...)
		}
		text = text[size:]
	}
	return b
}
