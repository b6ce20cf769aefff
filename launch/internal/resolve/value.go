package resolve

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/internal/pyexpr"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// paramValue returns the typed value of a <param>, <set_parameter> or <extra_arg>.
func (r *resolver) paramValue(e *syntax.Element) (rosparam.Value, error) {
	a, typ := e.Attr("value"), strings.TrimSuffix(verbatim(e, "type"), "yaml")
	elementType, wantList := strings.CutPrefix(typ, "list_of_")
	scalar, items := a.Scalar, a.Items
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

// flowValue parses text that is, from its first character to its last, a YAML string in quotes or a
// list of scalars in brackets. It returns nil for any other text.
func flowValue(text string) *yaml.Node {
	text = strings.TrimSpace(text)
	if len(text) < 2 || !slices.Contains([]string{`''`, `""`, `[]`}, text[:1]+text[len(text)-1:]) {
		return nil
	}
	var document yaml.Node // the brackets make it an error for anything to follow the value
	if yaml.Unmarshal([]byte("["+text+"]"), &document) != nil {
		return nil
	}
	values := document.Content[0].Content
	if document.Content[0].Kind != yaml.SequenceNode || len(values) != 1 || values[0].LineComment+document.Content[0].LineComment != "" {
		return nil
	}
	if _, flat := syntax.YAMLItems(values[0]); !flat || values[0].Kind == yaml.MappingNode {
		return nil
	}
	return values[0]
}

func flowItems(s syntax.Scalar) ([]syntax.Scalar, bool) {
	if n := flowValue(s.Text); s.Style == syntax.Raw && n != nil && n.Kind == yaml.SequenceNode {
		return syntax.YAMLItems(n)
	}
	return nil, false
}

// unquote takes YAML's quotes off raw text, unless its type says that it is text as it stands.
func unquote(s syntax.Scalar, typ string) syntax.Scalar {
	if n := flowValue(s.Text); s.Style == syntax.Raw && typ != "str" && n != nil && n.Kind == yaml.ScalarNode {
		return syntax.Scalar{Text: n.Value, Style: syntax.Quoted}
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

// The forms of YAML 1.1, and exponents such as 1e-3, which reach a node of ROS 2 as doubles too.
var (
	yamlBool    = regexp.MustCompile(`^(?:[Yy]es|YES|[Nn]o|NO|[Tt]rue|TRUE|false|False|FALSE|[Oo]n|ON|[Oo]ff|OFF)$`)
	yamlInteger = regexp.MustCompile(`^[-+]?(?:0b[01_]+|0[0-7_]*|[1-9][\d_]*|0x[\da-fA-F_]+)$`)
	yamlBase60  = regexp.MustCompile(`^[1-9]\d{0,5}(?::[0-5]?\d){1,6}$`)
	yamlDouble  = regexp.MustCompile(`^[-+]?(?:(?:\d[\d_]*\.[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+)$`)
	yamlSpecial = regexp.MustCompile(`^(?:[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))$`)
)

// inferred types unquoted text. What is no boolean or number stays the text that it is, but for the
// line break that ends a file or a command's output.
func inferred(text string) rosparam.Value {
	trimmed := strings.TrimSpace(text)
	digits := strings.ReplaceAll(trimmed, "_", "")
	switch {
	case yamlBool.MatchString(trimmed), yamlSpecial.MatchString(trimmed):
		return rosparam.Scalar(trimmed)
	case yamlInteger.MatchString(trimmed):
		if n, err := strconv.ParseInt(digits, 0, 64); err == nil {
			return rosparam.Of(n)
		}
	case yamlBase60.MatchString(trimmed):
		var n int64
		for place := range strings.SplitSeq(trimmed, ":") {
			digit, _ := strconv.ParseInt(place, 10, 64)
			n = n*60 + digit
		}
		return rosparam.Of(n)
	case yamlDouble.MatchString(trimmed):
		if f, err := strconv.ParseFloat(digits, 64); err == nil {
			return rosparam.Of(f)
		}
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
	texts := make([]string, len(items))
	for i, item := range items {
		value, err := typedScalar(item, typ)
		if err != nil {
			return rosparam.Value{}, err
		}
		texts[i] = value.YAML()
	}
	list := "[" + strings.Join(texts, ", ") + "]"
	value, err := rosparam.ParseValue(list)
	if err != nil {
		return value, fmt.Errorf("the list %.80s must hold values of one type", list)
	}
	return value, nil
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
