package diagram

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/escape"
)

const (
	margin     = 24.0
	noteHeight = 18.0
	noteWidth  = 6.7 // of a character
	minWidth   = 640.0
)

// canvas is an SVG document in the making.
type canvas struct{ strings.Builder }

func (c *canvas) printf(format string, args ...any) { fmt.Fprintf(c, format+"\n", args...) }

func (c *canvas) text(x, y float64, attributes, text string) {
	c.printf(`<text x="%.1f" y="%.1f" %s>%s</text>`, x, y, attributes, html.EscapeString(text))
}

// SVG returns a picture that needs no font file, script or other resource.
func (d *Diagram) SVG() string {
	l, body := arrange(d), new(canvas)
	width := max(l.width, minWidth)
	for i := range d.Edges {
		body.edge(l, l.routes[i], &d.Edges[i])
	}
	for i := range d.Vertices {
		body.box(l.boxes[i], &d.Vertices[i])
	}
	if len(d.Vertices) == 0 {
		body.text(0, lineHeight, `font-size="13"`, "No nodes or topics were found.")
		l.height = 3 * lineHeight
	}
	body.legend(l.height)
	height := body.notes(d, l, width, l.height+2*noteHeight)

	var out canvas
	out.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f" `+
		`font-family="'DejaVu Sans Mono', Menlo, Consolas, monospace" fill="#0f172a">`, width+2*margin, height+2*margin)
	out.printf(`<title>ROS 2 graph</title><rect width="100%%" height="100%%" fill="#fff"/><defs>`)
	for _, colour := range []string{edgeColour, brokenColour} {
		out.printf(`<marker id="a%s" viewBox="0 0 9 8" refX="8" refY="4" markerWidth="9" markerHeight="8" markerUnits="userSpaceOnUse" `+
			`orient="auto"><path d="M0 0L9 4L0 8z" fill="%s"/></marker>`, colour[1:], colour)
	}
	out.printf("</defs><g transform=\"translate(%.0f %.0[1]f)\">\n%s</g></svg>", margin, body.String())
	return out.String()
}

func (c *canvas) shape(box *cell, kind Kind) {
	radius := map[Kind]float64{Node: box.height / 2, Topic: 2, Action: 8}[kind]
	c.printf(`<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" rx="%.1f" fill="%s" stroke="%s"/>`,
		box.x-box.width/2, box.y-box.height/2, box.width, box.height, radius, styles[kind].fill, styles[kind].stroke)
}

func (c *canvas) box(box *cell, v *Vertex) {
	c.printf(`<g text-anchor="middle"><title>%s</title>`, html.EscapeString(escape.Line(string(v.Kind)+" "+v.Name)))
	c.shape(box, v.Kind)
	lines := v.lines()
	for i, line := range lines {
		attributes := `font-size="13"`
		if i > 0 {
			attributes = `font-size="10" fill="#475569"`
		}
		c.text(box.x, box.y+4+lineHeight*(float64(i)-float64(len(lines)-1)/2), attributes, line)
	}
	c.printf("</g>")
}

type point struct{ x, y float64 }

// port returns the height at which the edge to a neighbour meets a cell, so that edges stay apart.
func port(c, neighbour *cell, side []*cell, backward bool) float64 {
	above, level := 0, 0
	for _, other := range side {
		if other.y < neighbour.y {
			above++
		} else if other == neighbour {
			level++
		}
	}
	if level > 1 && backward { // there is an edge each way
		above++
	}
	step := min(8, c.height*0.5/float64(len(side)))
	return c.y + step*(float64(above)-float64(len(side)-1)/2)
}

// curves returns the ends of each curve of a route, in the edge's direction. Between two curves the edge
// runs level through a column.
func (l *layout) curves(r route) []point {
	var points []point
	for i, to := range r.cells[1:] {
		from := r.cells[i]
		points = append(points,
			point{from.x + l.halfWidths[from.column], port(from, to, from.right, r.backward)},
			point{to.x - l.halfWidths[to.column], port(to, from, to.left, r.backward)})
	}
	first, last := r.cells[0], r.cells[len(r.cells)-1]
	points = slices.Concat([]point{{first.x + first.width/2, points[0].y}}, points, []point{{last.x - last.width/2, points[len(points)-1].y}})
	if r.backward {
		slices.Reverse(points)
	}
	return points
}

func (c *canvas) edge(l *layout, r route, e *Edge) {
	points := l.curves(r)
	path := fmt.Appendf(nil, "M%.1f %.1f", points[0].x, points[0].y)
	const straight = 10 // the arrowhead lies on a level stretch
	for i := 1; i+2 < len(points); i += 2 {
		from, to := points[i], points[i+1]
		lead := math.Copysign(straight, to.x-from.x)
		middle := (from.x + to.x) / 2
		path = fmt.Appendf(path, "H%.1fC%.1f %.1f %.1f %.1f %.1f %.1f", from.x, middle, from.y, middle, to.y, to.x-lead, to.y)
	}
	colour, style := edgeColour, `stroke-width="1.2"`
	if e.mark != "" {
		colour, style = brokenColour, `stroke-width="1.8" stroke-dasharray="6 4"`
	}
	c.printf(`<path d="%sH%.1f" fill="none" stroke="%s" %s marker-end="url(#a%s)"/>`, path, points[len(points)-1].x, colour, style, colour[1:])
}

func (c *canvas) badge(at point, number int) {
	c.printf(`<circle cx="%.1f" cy="%.1f" r="8" fill="%s"/>`, at.x, at.y, brokenColour)
	c.text(at.x, at.y+3.5, `font-size="10" font-weight="bold" fill="#fff" text-anchor="middle"`, fmt.Sprint(number))
}

func (c *canvas) legend(y float64) {
	x := 0.0
	for _, kind := range []Kind{Node, Topic, Action} {
		c.shape(&cell{x: x + 14, y: y, width: 28, height: 14}, kind)
		c.text(x+34, y+4, `font-size="11"`, string(kind))
		x += 96
	}
	c.printf(`<path d="M%.1f %.1fh28" stroke="%s" stroke-width="1.8" stroke-dasharray="6 4"/>`, x, y, brokenColour)
	c.text(x+34, y+4, `font-size="11"`, "broken match")
}

// notes numbers the broken edges, explains them from a height down, and returns where that ends.
func (c *canvas) notes(d *Diagram, l *layout, width, y float64) float64 {
	number := 0
	for i, e := range d.Edges {
		if e.mark == "" {
			continue
		}
		number++
		points := l.curves(l.routes[i])
		c.badge(point{(points[1].x + points[2].x) / 2, (points[1].y + points[2].y) / 2}, number)
		c.badge(point{8, y - 4}, number)
		name := d.Vertices[e.From].Name
		if d.Vertices[e.From].Kind == Node {
			name = d.Vertices[e.To].Name
		}
		for _, reason := range e.Broken {
			for _, line := range wrap(escape.Line(name+", "+reason), int((width-margin)/noteWidth)) {
				c.text(margin, y, `font-size="11"`, line)
				y += noteHeight
			}
		}
		y += 4
	}
	return y - noteHeight
}

// wrap breaks a text between words, and shortens a word that is longer than a line.
func wrap(text string, width int) (lines []string) {
	for _, word := range strings.Fields(text) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, cli.Shorten(word, width))
		}
	}
	return lines
}
