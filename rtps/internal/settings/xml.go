package settings

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/gyre-ros/gyre/internal/textfile"
)

const (
	cycloneVariable = "CYCLONEDDS_URI"
	// anyName stands for the name that an inline "</>" leaves out.
	anyName = "_"
	spaces  = " \t\r\n"
)

// element is an XML element. Its attributes are the first of its children.
type element struct {
	name, text string
	children   []*element
	// source is its file and line, or the variable.
	source string
	// inline elements may have abbreviated names.
	inline bool
}

// readURI returns the top elements of a list of files and inline fragments.
func (l *loader) readURI(uri string) (tops []*element, err error) {
	uri = strings.ReplaceAll(withoutComments(uri), "</>", "</"+anyName+">")
	for {
		var top *element
		switch uri = strings.TrimLeft(uri, spaces+","); {
		case uri == "":
			return tops, nil
		case uri[0] == '<':
			top, uri, err = parseElement(uri, cycloneVariable, true)
			tops = append(tops, top)
		default:
			var name string
			var more []*element
			name, uri, _ = strings.Cut(uri, ",")
			more, err = l.readFile(strings.TrimSpace(name))
			tops = append(tops, more...)
		}
		if err != nil {
			return nil, err
		}
	}
}

func (l *loader) readFile(name string) (tops []*element, err error) {
	var text string
	if name, err = l.expand(strings.TrimPrefix(name, "file://"), 0); err == nil {
		text, err = textfile.Read(name, maxFileSize)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cycloneVariable, err)
	}
	top, err := parseDocument(text, name)
	if top == nil {
		return nil, err
	}
	if !strings.EqualFold(top.name, "CycloneDDS") {
		return nil, fmt.Errorf("%s: want <CycloneDDS>, not <%s>", top.source, top.name)
	}
	return []*element{top}, nil
}

// parseDocument returns the top element of a file's text, or nil if there is none.
func parseDocument(text, name string) (*element, error) {
	text = withoutComments(text)
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	top, rest, err := parseElement(text, name, false)
	if err != nil {
		return nil, err
	}
	if rest = strings.TrimLeft(rest, spaces); rest != "" {
		line := 1 + strings.Count(text[:len(text)-len(rest)], "\n")
		return nil, fmt.Errorf("%s:%d: text after the end of <%s>", name, line, top.name)
	}
	return top, nil
}

var comment = regexp.MustCompile(`(?s)<!\[CDATA\[.*?\]\]>|<!--.*?-->|<\?.*?\?>`)

// withoutComments keeps only the line ends of comments and declarations. Package xml would refuse the
// "--" that Cyclone DDS allows in a comment, and an encoding that package textfile has already undone.
func withoutComments(text string) string {
	return comment.ReplaceAllStringFunc(text, func(c string) string {
		if strings.HasPrefix(c, "<![") {
			return c // character data, such as a signed document, has no comments
		}
		return strings.Repeat("\n", strings.Count(c, "\n"))
	})
}

// parser builds one top element.
type parser struct {
	name   string
	inline bool
	top    *element
	open   []*element
}

// parseElement reads the element at the start of text. Inline, a comma after an end tag or the end of
// the text closes whatever is open.
func parseElement(text, name string, inline bool) (top *element, rest string, err error) {
	p := parser{name: name, inline: inline}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Strict = false // for a bare ampersand
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && inline && p.top != nil {
			return p.top, "", nil
		}
		if err == nil {
			err = p.take(token, line)
		}
		if err != nil {
			return nil, "", p.explain(err, line)
		}
		rest = text[decoder.InputOffset():]
		if _, ended := token.(xml.EndElement); ended {
			if len(p.open) == 0 || inline && strings.HasPrefix(strings.TrimLeft(rest, spaces), ",") {
				return p.top, rest, nil
			}
		}
	}
}

func (p *parser) take(token xml.Token, line int) error {
	switch t := token.(type) {
	case xml.StartElement:
		if len(p.open) == maxNesting {
			return errors.New("elements are nested too deeply")
		}
		p.start(t, line)
	case xml.EndElement:
		if len(p.open) == 0 {
			return fmt.Errorf("</%s> closes nothing", t.Name.Local)
		}
		name := p.open[len(p.open)-1].name
		if t.Name.Local != anyName && !strings.EqualFold(t.Name.Local, name) {
			return fmt.Errorf("</%s> closes <%s>", t.Name.Local, name)
		}
		p.open = p.open[:len(p.open)-1]
	case xml.CharData:
		if text := strings.TrimSpace(string(t)); len(p.open) > 0 {
			p.open[len(p.open)-1].text += text
		} else if text != "" {
			return errors.New("want XML")
		}
	}
	return nil
}

func (p *parser) start(tag xml.StartElement, line int) {
	e := &element{name: tag.Name.Local, source: p.source(line), inline: p.inline}
	for _, a := range tag.Attr {
		if a.Name.Space == "" && a.Name.Local != "xmlns" {
			e.children = append(e.children,
				&element{name: a.Name.Local, text: strings.TrimSpace(a.Value), source: e.source, inline: p.inline})
		}
	}
	if len(p.open) == 0 {
		p.top = e
	} else {
		parent := p.open[len(p.open)-1]
		parent.children = append(parent.children, e)
	}
	p.open = append(p.open, e)
}

func (p *parser) source(line int) string {
	if p.inline {
		return p.name
	}
	return fmt.Sprintf("%s:%d", p.name, line)
}

func (p *parser) explain(err error, line int) error {
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return fmt.Errorf("%s: %s", p.source(syntax.Line), syntax.Msg)
	}
	switch {
	case !errors.Is(err, io.EOF):
		return fmt.Errorf("%s: %w", p.source(line), err)
	case len(p.open) == 0:
		return fmt.Errorf("%s: want an element", p.source(line))
	}
	last := p.open[len(p.open)-1]
	return fmt.Errorf("%s: <%s> is never closed", last.source, last.name)
}
