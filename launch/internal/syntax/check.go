package syntax

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/launch/internal/subst"
)

// checker collects the errors of one file.
type checker struct {
	errs       []error
	ros1, ros2 bool // whether the file has things that only that version has
}

func check(root *Element) error {
	var c checker
	c.children(root, part.nesting())
	if c.ros1 && !c.ros2 {
		c.errs = slices.Insert(c.errs, 0, fmt.Errorf("%s: %w: run it with roslaunch, or convert these lines to ROS 2's format", root.File, ErrROS1))
	}
	return errors.Join(c.errs...)
}

func (c *checker) report(at Position, format string, args ...any) {
	switch {
	case len(c.errs) < maxErrors:
		c.errs = append(c.errs, at.Errorf(format, args...))
	case len(c.errs) == maxErrors:
		c.errs = append(c.errs, at.Errorf("more errors follow"))
	}
}

func (c *checker) children(parent *Element, r rule) {
	for _, e := range parent.Children {
		if e.Tag == "push-ros-namespace" {
			e.Tag = "push_ros_namespace"
		}
		if r.nests && slices.Contains(plugins, e.Tag) {
			continue
		}
		if _, isAction := actions[e.Tag]; isAction && r.nests || slices.Contains(r.children, e.Tag) {
			c.element(e, ruleFor(e.Tag, parent.Tag))
			continue
		}
		known := slices.Clone(r.children)
		if r.nests {
			known = slices.AppendSeq(known, maps.Keys(actions))
		}
		if ruleFor(e.Tag, "").attrs != nil {
			c.report(e.Position, "<%s> is not allowed in <%s>%s", e.Tag, parent.Tag, misplacedHints[e.Tag])
		} else {
			c.report(e.Position, "unknown tag %.80q in <%s>%s", e.Tag, parent.Tag, c.hint(e.Tag, e.Tag, known))
		}
	}
}

// hint advises on an unknown name, which the tables of hints know by key.
func (c *checker) hint(key, name string, known []string) string {
	if advice, ok := ros1Hints[key]; ok {
		c.ros1 = true
		return ", which belongs to ROS 1: " + advice
	}
	if advice, ok := misplacedHints[key]; ok {
		return advice
	}
	if long, ok := spelledOut[name]; ok && slices.Contains(known, long) {
		return fmt.Sprintf("; did you mean %q?", long)
	}
	return suggest.Hint(name, slices.Values(known))
}

// spelledOut maps the names that Python launch files use to those of XML and YAML.
var spelledOut = map[string]string{
	"package": "pkg", "executable": "exec", "arguments": "args", "parameters": "param", "remappings": "remap",
	"default_value": "default", "prefix": "launch-prefix",
}

func (c *checker) element(e *Element, r rule) {
	if len(c.errs) > maxErrors {
		return
	}
	c.ros2 = c.ros2 || e.Attr("exec") != nil || e.Tag == "let"
	misspelt := false
	for _, a := range e.Attrs {
		switch k, known := r.attrs[a.Name]; {
		case !known:
			misspelt = true
			names := slices.AppendSeq(slices.Clone(r.children), maps.Keys(r.attrs))
			c.report(a.Position, "<%s> has no attribute %.80q%s", e.Tag, a.Name, c.hint(e.Tag+" "+a.Name, a.Name, names))
		case e.Attr(a.Name) != a:
			c.report(a.Position, "<%s> has the attribute %q twice", e.Tag, a.Name)
		default:
			if err := checkAttr(a, k); err != nil {
				c.ros1 = c.ros1 || errors.Is(err, subst.ErrROS1)
				c.report(a.Position, "%s of <%s>: %w", a.Name, e.Tag, err)
			}
		}
		if len(c.errs) > maxErrors {
			return
		}
	}
	// An attribute that seems to be missing is most likely the misspelt one.
	if err := checkCombination(e, r); err != nil && !misspelt {
		c.report(e.Position, "<%s> %w", e.Tag, err)
	}
	c.children(e, r)
}

func checkAttr(a *Attr, k kind) error {
	if a.Items != nil && k != value {
		return errors.New("expected text, not a list; put it in quotes")
	}
	for _, item := range a.Items {
		if _, err := subst.Compile(item.Text); err != nil {
			return err
		}
	}
	if k == verbatim {
		return CheckChoice(a.Name, a.Text)
	}
	template, err := subst.Compile(a.Text)
	literal, isLiteral := template.Literal()
	if err != nil || !isLiteral {
		return err
	}
	switch k {
	case command:
		_, err = subst.Split(subst.Piece{Text: literal})
	case condition:
		_, err = Condition(literal)
	case boolean:
		_, err = Bool(literal)
	case seconds:
		_, err = Seconds(literal)
	case integer:
		_, err = Int(literal)
	default:
		err = CheckChoice(a.Name, literal)
	}
	return err
}

// exclusive lists attributes that no tag takes together.
var exclusive = [][2]string{
	{"if", "unless"}, {"go", "pkg"}, {"from", "value"}, {"from", "type"}, {"name", "allow_substs"},
}

func checkCombination(e *Element, r rule) error {
	has := func(name string) bool { return e.Attr(name) != nil }
	for _, name := range r.required {
		if !has(name) {
			return fmt.Errorf("needs the attribute %q", name)
		}
	}
	given := slices.DeleteFunc(slices.Clone(r.oneOf), func(name string) bool { return !has(name) })
	if r.oneOf != nil && len(given) != 1 {
		return fmt.Errorf(`needs exactly one of the attributes "%s"`, strings.Join(r.oneOf, `", "`))
	}
	for _, pair := range exclusive {
		if has(pair[0]) && has(pair[1]) {
			return fmt.Errorf("cannot have both %q and %q", pair[0], pair[1])
		}
	}
	if e.Tag == "param" {
		return checkParam(e)
	}
	return nil
}

func checkParam(e *Element) error {
	nested := e.All("param")
	switch {
	case e.Attr("from") != nil && nested != nil, slices.ContainsFunc(nested, func(p *Element) bool { return p.Attr("from") != nil }):
		return errors.New(`with "from" cannot be nested`)
	case e.Attr("name") != nil && (e.Attr("value") != nil) == (nested != nil):
		return errors.New(`needs either a "value" or nested parameters`)
	case e.Attr("value-sep") != nil && e.Attr("value-sep").Text == "":
		return errors.New(`has an empty "value-sep"`)
	}
	return nil
}
