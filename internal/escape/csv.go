package escape

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// CSV returns a text as one cell of a one-line record (RFC 4180, section 2). Control characters other
// than tab are spelt out. A text that a spreadsheet would take for a formula gets a leading apostrophe.
func CSV(text string) string {
	cell := LineWithTabs(text)
	if isFormula(cell) {
		cell = "'" + cell
	}
	// In some languages a spreadsheet also parts cells at semicolons or tabs.
	if strings.ContainsAny(cell, ",\";\t") {
		return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
	}
	return cell
}

func isFormula(cell string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(cell, unicode.IsSpace))
	return strings.HasPrefix(cell, "\t") || strings.ContainsRune("=+-@＝＋－＠", first)
}
