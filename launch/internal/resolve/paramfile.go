package resolve

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/launch/internal/subst"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// substituteFile performs the substitutions in a parameter file's text.
//
// Pasting results into the text would let a value with a colon, a quote or a line break change the
// file's structure. So each substitution is first replaced by a mark, the YAML is parsed, and the
// marks are filled in within their scalars. Substitutions in comments are thereby left alone.
func (r *resolver) substituteFile(at syntax.Position, path, text string) string {
	marked, parts := markSubstitutions(text)
	if parts == nil {
		return marked
	}
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(marked), &document); err != nil {
		r.failf(at, "%s: %w", path, err)
		return ""
	}
	var fill func(n *yaml.Node)
	fill = func(n *yaml.Node) {
		n.HeadComment, n.LineComment, n.FootComment = "", "", ""
		for _, child := range n.Content {
			fill(child)
		}
		if !mark.MatchString(n.Value) || r.err != nil {
			return
		}
		n.Value = mark.ReplaceAllStringFunc(n.Value, func(found string) string {
			i, _ := strconv.Atoi(strings.Trim(found, markEdge))
			return r.expand(at, parts[i])
		})
		if fault, ok := errors.AsType[*syntax.Error](r.err); ok {
			r.err = r.withChain(at.Errorf("%s:%d: %w", path, n.Line, fault.Err))
		}
		retype(n)
	}
	fill(&document)
	out, err := yaml.Marshal(&document)
	if err != nil {
		r.fail(at, fmt.Errorf("%s: %w", path, err))
	}
	return string(out)
}

// markEdge is a character for private use.
const markEdge = "\uf8f0"

var mark = regexp.MustCompile(markEdge + `\d+` + markEdge)

// markSubstitutions replaces each substitution in text by a mark that holds its index in parts.
func markSubstitutions(text string) (marked string, parts []string) {
	var out strings.Builder
	for line := range strings.SplitSeq(strings.ReplaceAll(text, markEdge, ""), "\n") {
		for start := strings.Index(line, "$("); start >= 0; start = strings.Index(line, "$(") {
			if before, escaped := strings.CutSuffix(line[:start], `\`); escaped {
				out.WriteString(before + "$(")
				line = line[start+len("$("):]
				continue
			}
			end := start + subst.Length(line[start:])
			fmt.Fprintf(&out, "%s%s%d%[2]s", line[:start], markEdge, len(parts))
			parts, line = append(parts, line[start:end]), line[end:]
		}
		out.WriteString(line + "\n")
	}
	return strings.TrimSuffix(out.String(), "\n"), parts
}

// retype lets a filled-in scalar without quotes be a number, a boolean or a list, as in ROS 2.
func retype(n *yaml.Node) {
	if n.Style != 0 {
		n.Style = yaml.DoubleQuotedStyle
		return
	}
	switch inner := flowValue(n.Value); {
	case inner != nil:
		*n = *inner
	case rosparam.Scalar(strings.TrimSpace(n.Value)).Type != rosparam.String:
		n.Value, n.Tag = strings.TrimSpace(n.Value), ""
	default:
		n.Style = yaml.DoubleQuotedStyle
	}
}
