package rosparam

import (
	"fmt"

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
