package rosyaml

import "strings"

// cursor moves through a text, and makes a copy with replacements if there are any.
type cursor struct {
	text            string
	pos             int
	line, lineStart int

	out    []byte
	copied int // how much of text is in out
}

func (c *cursor) atEnd() bool { return c.pos >= len(c.text) }

// column counts bytes, which is enough: only ASCII can come before a token whose column matters.
func (c *cursor) column() int { return c.pos - c.lineStart }

// peek returns a byte ahead, or 0 past the end.
func (c *cursor) peek(ahead int) byte {
	if c.pos+ahead >= len(c.text) {
		return 0
	}
	return c.text[c.pos+ahead]
}

// breakAt returns the length of a line break ahead (YAML 1.1, section 5.4), or 0 if there is none.
func (c *cursor) breakAt(ahead int) int {
	switch c.peek(ahead) {
	case '\n', '\r', 0xc2, 0xe2:
		for _, lineBreak := range [...]string{"\n", "\r\n", "\r", "\u0085", "\u2028", "\u2029"} {
			if strings.HasPrefix(c.text[c.pos+ahead:], lineBreak) {
				return len(lineBreak)
			}
		}
	}
	return 0
}

// spaceAt reports whether white space, a line break or the end lies ahead.
func (c *cursor) spaceAt(ahead int) bool {
	return c.pos+ahead >= len(c.text) || c.peek(ahead) == ' ' || c.peek(ahead) == '\t' || c.breakAt(ahead) > 0
}

func (c *cursor) atDocumentMarker() bool {
	rest := c.text[c.pos:]
	return c.column() == 0 && (strings.HasPrefix(rest, "---") || strings.HasPrefix(rest, "...")) && c.spaceAt(3)
}

func (c *cursor) skipAny(set string) {
	for strings.IndexByte(set, c.peek(0)) >= 0 {
		c.pos++
	}
}

// skipLine moves to the next line break.
func (c *cursor) skipLine() {
	for !c.atEnd() && c.breakAt(0) == 0 {
		c.pos++
	}
}

// skipBreak passes a line break, and reports whether there was one.
func (c *cursor) skipBreak() bool {
	length := c.breakAt(0)
	if length == 0 {
		return false
	}
	c.pos += length
	c.line++
	c.lineStart = c.pos
	return true
}

// replace passes some bytes, and puts other text in their place.
func (c *cursor) replace(length int, with string) {
	c.out = append(c.out, c.text[c.copied:c.pos]...)
	c.out = append(c.out, with...)
	c.pos += length
	c.copied = c.pos
}

func (c *cursor) result() string {
	if c.out == nil {
		return c.text
	}
	return string(c.out) + c.text[c.copied:]
}
