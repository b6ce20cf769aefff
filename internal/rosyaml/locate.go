package rosyaml

import (
	"fmt"
	"regexp"
	"sort"
	"strconv"
	"strings"
)

var (
	errTooDeep  = fmt.Errorf("the YAML is nested too deep: the limit is %d levels", MaxDepth)
	syntaxError = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)
)

// locate finds the line of a syntax error. yaml.v3 names the start of the enclosing map, or no line at
// all, so this looks for the fewest lines that fail in the same way.
func locate(err error, text string) error {
	parts := syntaxError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1])
	problem := parts[2]
	if len(text) <= maxSearched {
		lines := strings.SplitAfter(text, "\n")
		line = 1 + sort.Search(len(lines)-1, func(i int) bool {
			_, early := parse(strings.Join(lines[:i+1], ""))
			return early != nil && early.Error() == err.Error()
		})
		problem += hint(lines, line)
	}
	return &Error{max(line, 1), fmt.Errorf("not valid YAML: %.200s", problem)}
}

// hint names a cause that is hard to see, given the line of an error.
func hint(lines []string, line int) string {
	text := strings.TrimLeft(lines[line-1], " ")
	if strings.HasPrefix(text, "\t") {
		return " (indent with spaces, not tabs)"
	}
	if strings.HasPrefix(text, "```") || strings.HasPrefix(lines[0], "```") {
		return " (remove the Markdown fence)"
	}
	for i := line; i > 0; i-- {
		if strings.Contains(lines[i-1], "\u00a0") {
			return fmt.Sprintf(" (line %d has a no-break space, U+00A0: use a plain one)", i)
		}
	}
	return ""
}
