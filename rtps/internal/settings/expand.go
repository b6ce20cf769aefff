package settings

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
)

// maxNesting bounds both elements within elements and variables within variables.
const maxNesting = 32

// expand replaces ${NAME}, ${NAME:-if unset}, ${NAME:+if set} and ${NAME:?error if unset}.
func (l *loader) expand(text string, depth int) (string, error) {
	if depth > maxNesting {
		return "", errors.New("variables are nested too deeply")
	}
	var out strings.Builder
	for {
		before, after, found := strings.Cut(text, "${")
		out.WriteString(before)
		if !found {
			return out.String(), nil
		}
		end := closingBrace(after)
		if end < 0 {
			return "", errors.New("a ${ has no }")
		}
		replacement, err := l.substitute(after[:end], depth)
		if err != nil {
			return "", err
		}
		out.WriteString(replacement)
		text = after[end+1:]
	}
}

func closingBrace(text string) int {
	open := 1
	for i, c := range text {
		switch c {
		case '{':
			open++
		case '}':
			open--
			if open == 0 {
				return i
			}
		}
	}
	return -1
}

func (l *loader) substitute(reference string, depth int) (string, error) {
	name, operation, hasOperation := strings.Cut(reference, ":")
	content := cmp.Or(l.getenv(name), l.predefined(name))
	switch {
	case !hasOperation:
		return content, nil
	case operation == "" || !strings.ContainsAny(operation[:1], "-+?"):
		return "", fmt.Errorf("want -, + or ? after the colon of ${%s}", reference)
	case operation[0] == '?' && content == "":
		return "", fmt.Errorf("%s is not set: %s", name, operation[1:])
	case operation[0] == '-' && content == "", operation[0] == '+' && content != "":
		return l.expand(operation[1:], depth+1)
	}
	return content, nil
}

func (l *loader) predefined(name string) string {
	switch name {
	case "$", "CYCLONEDDS_PID":
		return strconv.Itoa(os.Getpid())
	case "CYCLONEDDS_DOMAIN_ID":
		return strconv.Itoa(l.domain)
	}
	return ""
}
