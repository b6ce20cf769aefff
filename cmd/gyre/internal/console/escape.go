// Package console prints text that peers or files supplied, so that it cannot steer a terminal.
package console

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Escape spells out control characters and invalid bytes, as \x1b or \u202e. The result is one line.
func Escape(text string) string { return escape(text, "", false) }

// EscapeText is like [Escape], but keeps line ends and tabs.
func EscapeText(text string) string { return escape(text, "\n\t", false) }

// EscapeJSON spells out the control characters that JSON allows in a string. The value stays the same.
func EscapeJSON(text string) string { return escape(text, "\n", true) }

func isControl(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == 0x7f
	}
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) || r == 0xfffe || r == 0xffff
}

func escape(text, kept string, json bool) string {
	var out strings.Builder
	copied := 0
	for i, r := range text {
		size, invalid := utf8.RuneLen(r), r == utf8.RuneError && !strings.HasPrefix(text[i:], "\ufffd")
		if !invalid && (!isControl(r) || strings.ContainsRune(kept, r)) {
			continue
		}
		if invalid {
			size = 1
		}
		out.WriteString(text[copied:i])
		if copied = i + size; size == 1 && !json {
			fmt.Fprintf(&out, `\x%02x`, text[i])
		} else {
			fmt.Fprintf(&out, `\u%04x`, r)
		}
	}
	if copied == 0 {
		return text
	}
	return out.String() + text[copied:]
}
