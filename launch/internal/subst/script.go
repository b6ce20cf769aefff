package subst

import (
	"regexp"
	"strconv"
	"strings"
)

// inert matches text that a shell reads as itself.
var inert = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// Quote returns text as one word of a POSIX shell.
func Quote(text string) string {
	if inert.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// grouping holds the characters with which a shell would do more to a text than to split it.
const grouping = "|&;<>()[]{}$`\\\"'#"

// SplitResults gives a shell command the words that ros2 launch, which pastes results into the script,
// would give it. A result that is a word of its own, outside all quotes, is replaced by the plain words
// that it holds, or by none if it is empty. They are still results, which [Script] does not let run.
//
// A result for which keep is true stays one word. So do those in unsplit, which a shell would have split.
func SplitResults(words []Word, keep func(result string) bool) (split []Word, unsplit []string) {
	var quote byte
	for _, word := range words {
		replacement := []Word{word}
		for _, piece := range word {
			if !piece.Value {
				quote = openQuote(quote, piece.Text)
				continue
			}
			if piece.Quoted || quote != 0 || keep(piece.Text) {
				continue
			}
			if len(word) == 1 && !strings.ContainsAny(piece.Text, grouping) {
				replacement = Values(fields(piece.Text)...)
			} else if len(fields(piece.Text)) > 1 {
				unsplit = append(unsplit, piece.Text)
			}
		}
		split = append(split, replacement...)
	}
	return split, unsplit
}

func fields(text string) []string {
	return strings.FieldsFunc(text, func(c rune) bool { return strings.ContainsRune(blanks, c) })
}

// Script joins words to a script for "sh -c". A value that the shell would interpret is not pasted
// in: the script refers to it as a positional parameter, and it is returned in values.
func Script(words []Word) (script string, values []string) {
	var text strings.Builder
	var quote byte
	for i, word := range words {
		if i > 0 {
			text.WriteByte(' ')
		}
		for _, piece := range word {
			if !piece.Value || inert.MatchString(piece.Text) {
				text.WriteString(piece.Text)
				quote = openQuote(quote, piece.Text)
				continue
			}
			values = append(values, piece.Text)
			reference := `"${` + strconv.Itoa(len(values)) + `}"`
			if quote != 0 {
				reference = string(quote) + reference + string(quote)
			}
			text.WriteString(reference)
		}
	}
	return text.String(), values
}

// openQuote returns the quote that is open after text, given the one that was open before it.
func openQuote(quote byte, text string) byte {
	s := splitter{quote: quote}
	s.scan(text)
	return s.quote
}
