package rosparam

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"sort"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

// maxSearched is the size in bytes of the largest text in which the exact line of a syntax error is sought.
const maxSearched = 256 << 10

// longSlash stands in for the escape \/, which rcl's parser knows and the YAML library does not.
const longSlash = `\U0000002F`

var (
	syntaxError = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)
	versionLine = regexp.MustCompile(`(?m)^%YAML 1\.2`)
)

// documents returns the root of each document in a text.
func documents(text string) ([]*yaml.Node, error) {
	text = versionLine.ReplaceAllString(text, "%YAML 1.1") // rcl reads either version alike
	roots, err := decode(text)
	if err != nil && strings.Contains(text, `\/`) {
		text = strings.NewReplacer(`\\`, `\\`, `\/`, longSlash).Replace(text)
		roots, err = decode(text)
		restoreSlashes(roots)
	}
	if err != nil {
		return nil, locate(err, text)
	}
	return roots, nil
}

func decode(text string) ([]*yaml.Node, error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var roots []*yaml.Node
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return roots, nil
		}
		if err != nil {
			return nil, err
		}
		roots = append(roots, document.Content...)
	}
}

// restoreSlashes undoes longSlash where it was no escape.
func restoreSlashes(nodes []*yaml.Node) {
	for _, n := range nodes {
		if n.Style&yaml.DoubleQuotedStyle == 0 {
			n.Value = strings.ReplaceAll(n.Value, longSlash, `\/`)
		}
		restoreSlashes(n.Content)
	}
}

// locate finds the line of a syntax error. The library names the start of the enclosing map, or no
// line at all, so this looks for the fewest lines that fail in the same way.
func locate(err error, text string) error {
	parts := syntaxError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1])
	problem := parts[2]
	if len(text) <= maxSearched {
		lines := strings.SplitAfter(text, "\n")
		line = 1 + sort.Search(len(lines)-1, func(i int) bool {
			_, early := decode(strings.Join(lines[:i+1], ""))
			return early != nil && early.Error() == err.Error()
		})
		problem += hint(lines, line)
	}
	return &fault{line: max(line, 1), err: fmt.Errorf("not valid YAML: %s", problem)}
}

// hint names a cause that is hard to see, on the given line or the one before.
func hint(lines []string, line int) string {
	switch text := strings.TrimLeft(lines[line-1], " "); {
	case strings.HasPrefix(text, "\t"):
		return " (indent with spaces, not tabs)"
	case strings.HasPrefix(text, "```"):
		return " (remove the Markdown fence)"
	case strings.Contains(lines[max(line-2, 0)]+text, "\u00a0"):
		return " (this line or the one before has a no-break space, U+00A0: use a plain one)"
	default:
		return ""
	}
}
