package syntax

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/suggest"
)

// yamlReader turns YAML nodes into elements.
type yamlReader struct {
	path     string
	weight   int
	warnings []*Error
	repeated map[*rosyaml.Node]bool // the keys that have had their warning
}

func parseYAML(path, text string) (*Element, error) {
	top, err := rosyaml.PyYAML.DocumentWithin(text, maxYAMLTokens)
	if located, ok := errors.AsType[*rosyaml.Error](err); ok {
		return nil, &Error{Position{path, located.Line}, located.Err}
	}
	if err != nil {
		return nil, err
	}
	r := yamlReader{path: path, repeated: map[*rosyaml.Node]bool{}}
	if err := r.weigh(top); err != nil {
		return nil, err
	}
	entries := rosyaml.Entries(top)
	if len(entries) == 0 {
		return nil, r.at(top).Errorf(`not a launch file: it must start with "launch:" or <launch>`)
	}
	for i, e := range entries {
		if e.Key.Value != "launch" || i > 0 {
			return nil, r.at(e.Key).Errorf(`unexpected top-level key %.80q: a launch file has only one, "launch"%s`,
				e.Key.Value, suggest.Hint(e.Key.Value, slices.Values([]string{"launch"})))
		}
	}
	body := entries[0].Value
	if body.Kind != rosyaml.SequenceNode && !rosyaml.IsNull(body) {
		return nil, r.at(body).Errorf(`"launch" must hold a list: start each action with "- "`)
	}
	root, err := r.element("launch", r.at(top), body)
	if err != nil {
		return nil, err
	}
	root.Warnings = r.warnings
	return root, nil
}

func (r *yamlReader) at(n *rosyaml.Node) Position { return Position{r.path, max(n.Line, 1)} }

// weigh refuses a document whose aliases would make too many elements.
func (r *yamlReader) weigh(n *rosyaml.Node) error {
	r.weight += nodeWeight + len(n.Value)
	if r.weight > maxYAMLWeight {
		return r.at(n).Errorf("aliases expand the file beyond the limit of %d MiB", maxYAMLWeight>>20)
	}
	for _, child := range n.Content {
		if err := r.weigh(child); err != nil {
			return err
		}
	}
	return nil
}

func isListOfMaps(n *rosyaml.Node) bool {
	return n.Kind == rosyaml.SequenceNode &&
		!slices.ContainsFunc(n.Content, func(item *rosyaml.Node) bool { return item.Kind != rosyaml.MappingNode })
}

// entries lists a map. Of an attribute that is given twice the last counts, as in PyYAML. Lists of
// children that are given twice are joined, so that none is lost.
func (r *yamlReader) entries(body *rosyaml.Node) []rosyaml.Entry {
	all := rosyaml.Entries(body)
	_, replaced := rosyaml.Unique(all)
	dropped := map[rosyaml.Entry]bool{}
	for _, e := range replaced {
		outcome := "ros2 launch would ignore this list, but here both count"
		if !isListOfMaps(e.Value) && e.Key.Value != "children" {
			outcome = "this value is ignored"
			dropped[e] = true
		}
		if !r.repeated[e.Key] {
			r.repeated[e.Key] = true
			r.warnings = append(r.warnings, &Error{r.at(e.Key), errors.New(strconv.Quote(e.Key.Value) + " is given again later: " + outcome)})
		}
	}
	return slices.DeleteFunc(all, func(e rosyaml.Entry) bool { return dropped[e] })
}

func (r *yamlReader) element(tag string, at Position, body *rosyaml.Node) (*Element, error) {
	e := &Element{Position: at, Tag: tag}
	if body.Kind == rosyaml.SequenceNode || rosyaml.IsNull(body) {
		return e, r.actions(e, body)
	}
	if strings.Contains(body.Value, "\u00a0") {
		return nil, r.at(body).Errorf("%.80q must hold a map of attributes, and has a no-break space, U+00A0: use a plain one", tag)
	}
	if body.Kind != rosyaml.MappingNode {
		return nil, at.Errorf("%.80q must hold a map of attributes", tag)
	}
	for _, entry := range r.entries(body) {
		if err := r.entry(e, entry.Key, entry.Value); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// actions reads a list of maps whose only key is a tag.
func (r *yamlReader) actions(parent *Element, list *rosyaml.Node) error {
	if list.Kind != rosyaml.SequenceNode && !rosyaml.IsNull(list) {
		return r.at(list).Errorf(`expected a list of actions, each starting with "- "`)
	}
	for _, item := range list.Content {
		if item.Kind != rosyaml.MappingNode || len(item.Content) != 2 {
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
func (r *yamlReader) entry(e *Element, key, value *rosyaml.Node) error {
	name := key.Value
	at := r.at(key)
	isChild := slices.Contains(ruleFor(e.Tag, "").children, name)
	switch {
	case name == "children":
		return r.actions(e, value)
	case isChild && rosyaml.IsNull(value):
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
	case value.Kind == rosyaml.MappingNode:
		return at.Errorf("%.80q cannot hold a map; if it is text, put it in quotes", name)
	case rosyaml.IsNull(value) && value.Value == "":
		return at.Errorf(`%.80q has no value; write "" for empty text`, name)
	}
	attr := &Attr{Position: at, Name: name, Scalar: Scalar{Style: Quoted}}
	if value.Kind == rosyaml.ScalarNode {
		attr.Scalar = YAMLScalar(value)
	} else {
		var ok bool
		if attr.Items, ok = YAMLItems(value); !ok {
			return at.Errorf("the list %.80q may hold only numbers, booleans or text", name)
		}
	}
	e.Attrs = append(e.Attrs, attr)
	return nil
}

// YAMLScalar converts a scalar node. A tag such as !!float is applied by spelling the value in that type.
func YAMLScalar(n *rosyaml.Node) Scalar {
	if rosyaml.IsPlain(n) {
		return Scalar{n.Value, Plain}
	}
	typed, err := rosyaml.PyYAML.Scalar(n)
	switch {
	case err == nil && typed.Type == rosyaml.String:
		return Scalar{n.Value, Quoted}
	case err == nil && (typed.Type == rosyaml.Bool || typed.Type == rosyaml.Integer || typed.Type == rosyaml.Float):
		return Scalar{rosparam.OfScalar(typed).YAML(), Plain}
	default: // such as !!int $(var count), which has no type before its substitution
		return Scalar{n.Value, Plain}
	}
}

// YAMLItems returns the items of a sequence, if all are scalars.
func YAMLItems(list *rosyaml.Node) ([]Scalar, bool) {
	items := make([]Scalar, len(list.Content))
	for i, item := range list.Content {
		if item.Kind != rosyaml.ScalarNode {
			return nil, false
		}
		items[i] = YAMLScalar(item)
	}
	return items, true
}
