// Package xmltree reads and writes small XML documents as trees whose elements know their lines.
package xmltree

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// maxDepth bounds elements within elements. The deepest documents of DDS Security have eight levels.
const maxDepth = 32

// Element is an XML element. Its name has no namespace.
type Element struct {
	Name string
	// Attributes are written in this order.
	Attributes []Attribute
	// Text is the element's own text, without the space around it.
	Text     string
	Children []*Element
	// Line is where the element begins, and File is empty unless the caller has set it.
	File string
	Line int
	// Offset is where its start tag ends in the text.
	Offset int
}

// Attribute is an attribute of an [Element].
type Attribute struct{ Name, Value string }

// New returns an element that holds others.
func New(name string, children ...*Element) *Element { return &Element{Name: name, Children: children} }

// Leaf returns an element that holds text.
func Leaf(name, text string) *Element { return &Element{Name: name, Text: text} }

// With adds an attribute, and returns e.
func (e *Element) With(name, value string) *Element {
	e.Attributes = append(e.Attributes, Attribute{name, value})
	return e
}

// Add adds children.
func (e *Element) Add(children ...*Element) { e.Children = append(e.Children, children...) }

// Attribute returns the value of an attribute, or "".
func (e *Element) Attribute(name string) string {
	for _, a := range e.Attributes {
		if a.Name == name {
			return a.Value
		}
	}
	return ""
}

// All returns the children of a name.
func (e *Element) All(name string) []*Element {
	return slices.DeleteFunc(slices.Clone(e.Children), func(child *Element) bool { return child.Name != name })
}

// One returns the child of a name, of which there must be exactly one.
func (e *Element) One(name string) (*Element, error) {
	switch all := e.All(name); len(all) {
	case 0:
		return nil, e.Errorf("<%s> has no <%s>", e.Name, name)
	case 1:
		return all[0], nil
	default:
		return nil, all[1].Errorf("<%s> has a second <%s>", e.Name, name)
	}
}

// Only returns an error if e has a child of any other name than those given.
func (e *Element) Only(names ...string) error {
	for _, child := range e.Children {
		switch {
		case len(names) == 0:
			return child.Errorf("<%s> holds text, and not <%s>", e.Name, child.Name)
		case !slices.Contains(names, child.Name):
			return child.Errorf("<%s> does not belong in <%s>, which takes %s", child.Name, e.Name, strings.Join(names, ", "))
		}
	}
	return nil
}

// Errorf returns an error that begins with the element's place.
func (e *Element) Errorf(format string, args ...any) error {
	place := fmt.Sprintf("line %d", e.Line)
	if e.File != "" {
		place = fmt.Sprintf("%s:%d", e.File, e.Line)
	}
	return fmt.Errorf("%s: %w", place, fmt.Errorf(format, args...))
}

// Parse returns the root of a document. The text is UTF-8, whatever its declaration says. file may be empty.
func Parse(text, file string) (*Element, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	document := &Element{File: file, Line: 1}
	open := []*Element{document}
	for {
		here := Element{File: file}
		here.Line, _ = decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return rootOf(document)
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			here.Line = syntax.Line
			err = errors.New(syntax.Msg)
		}
		if err != nil {
			return nil, here.Errorf("%w", err)
		}
		parent := open[len(open)-1]
		switch t := token.(type) {
		case xml.StartElement:
			if len(open) > maxDepth {
				return nil, here.Errorf("elements are nested more than %d deep", maxDepth)
			}
			here.Offset = int(decoder.InputOffset())
			child := started(here, t)
			parent.Add(child)
			open = append(open, child)
		case xml.EndElement:
			parent.Text = strings.TrimSpace(parent.Text)
			open = open[:len(open)-1]
		case xml.CharData:
			if parent.Text != "" || strings.TrimSpace(string(t)) != "" {
				parent.Text += string(t)
			}
		}
	}
}

func started(e Element, tag xml.StartElement) *Element {
	e.Name = tag.Name.Local
	for _, a := range tag.Attr {
		if a.Name.Space == "" && a.Name.Local != "xmlns" {
			e.With(a.Name.Local, a.Value)
		}
	}
	return &e
}

func rootOf(document *Element) (*Element, error) {
	if len(document.Children) != 1 || document.Text != "" {
		return nil, document.Errorf("want XML with one top element, and no text outside it")
	}
	return document.Children[0], nil
}

// String returns the document whose root is e.
func (e *Element) String() string { return e.Indented("") }

// Indented returns the lines of e, each of which begins with indent and two more spaces for each level.
func (e *Element) Indented(indent string) string {
	var out strings.Builder
	e.write(&out, indent)
	return out.String()
}

var escaped = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "\r", "&#13;", "\n", "&#10;", "\t", "&#9;").Replace

func (e *Element) write(out *strings.Builder, indent string) {
	fmt.Fprintf(out, "%s<%s", indent, e.Name)
	for _, a := range e.Attributes {
		fmt.Fprintf(out, ` %s="%s"`, a.Name, escaped(a.Value))
	}
	fmt.Fprintf(out, ">%s", escaped(e.Text))
	if len(e.Children) > 0 {
		out.WriteString("\n")
		for _, child := range e.Children {
			child.write(out, indent+"  ")
		}
		out.WriteString(indent)
	}
	fmt.Fprintf(out, "</%s>\n", e.Name)
}
