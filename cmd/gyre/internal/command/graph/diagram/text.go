package diagram

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/gyre-ros/gyre/internal/escape"
)

// The colours of all formats.
const (
	edgeColour   = "#64748b"
	brokenColour = "#dc2626"
)

var styles = map[Kind]struct{ fill, stroke, dot, open, close string }{
	Node:   {"#dbeafe", "#2563eb", `shape=box style="rounded,filled"`, "([", "])"},
	Topic:  {"#f8fafc", "#94a3b8", "shape=box style=filled", "[", "]"},
	Action: {"#fef3c7", "#d97706", "shape=hexagon style=filled", "{{", "}}"},
}

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "\n", `\n`)

// DOT returns the diagram for Graphviz.
func (d *Diagram) DOT() string {
	var out strings.Builder
	out.WriteString("digraph ros {\n  rankdir=LR\n  node [fontname=monospace fontsize=11]\n")
	fmt.Fprintf(&out, "  edge [fontname=monospace fontsize=10 color=%q]\n", edgeColour)
	for i, v := range d.Vertices {
		style := styles[v.Kind]
		fmt.Fprintf(&out, "  v%d [label=\"%s\" %s fillcolor=%q color=%q]\n", i, dotEscapes.Replace(strings.Join(v.lines(), "\n")), style.dot, style.fill, style.stroke)
	}
	for _, e := range d.Edges {
		fmt.Fprintf(&out, "  v%d -> v%d", e.From, e.To)
		if e.mark != "" {
			fmt.Fprintf(&out, " [label=%q tooltip=\"%s\" style=dashed color=%q fontcolor=%[3]q]",
				e.mark+" mismatch", dotEscapes.Replace(escape.Line(strings.Join(e.Broken, "; "))), brokenColour)
		}
		out.WriteString("\n")
	}
	return out.String() + "}\n"
}

var mermaidSpecial = regexp.MustCompile(`[^\w/ .…-]`)

// Mermaid returns the diagram as a Mermaid flowchart.
func (d *Diagram) Mermaid() string {
	var out strings.Builder
	out.WriteString("flowchart LR\n")
	for i, v := range d.Vertices {
		lines := v.lines()
		for j, line := range lines {
			lines[j] = mermaidSpecial.ReplaceAllStringFunc(line, func(s string) string { return fmt.Sprintf("#%d;", []rune(s)[0]) })
		}
		fmt.Fprintf(&out, "  v%d%s\"%s\"%s:::ros_%s\n", i, styles[v.Kind].open, strings.Join(lines, "<br>"), styles[v.Kind].close, v.Kind)
	}
	for i, e := range d.Edges {
		if e.mark == "" {
			fmt.Fprintf(&out, "  v%d --> v%d\n", e.From, e.To)
		} else {
			fmt.Fprintf(&out, "  v%d -. \"%s mismatch\" .-> v%d\n  linkStyle %d stroke:%s,color:%[5]s\n", e.From, e.mark, e.To, i, brokenColour)
		}
	}
	for _, kind := range []Kind{Node, Topic, Action} {
		fmt.Fprintf(&out, "  classDef ros_%s fill:%s,stroke:%s,color:#0f172a\n", kind, styles[kind].fill, styles[kind].stroke)
	}
	return out.String()
}
