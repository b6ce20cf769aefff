package console

import (
	"regexp"
	"strings"

	"github.com/gyre-ros/gyre/internal/escape"
)

const resetStyle = "\x1b[0m"

// styleSequence matches the escape sequences that only set colours and type faces.
var styleSequence = regexp.MustCompile(`\x1b\[[0-9;]*m`)

// escapeStyled makes a line of a program's output safe to print. Its colours are either kept or dropped.
func escapeStyled(text string, keep bool) string {
	if !strings.Contains(text, "\x1b") {
		return escape.LineWithTabs(text)
	}
	var out strings.Builder
	end := 0
	for _, span := range styleSequence.FindAllStringIndex(text, -1) {
		out.WriteString(escape.LineWithTabs(text[end:span[0]]))
		end = span[1]
		if keep {
			out.WriteString(text[span[0]:end])
		}
	}
	out.WriteString(escape.LineWithTabs(text[end:]))
	if keep {
		out.WriteString(resetStyle)
	}
	return out.String()
}
