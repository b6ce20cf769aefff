package resolve

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/launch/internal/subst"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// template is a parameter file with substitutions in it.
//
// Pasting results into the text would let a value with a colon, a quote or a line break change the
// file's structure. So each substitution is first replaced by a mark, the YAML is parsed, and the
// marks are filled in within their scalars. Substitutions in comments are thereby left alone.
type template struct {
	marked  string
	parts   []string // the substitutions, by the number in their marks
	roots   []*rosyaml.Node
	scalars []markedScalar
	filled  map[string]*paramFile // by the results of the substitutions
}

// markedScalar is a node with marks, and what it was before they were filled in.
type markedScalar struct {
	node     *rosyaml.Node
	original rosyaml.Node
	parts    []int
}

func parseTemplate(text string) (*template, error) {
	t := &template{filled: map[string]*paramFile{}}
	t.marked, t.parts = markSubstitutions(text)
	if t.parts == nil {
		return t, nil
	}
	var err error
	t.roots, err = rosyaml.RCL.Documents(t.marked)
	if err != nil { // the file may be for a component
		t.roots, err = rosyaml.PyYAML.Documents(t.marked)
	}
	t.findMarks(t.roots, map[*rosyaml.Node]bool{})
	return t, err
}

func (t *template) findMarks(nodes []*rosyaml.Node, seen map[*rosyaml.Node]bool) {
	for _, n := range nodes {
		if seen[n] {
			continue
		}
		seen[n] = true
		n.HeadComment, n.LineComment, n.FootComment = "", "", ""
		t.findMarks(n.Content, seen)
		var parts []int
		for _, found := range mark.FindAllString(n.Value, -1) {
			if number := markNumber(found); number < len(t.parts) {
				parts = append(parts, number)
			}
		}
		if parts != nil {
			t.scalars = append(t.scalars, markedScalar{n, *n, parts})
		}
	}
}

// fill returns the file's text with the results of the substitutions, which are keyed by their text.
func (t *template) fill(results map[string]string) (string, error) {
	if t.parts == nil {
		return t.marked, nil
	}
	for _, scalar := range t.scalars {
		*scalar.node = scalar.original
		scalar.node.Value = mark.ReplaceAllStringFunc(scalar.original.Value, func(found string) string {
			if number := markNumber(found); number < len(t.parts) {
				return results[t.parts[number]]
			}
			return found
		})
		retype(scalar.node)
	}
	var documents []string
	for _, root := range t.roots {
		text, err := yaml.Marshal(root)
		if err != nil {
			return "", err
		}
		documents = append(documents, string(text))
	}
	return strings.Join(documents, "---\n"), nil
}

// substituteFile performs the substitutions in a parameter file. The same results give the same file.
func (r *resolver) substituteFile(at syntax.Position, file *paramFile) *paramFile {
	if file.template == nil {
		parsed, err := parseTemplate(file.text)
		if err != nil {
			r.fail(at, rosyaml.InFile(file.name, err))
			return file
		}
		file.template = parsed
	}
	results, key := r.templateResults(at, file)
	if r.err != nil {
		return file
	}
	if file.template.filled[key] == nil {
		text, err := file.template.fill(results)
		r.fail(at, rosyaml.InFile(file.name, err))
		r.charge(at, len(text))
		file.template.filled[key] = newParamFile(file.name, text)
	}
	return file.template.filled[key]
}

// templateResults performs each of a file's substitutions once. It also returns a key made of the results.
func (r *resolver) templateResults(at syntax.Position, file *paramFile) (results map[string]string, key string) {
	results = map[string]string{}
	var joined strings.Builder
	size := 0
	for _, scalar := range file.template.scalars {
		for _, number := range scalar.parts {
			part := file.template.parts[number]
			if _, done := results[part]; !done && r.err == nil {
				results[part] = r.expand(at, part)
				fmt.Fprintf(&joined, "%d:%s", len(results[part]), results[part])
				if located, ok := errors.AsType[*syntax.Error](r.err); ok {
					r.err = r.withChain(at.Errorf("%s:%d: %w", file.name, scalar.original.Line, located.Err))
				}
			}
			size += len(results[part])
			if size > maxValue {
				r.failf(at, "the substitutions in %s give more than the limit of %d bytes", file.name, maxValue)
				return nil, ""
			}
		}
	}
	return results, joined.String()
}

// markEdge is a character for private use.
const markEdge = "\uf8f0"

var mark = regexp.MustCompile(markEdge + `\d+` + markEdge)

// markNumber returns the number in a mark, or the largest integer if that is too long.
func markNumber(found string) int {
	number, _ := strconv.Atoi(strings.Trim(found, markEdge))
	return number
}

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
			parts = append(parts, line[start:end])
			line = line[end:]
		}
		out.WriteString(line + "\n")
	}
	return strings.TrimSuffix(out.String(), "\n"), parts
}

// retype lets a filled-in scalar without quotes be a number, a boolean or a list, as in ROS 2.
func retype(n *rosyaml.Node) {
	if !rosyaml.IsPlain(n) {
		n.Style = n.Style&yaml.TaggedStyle | yaml.DoubleQuotedStyle
		return
	}
	trimmed := strings.TrimSpace(n.Value)
	switch inner := flowValue(rosyaml.RCL, n.Value); {
	case inner != nil:
		inner.Anchor = n.Anchor
		*n = *inner
	case rosparam.Scalar(trimmed).Type != rosparam.String, rosparam.OfScalar(rosyaml.PyYAML.Plain(trimmed)).Type != rosparam.String:
		n.Value = trimmed
		n.Tag = ""
	default:
		n.Style = yaml.DoubleQuotedStyle
	}
}
