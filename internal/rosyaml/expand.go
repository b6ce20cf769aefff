package rosyaml

import (
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// size measures a node as if each alias in it were a copy.
type size struct {
	weight int64
	height int
}

// expander resolves aliases and merge keys. It visits each node once, however often that is used.
type expander struct {
	limit    int64
	weight   int64 // of all that has been visited
	anchored map[*Node]size
}

func expand(roots []*Node, limit int64) error {
	x := expander{limit: limit, anchored: map[*Node]size{}}
	for i := range roots {
		if _, err := x.visit(&roots[i], 0); err != nil {
			return err
		}
	}
	return nil
}

// visit expands the node in a place, and returns how many levels lie below it.
func (x *expander) visit(place **Node, depth int) (height int, err error) {
	n := *place
	if n.Kind == yaml.AliasNode {
		target, complete := x.anchored[n.Alias]
		if !complete {
			return 0, Errorf(n, "the alias *%.80s contains itself", n.Value)
		}
		*place = n.Alias
		return target.height, x.charge(n, target.weight, depth+target.height)
	}
	before := x.weight
	if n.Style&(quotedStyles|blockStyles) == 0 && strings.Contains(n.Value, marker) {
		n.Value = unmark.Replace(n.Value)
	}
	if err := x.charge(n, nodeWeight+int64(len(n.Value)), depth); err != nil {
		return 0, err
	}
	for i := range n.Content {
		below, err := x.visit(&n.Content[i], depth+1)
		if err != nil {
			return 0, err
		}
		height = max(height, below+1)
	}
	if n.Anchor != "" {
		x.anchored[n] = size{x.weight - before, height}
	}
	return height, x.merge(n)
}

func (x *expander) charge(n *Node, weight int64, depth int) error {
	x.weight += weight
	if x.weight > x.limit {
		return Errorf(n, "aliases expand the file beyond the limit of %d MiB plus %d times its size", baseWeight>>20, weightPerByte)
	}
	if depth > MaxDepth {
		return &Error{n.Line, errTooDeep}
	}
	return nil
}

func hasMergeKey(n *Node) bool {
	for i := 0; n.Kind == MappingNode && i < len(n.Content); i += 2 {
		if n.Content[i].Tag == mergeTag {
			return true
		}
	}
	return false
}

// merge replaces a map's merge keys by the entries that they bring in, as https://yaml.org/type/merge.html
// says: the map's own keys win, and then those of the earlier maps in a list.
func (x *expander) merge(n *Node) error {
	if !hasMergeKey(n) {
		return nil
	}
	var own, merged []Entry
	ownKeys := map[string]bool{}
	for _, e := range Entries(n) {
		if e.Key.Tag != mergeTag {
			own = append(own, e)
			ownKeys[e.Key.Value] = true
			continue
		}
		sources := []*Node{e.Value}
		if e.Value.Kind == SequenceNode {
			sources = e.Value.Content
		}
		for _, source := range slices.Backward(sources) {
			if source.Kind != MappingNode {
				return Errorf(e.Key, "<< takes a map or a list of maps")
			}
			merged = append(merged, Entries(source)...)
		}
	}
	// Merges that nest copy the same entries at each level, which the weight of the nodes does not show.
	if err := x.charge(n, int64(len(merged))*nodeWeight, 0); err != nil {
		return err
	}
	merged, _ = Unique(merged)
	merged = slices.DeleteFunc(merged, func(e Entry) bool { return ownKeys[e.Key.Value] })
	n.Content = nil
	for _, e := range slices.Concat(merged, own) {
		n.Content = append(n.Content, e.Key, e.Value)
	}
	return nil
}
