package rosyaml

import "gopkg.in/yaml.v3"

// The tags that mean something here, as yaml.v3 shortens them.
const (
	nullTag   = "!!null"
	boolTag   = "!!bool"
	intTag    = "!!int"
	floatTag  = "!!float"
	stringTag = "!!str"
	binaryTag = "!!binary"
	mergeTag  = "!!merge"
)

const (
	quotedStyles = yaml.SingleQuotedStyle | yaml.DoubleQuotedStyle
	blockStyles  = yaml.LiteralStyle | yaml.FoldedStyle
)

// IsNull reports whether a node is empty, null or ~.
func IsNull(n *Node) bool { return n.Kind == ScalarNode && n.Tag == nullTag }

// IsEmpty reports whether nothing was written where the node stands, not even a pair of quotes.
func IsEmpty(n *Node) bool {
	return n.Kind == ScalarNode && n.Value == "" && !IsQuoted(n) && tagOf(n) != binaryTag
}

// IsQuoted reports whether a node is a scalar that is marked as a string, by quotes or by !!str.
func IsQuoted(n *Node) bool {
	return n.Kind == ScalarNode && (n.Style&quotedStyles != 0 || tagOf(n) == stringTag)
}

// IsPlain reports whether a node is a scalar without quotes, block style or tag.
func IsPlain(n *Node) bool { return n.Kind == ScalarNode && n.Style == 0 }

// tagOf returns the tag that was written before a node, if any.
func tagOf(n *Node) string {
	if n.Style&yaml.TaggedStyle == 0 {
		return ""
	}
	return n.Tag
}

// Entry is a key of a map, with its value.
type Entry struct {
	Key, Value *Node
}

// Entries returns all entries of a map, in order. It returns none for another kind of node.
func Entries(n *Node) []Entry {
	if n.Kind != MappingNode {
		return nil
	}
	entries := make([]Entry, len(n.Content)/2)
	for i := range entries {
		entries[i] = Entry{n.Content[2*i], n.Content[2*i+1]}
	}
	return entries
}

// Unique returns what a Python dictionary keeps of some entries: of those with one key the last, in the
// place of the first. It also returns the entries that were replaced.
func Unique(entries []Entry) (kept, replaced []Entry) {
	places := make(map[string]int, len(entries))
	for _, e := range entries {
		if e.Key.Kind != ScalarNode {
			kept = append(kept, e)
			continue
		}
		if i, seen := places[e.Key.Value]; seen {
			replaced = append(replaced, kept[i])
			kept[i] = e
			continue
		}
		places[e.Key.Value] = len(kept)
		kept = append(kept, e)
	}
	return kept, replaced
}
