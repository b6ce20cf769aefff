package syntax

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/internal/suggest"
)

// maxYAMLWeight bounds a document with its aliases expanded: the bytes of its scalars, plus
// nodeWeight for each node.
const (
	maxYAMLWeight = 4 * MaxFileSize
	nodeWeight    = 16
)

// yamlReader turns YAML nodes into elements.
type yamlReader struct {
	path   string
	weight int
}

func parseYAML(path, text string) (*Element, error) {
	r := yamlReader{path: path}
	top, err := r.document(text)
	if err != nil {
		return nil, err
	}
	if err := r.expand(top, 0); err != nil {
		return nil, err
	}
	if top.Kind != yaml.MappingNode || len(top.Content) == 0 {
		return nil, r.at(top).Errorf(`not a launch file: it must start with "launch:" or <launch>`)
	}
	for i := 0; i < len(top.Content); i += 2 {
		if key := top.Content[i]; key.Value != "launch" || i > 0 {
			return nil, r.at(key).Errorf(`unexpected top-level key %.80q: a launch file has only one, "launch"%s`,
				key.Value, suggest.Hint(key.Value, slices.Values([]string{"launch"})))
		}
	}
	if body := top.Content[1]; body.Kind != yaml.SequenceNode && !isNull(body) {
		return nil, r.at(body).Errorf(`"launch" must hold a list: start each action with "- "`)
	}
	return r.element("launch", r.at(top), top.Content[1])
}

func (r *yamlReader) at(n *yaml.Node) Position { return Position{r.path, max(n.Line, 1)} }

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

var yamlError = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)

// document returns the only document that is not empty.
func (r *yamlReader) document(text string) (*yaml.Node, error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	top := &yaml.Node{}
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return top, nil
		case err != nil:
			match := yamlError.FindStringSubmatch(err.Error())
			line, _ := strconv.Atoi(match[1])
			return nil, Position{r.path, max(line, 1)}.Errorf("malformed YAML: %s%s", match[2], blankHint(text))
		case isNull(document.Content[0]):
		case !top.IsZero():
			return nil, r.at(&document).Errorf("a second YAML document starts here; a launch file has one")
		default:
			top = document.Content[0]
		}
	}
}

var tabIndent = regexp.MustCompile(`(?m)^ *\t`)

// blankHint points out characters that look like spaces, but are none to YAML.
func blankHint(text string) string {
	if tabIndent.MatchString(text) {
		return " (YAML is indented with spaces, and this file has tabs)"
	}
	if before, _, found := strings.Cut(text, "\u00a0"); found {
		return fmt.Sprintf(" (line %d has a no-break space, U+00A0)", strings.Count(before, "\n")+1)
	}
	return ""
}

// expand replaces aliases by their targets, within the limits.
func (r *yamlReader) expand(n *yaml.Node, depth int) error {
	if r.weight += nodeWeight + len(n.Value); r.weight > maxYAMLWeight {
		return r.at(n).Errorf("with its aliases expanded, the YAML is larger than the limit of %d bytes", maxYAMLWeight)
	}
	if depth > 3*maxDepth { // a tag is a list item, a map and its children
		return r.at(n).Errorf("the YAML is nested too deep, or an alias contains itself")
	}
	for i, child := range n.Content {
		if child.Kind == yaml.AliasNode {
			n.Content[i] = child.Alias
		}
		if err := r.expand(n.Content[i], depth+1); err != nil {
			return err
		}
	}
	return nil
}

// entries returns the keys and values of a map, followed by those that "<<" merges into it.
func entries(n *yaml.Node) (all [][]*yaml.Node) {
	var merged []*yaml.Node
	seen := map[string]bool{}
	for entry := range slices.Chunk(n.Content, 2) {
		switch key, value := entry[0], entry[1]; {
		case key.Tag == "!!merge" && value.Kind == yaml.MappingNode:
			merged = append(merged, value)
		case key.Tag == "!!merge" && isListOfMaps(value):
			merged = append(merged, value.Content...)
		default:
			all, seen[key.Value] = append(all, entry), true
		}
	}
	for _, source := range merged {
		for _, entry := range entries(source) {
			if !seen[entry[0].Value] {
				all, seen[entry[0].Value] = append(all, entry), true
			}
		}
	}
	return all
}

func isListOfMaps(n *yaml.Node) bool {
	return n.Kind == yaml.SequenceNode &&
		!slices.ContainsFunc(n.Content, func(item *yaml.Node) bool { return item.Kind != yaml.MappingNode })
}

func (r *yamlReader) element(tag string, at Position, body *yaml.Node) (*Element, error) {
	e := &Element{Position: at, Tag: tag}
	if body.Kind == yaml.SequenceNode || isNull(body) {
		return e, r.actions(e, body)
	}
	if body.Kind != yaml.MappingNode {
		return nil, at.Errorf("%.80q must hold a map of attributes", tag)
	}
	for _, entry := range entries(body) {
		if err := r.entry(e, entry[0], entry[1]); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// actions reads a list of maps whose only key is a tag.
func (r *yamlReader) actions(parent *Element, list *yaml.Node) error {
	if list.Kind != yaml.SequenceNode && !isNull(list) {
		return r.at(list).Errorf(`expected a list of actions, each starting with "- "`)
	}
	for _, item := range list.Content {
		if item.Kind != yaml.MappingNode || len(item.Content) != 2 {
			return r.at(item).Errorf("an action is a map with one key, its tag; indent its attributes deeper than the tag")
		}
		child, err := r.element(item.Content[0].Value, r.at(item), item.Content[1])
		if err != nil {
			return err
		}
		parent.Children = append(parent.Children, child)
	}
	return nil
}

// entry reads one key of an element: its actions, its children of one tag, or an attribute.
func (r *yamlReader) entry(e *Element, key, value *yaml.Node) error {
	name, at := key.Value, r.at(key)
	isChild := slices.Contains(ruleFor(e.Tag, "").children, name)
	switch {
	case name == "children":
		return r.actions(e, value)
	case isChild && isNull(value):
		return nil
	case isListOfMaps(value) && (isChild || len(value.Content) > 0):
		for _, item := range value.Content {
			child, err := r.element(name, r.at(item), item)
			if err != nil {
				return err
			}
			e.Children = append(e.Children, child)
		}
		return nil
	case isChild:
		return at.Errorf(`%q must hold a list of maps, each starting with "- "`, name)
	case value.Kind == yaml.MappingNode:
		return at.Errorf("%.80q cannot hold a map; if it is text, put it in quotes", name)
	case isNull(value) && value.Value == "":
		return at.Errorf(`%.80q has no value; write "" for empty text`, name)
	}
	attr := &Attr{Position: at, Name: name, Scalar: yamlScalar(value)}
	if value.Kind == yaml.SequenceNode {
		var ok bool
		if attr.Items, ok = YAMLItems(value); !ok {
			return at.Errorf("the list %.80q may hold only numbers, booleans or text", name)
		}
	}
	e.Attrs = append(e.Attrs, attr)
	return nil
}

func yamlScalar(n *yaml.Node) Scalar {
	if n.Style == 0 || n.Style == yaml.TaggedStyle && n.Tag != "!!str" {
		return Scalar{n.Value, Plain}
	}
	return Scalar{n.Value, Quoted}
}

// YAMLItems returns the items of a sequence, if all are scalars.
func YAMLItems(list *yaml.Node) ([]Scalar, bool) {
	items := make([]Scalar, len(list.Content))
	for i, item := range list.Content {
		if item.Kind != yaml.ScalarNode {
			return nil, false
		}
		items[i] = yamlScalar(item)
	}
	return items, true
}
