package urdf

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/internal/xmltree"
	"github.com/gyre-ros/gyre/rmw/tf"
)

// maxDescription is the most that a parameter file can carry.
const maxDescription = 8 << 20

// motions has URDF's joint types. ROS 2 takes a planar joint for a fixed one.
var motions = map[string]motion{
	"fixed": fixed, "planar": fixed, "revolute": turning, "continuous": turning, "prismatic": sliding, "floating": free,
}

// lax matches comments, sections of plain text, references and bare ampersands.
var lax = regexp.MustCompile(`(?s)<!--.*?-->|<!\[CDATA\[.*?\]\]>|&(?:(?:amp|lt|gt|quot|apos|#\d+|#x[[:xdigit:]]+);)?`)

var (
	xacroDirective = regexp.MustCompile(`<xacro:(macro|include|property|arg|if|unless)\s`)
	xacroCall      = regexp.MustCompile(`<xacro:\w+`)
)

// wellFormed mends what ROS 2's XML parser lets pass: "--" in a comment, and a bare "&". Lines keep their numbers.
func wellFormed(text string) string {
	return lax.ReplaceAllStringFunc(text, func(found string) string {
		switch {
		case found == "&":
			return "&amp;"
		case strings.HasPrefix(found, "<!--"):
			return strings.Repeat("\n", strings.Count(found, "\n"))
		}
		return found
	})
}

// parse reads the links and joints of a URDF, and ignores all else.
func parse(description string) (*model, error) {
	if len(description) > maxDescription {
		return nil, fmt.Errorf("the URDF has %d bytes, and the limit is %d", len(description), maxDescription)
	}
	if !strings.Contains(description, "<") {
		return nil, errors.New("want the text of a URDF, and not an empty text or a file's name")
	}
	text := wellFormed(strings.TrimPrefix(description, "\ufeff"))
	robot, err := xmltree.Parse(text, "")
	if err != nil {
		return nil, err
	}
	if robot.Name != "robot" {
		return nil, robot.Errorf("a URDF begins with <robot>, and not <%s>", robot.Name)
	}
	if at := xacroDirective.FindStringIndex(text); at != nil {
		return nil, fmt.Errorf("line %d: this is a xacro file: run xacro to make a URDF of it", strings.Count(text[:at[0]], "\n")+1)
	}
	p := parser{
		model: model{joints: map[string]*joint{}, mimics: map[string][]mimic{}},
		links: map[string]bool{}, above: map[string]*joint{},
	}
	if call := xacroCall.FindString(text); call != "" { // old versions of xacro left calls of unknown macros in their output
		p.warn("ignored %s>, which xacro has not expanded", call)
	}
	for _, e := range robot.All("link") {
		if err := p.addLink(e); err != nil {
			return nil, err
		}
	}
	for _, e := range robot.All("joint") {
		if err := p.addJoint(e); err != nil {
			return nil, err
		}
	}
	return &p.model, p.checkTree(robot)
}

type parser struct {
	model
	links map[string]bool
	// above has the joint of which each link is the child.
	above map[string]*joint
}

func (p *parser) addLink(e *xmltree.Element) error {
	name := e.Attribute("name")
	switch {
	case name == "":
		return e.Errorf("a link has no name")
	case p.links[name]:
		return e.Errorf("there is a second link %q", name)
	}
	p.links[name] = true
	return nil
}

func (p *parser) addJoint(e *xmltree.Element) (err error) {
	j := &joint{name: e.Attribute("name"), parent: first(e, "parent").Attribute("link"), child: first(e, "child").Attribute("link")}
	kind := e.Attribute("type")
	var known bool
	j.motion, known = motions[kind]
	switch {
	case j.name == "":
		return e.Errorf("a joint has no name")
	case p.joints[j.name] != nil:
		return e.Errorf("there is a second joint %q", j.name)
	case !known:
		return e.Errorf("the type of the joint %q is %q: want revolute, continuous, prismatic, fixed, floating or planar", j.name, kind)
	case !p.links[j.parent]:
		return e.Errorf("the parent of the joint %q is %q, which is no link", j.name, j.parent)
	case !p.links[j.child]:
		return e.Errorf("the child of the joint %q is %q, which is no link", j.name, j.child)
	case p.above[j.child] != nil:
		return e.Errorf("the link %q is the child of both %q and %q", j.child, p.above[j.child].name, j.name)
	}
	p.joints[j.name], p.above[j.child] = j, j
	if kind == "planar" {
		p.warn("the planar joint %q is published as a fixed one, as in ROS 2; make it floating if another node publishes it", j.name)
	}
	j.origin, err = pose(first(e, "origin"))
	return errors.Join(err, p.setAxis(j, first(e, "axis")), p.addMimic(j, e))
}

func (p *parser) setAxis(j *joint, e *xmltree.Element) error {
	if j.motion != turning && j.motion != sliding {
		return nil
	}
	xyz, err := numbers(e, "xyz", 1, 0, 0)
	if err != nil {
		return err
	}
	axis := tf.Vector3{X: xyz[0], Y: xyz[1], Z: xyz[2]}
	if axis.Length() == 0 { // some CAD exporters write this, and ROS 2 still starts
		p.warn("the joint %q gets no transform, because its axis is zero", j.name)
		j.motion = free
		return nil
	}
	j.axis = axis.Scale(1 / axis.Length())
	return nil
}

func (p *parser) addMimic(j *joint, of *xmltree.Element) error {
	if len(of.All("mimic")) == 0 {
		return nil
	}
	e := first(of, "mimic")
	leader := e.Attribute("joint")
	if leader == "" {
		return e.Errorf("<mimic> names no joint")
	}
	multiplier, err := numbers(e, "multiplier", 1)
	if err != nil {
		return err
	}
	offset, err := numbers(e, "offset", 0)
	if err != nil {
		return err
	}
	p.mimics[leader] = append(p.mimics[leader], mimic{j.name, multiplier[0], offset[0]})
	return nil
}

func (p *parser) warn(format, name string) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, name))
}

// checkTree checks that every link leads up to the same root.
func (p *parser) checkTree(robot *xmltree.Element) error {
	root := ""
	visitors := map[string]*xmltree.Element{} // the link whose way up first came by each link
	for _, e := range robot.All("link") {
		link := e.Attribute("name")
		for visitors[link] == nil && p.above[link] != nil {
			visitors[link] = e
			link = p.above[link].parent
		}
		switch {
		case visitors[link] == e:
			return e.Errorf("the joints form a loop through the link %q", link)
		case p.above[link] != nil:
		case root != "" && root != link:
			return e.Errorf("no joints connect the links %q and %q", root, link)
		default:
			root = link
		}
	}
	if root == "" {
		return robot.Errorf("the robot has no link")
	}
	return nil
}

// first returns the first child of a name, or one without attributes.
func first(e *xmltree.Element, name string) *xmltree.Element {
	if all := e.All(name); len(all) > 0 {
		return all[0]
	}
	return xmltree.New(name)
}

func pose(e *xmltree.Element) (tf.Transform, error) {
	xyz, err := numbers(e, "xyz", 0, 0, 0)
	if err != nil {
		return tf.Transform{}, err
	}
	rpy, err := numbers(e, "rpy", 0, 0, 0)
	if err != nil {
		return tf.Transform{}, err
	}
	return tf.Transform{Translation: tf.Vector3{X: xyz[0], Y: xyz[1], Z: xyz[2]}, Rotation: tf.FromRPY(rpy[0], rpy[1], rpy[2])}, nil
}

// numbers returns those of an attribute, which must be as many as the defaults.
func numbers(e *xmltree.Element, attribute string, defaults ...float64) ([]float64, error) {
	text := e.Attribute(attribute)
	words := strings.Fields(text)
	if len(words) == 0 {
		return defaults, nil
	}
	if len(words) != len(defaults) {
		return nil, e.Errorf("%s of <%s> is %q: the count of its numbers must be %d", attribute, e.Name, text, len(defaults))
	}
	values := make([]float64, len(words))
	for i, word := range words {
		value, err := strconv.ParseFloat(word, 64)
		if err != nil || !isFinite(value) {
			return nil, e.Errorf("%s of <%s> has %q, which is not a finite number", attribute, e.Name, word)
		}
		values[i] = value
	}
	return values, nil
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
