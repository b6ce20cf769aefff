package bag

import (
	"errors"
	"fmt"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/internal/rosyaml"
)

// Limits on the YAML of a bag, which keep the worst text to about a second and 200 MB.
const (
	// maxTokens is enough for 16 MiB of topics, or for 35,000 files.
	maxTokens = 700_000
	// maxKeys bounds a map that becomes a struct, since yaml.v3 compares each key with every other.
	maxKeys = 100
	// With its aliases expanded, a text may have this many nodes, and this much text, for each of its bytes.
	nodesPerByte, textPerByte = 2, 64
)

// parseYAML returns the tree of a text that yaml-cpp wrote, ready for [decodeYAML].
func parseYAML(text string) (*rosyaml.Node, error) {
	root, err := rosyaml.RCL.DocumentWithin(text, maxTokens)
	if err != nil {
		return nil, err
	}
	budget := treeBudget{nodes: min(maxTokens, nodesPerByte*(len(text)+1)), bytes: min(maxMetadataSize, textPerByte*len(text))}
	return root, budget.prepare(root)
}

// treeBudget is how much more of a tree may be walked. Aliases make a tree larger than its text.
type treeBudget struct{ nodes, bytes int }

// prepare checks that a tree is quick to decode, and keeps the last of each repeated key.
func (b *treeBudget) prepare(n *rosyaml.Node) error {
	if n.Kind == rosyaml.MappingNode {
		if len(n.Content) > 2*maxKeys {
			return rosyaml.Errorf(n, "a map has more than the limit of %d keys", maxKeys)
		}
		entries, _ := rosyaml.Unique(rosyaml.Entries(n))
		n.Content = n.Content[:0]
		for _, e := range entries {
			n.Content = append(n.Content, e.Key, e.Value)
		}
	}
	return b.prepareContent(n)
}

func (b *treeBudget) prepareContent(n *rosyaml.Node) error {
	b.nodes--
	b.bytes -= len(n.Value)
	if b.nodes < 0 || b.bytes < 0 {
		return rosyaml.Errorf(n, "its aliases repeat too much")
	}
	for i, part := range n.Content {
		prepare := b.prepare
		if n.Kind == rosyaml.MappingNode && i%2 == 1 && n.Content[i-1].Value == customDataKey {
			prepare = b.prepareContent // it may have any number of keys, and is not left to yaml.v3
		}
		if err := prepare(part); err != nil {
			return err
		}
	}
	return nil
}

// decodeYAML fills a value, and puts yaml.v3's complaints on one line.
func decodeYAML[T any](n *rosyaml.Node, value *T) error {
	err := n.Decode(value)
	if mismatch, ok := errors.AsType[*yaml.TypeError](err); ok {
		return fmt.Errorf("%.300s", strings.Join(strings.Fields(mismatch.Errors[0]), " "))
	}
	return err
}

func toYAML[T any](value T) (string, error) {
	var text strings.Builder
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(value), encoder.Close())
	return text.String(), err
}
