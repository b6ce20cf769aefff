package rosparam

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

// A text may expand, through aliases and long names, to baseBudget plus budgetPerByte for each of its
// bytes. Each node that is visited costs nodeCost and the length of its text.
const (
	baseBudget    = 8 << 20
	budgetPerByte = 32
	nodeCost      = 32
	maxDepth      = 64
)

// fault is an error at a place in a YAML text.
type fault struct {
	line int
	key  string
	err  error
}

func (f *fault) Unwrap() error { return f.err }

func (f *fault) Error() string {
	if f.key == "" {
		return f.err.Error()
	}
	return fmt.Sprintf("key %.200q: %v", f.key, f.err)
}

func faultAt(n *yaml.Node, key, format string, args ...any) error {
	return &fault{n.Line, key, fmt.Errorf(format, args...)}
}

var (
	syntaxError   = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)`)
	unknownAnchor = regexp.MustCompile(`^unknown anchor '(.*)' referenced`)
	controlChar   = regexp.MustCompile(`[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f]`)
	versionLine   = regexp.MustCompile(`(?m)^%YAML 1\.2`)
)

// documents returns the root of each document in a text.
func documents(text string) ([]*yaml.Node, error) {
	// rcl's parser lets a file declare YAML 1.2, and reads it no differently.
	decoder := yaml.NewDecoder(strings.NewReader(versionLine.ReplaceAllString(text, "%YAML 1.1")))
	var roots []*yaml.Node
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return roots, nil
		}
		if err != nil {
			return nil, locate(err, text)
		}
		roots = append(roots, document.Content...)
	}
}

// locate takes the line out of a syntax error, or finds it where the library gives none.
func locate(err error, text string) error {
	parts := syntaxError.FindStringSubmatch(err.Error())
	if parts == nil {
		return err
	}
	problem := parts[2]
	line, _ := strconv.Atoi(parts[1]) // absent for the first line
	lineOf := func(offset int) int { return 1 + strings.Count(text[:max(offset, 0)], "\n") }
	switch anchor := unknownAnchor.FindStringSubmatch(problem); {
	case anchor != nil:
		line = lineOf(strings.Index(text, "*"+anchor[1]))
	case strings.HasPrefix(problem, "control characters") && controlChar.MatchString(text):
		line = lineOf(controlChar.FindStringIndex(text)[0])
	case strings.HasPrefix(problem, "did not find expected") && !strings.Contains(problem, "alphabetic") && line > 0:
		line++ // the library counts these from zero
	}
	line = max(line, 1)
	if lines := strings.SplitN(text, "\n", line+1); line <= len(lines) && strings.HasPrefix(strings.TrimLeft(lines[line-1], " "), "\t") {
		problem += " (indent with spaces, not tabs)"
	}
	return &fault{line: line, err: fmt.Errorf("not valid YAML: %s", problem)}
}

// walker visits YAML nodes, following aliases for as long as its budget lasts.
type walker struct {
	budget int
}

func newWalker(text string) *walker {
	return &walker{budget: baseBudget + budgetPerByte*len(text)}
}

// visit pays for a node and returns it or, for an alias, what it stands for.
func (w *walker) visit(n *yaml.Node, key string, depth int) (*yaml.Node, error) {
	target := n
	if n.Kind == yaml.AliasNode {
		target = n.Alias
	}
	w.budget -= nodeCost + len(target.Value)
	if w.budget < 0 {
		return nil, faultAt(n, key, "aliases expand the file beyond the limit of %d MiB plus %d times its size", baseBudget>>20, budgetPerByte)
	}
	if depth > maxDepth {
		return nil, faultAt(n, key, "nested more than %d deep, or an alias contains itself", maxDepth)
	}
	return target, nil
}

type entry struct {
	key, value *yaml.Node
}

// entries lists a mapping, with what its merge keys (<<) bring in. Keys may repeat, as rcl allows.
func (w *walker) entries(mapping *yaml.Node, path string, depth int) ([]entry, error) {
	var own, merged []entry
	for i := 0; i < len(mapping.Content); i += 2 {
		key, err := w.visit(mapping.Content[i], path, depth)
		if err != nil {
			return nil, err
		}
		w.budget -= len(path)
		switch value := mapping.Content[i+1]; {
		case key.Kind != yaml.ScalarNode:
			return nil, faultAt(key, path, "a key must be a name, not a list or a map")
		case key.Value == "":
			return nil, faultAt(key, path, "a key is empty")
		case key.Tag == "!!merge":
			more, err := w.mergedEntries(value, path, depth+1)
			if err != nil {
				return nil, err
			}
			merged = append(merged, more...)
		default:
			own = append(own, entry{key, value})
		}
	}
	return append(unshadowed(merged, own), own...), nil
}

func (w *walker) mergedEntries(n *yaml.Node, path string, depth int) ([]entry, error) {
	n, err := w.visit(n, path, depth)
	if err != nil {
		return nil, err
	}
	switch n.Kind {
	case yaml.MappingNode:
		return w.entries(n, path, depth)
	case yaml.SequenceNode:
		var all []entry
		for _, item := range n.Content {
			more, err := w.mergedEntries(item, path, depth+1)
			if err != nil {
				return nil, err
			}
			all = append(all, more...)
		}
		return all, nil
	default:
		return nil, faultAt(n, path, "<< takes a map or a list of maps")
	}
}

// unshadowed returns the first merged entry of each key that a mapping does not have itself.
func unshadowed(merged, own []entry) []entry {
	if len(merged) == 0 {
		return nil
	}
	seen := map[string]bool{}
	for _, e := range own {
		seen[e.key.Value] = true
	}
	var kept []entry
	for _, e := range merged {
		if !seen[e.key.Value] {
			seen[e.key.Value] = true
			kept = append(kept, e)
		}
	}
	return kept
}
