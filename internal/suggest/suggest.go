// Package suggest finds the name that a misspelt one probably means.
package suggest

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// maxLength is the longest name worth comparing.
const maxLength = 200

// Hint returns `; did you mean "x"?` for the known name nearest to name, or "" if none is near.
func Hint(name string, known iter.Seq[string]) string {
	if len(name) > maxLength {
		return ""
	}
	best, least := "", max(1, len(name)/3)+1
	for _, candidate := range slices.Sorted(known) {
		if len(candidate) > maxLength || candidate == name {
			continue
		}
		if d := Distance(strings.ToLower(name), strings.ToLower(candidate)); d < least {
			best, least = candidate, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

// Distance counts the insertions, deletions, replacements and swaps of neighbours that turn a into b.
func Distance(a, b string) int {
	before, above, row := make([]int, len(b)+1), make([]int, len(b)+1), firstRow(b)
	text := []byte(a)
	for i := range text {
		before, above, row = above, row, before
		fillRow(row, above, before, text[:i+1], b)
	}
	return row[len(b)]
}

// firstRow returns the distances from the empty text to each beginning of b.
func firstRow(b string) []int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	return row
}

// fillRow computes the distances from a to each beginning of b. The rows above and before have those
// from a without its last byte, and without its last two.
func fillRow(row, above, before []int, a []byte, b string) {
	i := len(a) - 1
	row[0] = i + 1
	for j := range len(b) {
		replace := above[j]
		if a[i] != b[j] {
			replace++
		}
		row[j+1] = min(replace, above[j+1]+1, row[j]+1)
		if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
			row[j+1] = min(row[j+1], before[j-1]+1)
		}
	}
}
