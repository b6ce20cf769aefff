package syntax

import (
	"encoding/xml"
	"errors"
	"html"
	"io"
	"regexp"
	"strings"
)

func parseXML(path, text string) (*Element, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	document := &Element{}
	open := []*Element{document}
	for {
		line, _ := decoder.InputPos()
		at := Position{path, line}
		start := decoder.InputOffset()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return xmlRoot(document.Children, at)
		}
		if err != nil {
			at.Line, _ = decoder.InputPos()
			if malformed, ok := errors.AsType[*xml.SyntaxError](err); ok {
				return nil, at.Errorf("malformed XML: %s", malformed.Msg)
			}
			return nil, at.Errorf("%w", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if len(open) > maxDepth {
				return nil, at.Errorf("tags are nested more than %d deep", maxDepth)
			}
			e := xmlElement(token, text[start:decoder.InputOffset()], at)
			parent := open[len(open)-1]
			parent.Children = append(parent.Children, e)
			open = append(open, e)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.Directive:
			if strings.Contains(string(token), "ENTITY") {
				return nil, at.Errorf("XML entity declarations are refused: use <let> and $(var ...)")
			}
		}
	}
}

func xmlRoot(top []*Element, end Position) (*Element, error) {
	switch {
	case len(top) == 0:
		return nil, end.Errorf("there is no <launch> tag")
	case top[0].Tag != "launch":
		return nil, top[0].Errorf("not a launch file: the outermost tag is <%s>, not <launch>", top[0].Tag)
	case len(top) > 1:
		return nil, top[1].Errorf("<%s> comes after </launch>", top[1].Tag)
	}
	return top[0], nil
}

var (
	xmlValue   = regexp.MustCompile(`"[^"]*"|'[^']*'`)
	xmlSpacing = strings.NewReplacer("\n", " ", "\t", " ")
)

// xmlElement also looks at the tag's source, for two things that encoding/xml leaves out: the line
// of each attribute, and XML's rule that a line break or tab in a value reads as a space.
func xmlElement(tag xml.StartElement, source string, at Position) *Element {
	e := &Element{Position: at, Tag: tag.Name.Local}
	counted := 0
	for i, span := range xmlValue.FindAllStringIndex(source, len(tag.Attr)) {
		name := tag.Attr[i].Name
		value := tag.Attr[i].Value
		if name.Space != "" || name.Local == "xmlns" { // schema hints for editors
			continue
		}
		if written := source[span[0]+1 : span[1]-1]; strings.ContainsAny(written, "\n\t") {
			value = html.UnescapeString(xmlSpacing.Replace(written))
		}
		at.Line += strings.Count(source[counted:span[0]], "\n")
		counted = span[0]
		e.Attrs = append(e.Attrs, &Attr{Position: at, Name: name.Local, Scalar: Scalar{Text: value}})
	}
	return e
}
