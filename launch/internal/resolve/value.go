package resolve

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/internal/pyexpr"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// paramValue returns the typed value of a <param>, <set_parameter> or <extra_arg>.
func (r *resolver) paramValue(e *syntax.Element) (rosparam.Value, error) {
	a := e.Attr("value")
	typ := strings.TrimSuffix(verbatim(e, "type"), "yaml")
	elementType, wantList := strings.CutPrefix(typ, "list_of_")
	scalar := a.Scalar
	items := a.Items
	switch separator := e.Attr("value-sep"); {
	case separator != nil:
		for item := range strings.SplitSeq(a.Text, separator.Text) {
			items = append(items, unquote(syntax.Scalar{Text: item}, elementType))
		}
	case scalar.Style == syntax.Raw && typ != "str" && e.Tag == "param":
		// ROS 2 reads an XML value as YAML both before and after substitution.
		scalar = unquote(scalar, typ)
		items, _ = flowItems(scalar)
	}
	if items == nil {
		scalar = r.expandScalar(a.Position, scalar)
		var isList bool
		if items, isList = flowItems(scalar); !isList || !wantList && typ != "" {
			return typedScalar(scalar, typ)
		}
	} else {
		if !wantList && typ != "" {
			return rosparam.Value{}, fmt.Errorf("a list is not of type %s", typ)
		}
		items = r.expandItems(a.Position, items)
	}
	return typedList(items, elementType)
}

// expandScalar performs substitutions. Their result is text to be read as YAML, even within quotes.
func (r *resolver) expandScalar(at syntax.Position, s syntax.Scalar) syntax.Scalar {
	template := r.compile(at, s.Text)
	if _, isLiteral := template.Literal(); !isLiteral {
		s.Style = syntax.Raw
	}
	s.Text = r.evaluate(at, template)
	return s
}

func (r *resolver) expandItems(at syntax.Position, items []syntax.Scalar) []syntax.Scalar {
	expanded := make([]syntax.Scalar, len(items))
	for i, item := range items {
		expanded[i] = r.expandScalar(at, item)
	}
	return expanded
}

// flowValue parses text that is, from its first character to its last, a YAML string in quotes, a list
// of scalars in brackets, or a scalar with a tag such as !!str. It returns nil for any other text.
func flowValue(dialect rosyaml.Dialect, text string) *rosyaml.Node {
	text = strings.TrimSpace(text)
	if !flowForm.MatchString(text) {
		return nil
	}
	outer, err := dialect.Document("[" + text + "]") // the brackets make it an error for anything to follow the value
	if err != nil || outer.Kind != rosyaml.SequenceNode || len(outer.Content) != 1 {
		return nil
	}
	value := outer.Content[0]
	_, flat := syntax.YAMLItems(value)
	if !flat || value.Kind == rosyaml.MappingNode || value.LineComment+outer.LineComment != "" {
		return nil
	}
	return value
}

var flowForm = regexp.MustCompile(`(?s)^('.*'|".*"|\[.*\]|!!(str|bool|int|float) .*)$`)

func flowItems(s syntax.Scalar) ([]syntax.Scalar, bool) {
	if s.Style != syntax.Raw {
		return nil, false
	}
	if n := flowValue(rosyaml.PyYAML, s.Text); n != nil && n.Kind == rosyaml.SequenceNode {
		return syntax.YAMLItems(n)
	}
	return nil, false
}

// unquote takes YAML's quotes or tag off raw text, unless its type says that it is text as it stands.
func unquote(s syntax.Scalar, typ string) syntax.Scalar {
	if s.Style != syntax.Raw || typ == "str" {
		return s
	}
	if n := flowValue(rosyaml.PyYAML, s.Text); n != nil && n.Kind == rosyaml.ScalarNode {
		return syntax.YAMLScalar(n)
	}
	return s
}

func typedScalar(s syntax.Scalar, typ string) (rosparam.Value, error) {
	s = unquote(s, typ)
	trimmed := strings.TrimSpace(s.Text)
	switch {
	case typ == "str", typ == "" && s.Style == syntax.Quoted:
		return rosparam.Of(s.Text), nil
	case typ == "":
		return inferred(s.Text), nil
	case typ == "bool":
		b, err := syntax.Bool(trimmed)
		return rosparam.Of(b), err
	case typ == "int":
		if n, err := strconv.ParseInt(trimmed, 10, 64); err == nil {
			return rosparam.Of(n), nil
		}
		return inferred(trimmed).Convert(rosparam.Integer)
	case typ == "float":
		if f, err := strconv.ParseFloat(trimmed, 64); err == nil {
			return rosparam.Of(f), nil
		}
		return inferred(trimmed).Convert(rosparam.Double)
	}
	return rosparam.Value{}, fmt.Errorf("%.80q is not a list such as [1, 2]", s.Text)
}

// inferred types unquoted text as PyYAML does. ROS 2 then writes it to a file, in which a node reads
// some more forms as doubles, such as 1e-3 and inf. Anything else stays the text that it is, but for the
// line break that ends a file or a command's output.
func inferred(text string) rosparam.Value {
	trimmed := strings.TrimSpace(text)
	if value := rosparam.OfScalar(rosyaml.PyYAML.Plain(trimmed)); value.Type != rosparam.String {
		return value
	}
	onlyDigits := strings.Trim(trimmed, "+-0123456789") == "" // such as the serial number 0819
	if value := rosparam.Scalar(trimmed); value.Type == rosparam.Double && !onlyDigits {
		return value
	}
	return rosparam.Of(strings.TrimRight(text, "\n"))
}

var arrayTypes = map[string]rosparam.Type{
	"": rosparam.StringArray, "str": rosparam.StringArray,
	"bool": rosparam.BoolArray, "int": rosparam.IntegerArray, "float": rosparam.DoubleArray,
}

func typedList(items []syntax.Scalar, typ string) (rosparam.Value, error) {
	if len(items) == 0 {
		return rosparam.Value{Type: arrayTypes[typ]}, nil
	}
	var list rosparam.Value
	for _, item := range items {
		value, err := typedScalar(item, typ)
		if err != nil {
			return rosparam.Value{}, err
		}
		if err := rosparam.Append(&list, value); err != nil {
			return rosparam.Value{}, fmt.Errorf("the list must hold values of one type: %w", err)
		}
	}
	return list, nil
}

// pythonText returns what $(param ...) gives for a value.
func pythonText(v rosparam.Value) string {
	switch v.Type {
	case rosparam.String:
		return v.String
	case rosparam.Double:
		return pyexpr.FormatFloat(v.Double)
	case rosparam.Bool:
		return map[bool]string{true: "True", false: "False"}[v.Bool]
	}
	return v.YAML()
}
