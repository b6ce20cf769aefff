package rosyaml

import (
	"math/rand/v2"
	"strings"
)

// generator writes texts that are mostly valid YAML, and that are rich in what the parsers disagree on.
type generator struct {
	*rand.Rand
	anchors []string
}

var (
	typedWords = strings.Fields(`y N yes Off TRUE tRue null ~ Null 0 -0 +5 010 08 0x1F 0X1f 0o7 0b11 1_000 1:30 -1:30:00 1:60 190:20:30.15
		1. .5 -.5 1.5 1e3 1e-3 1.0e3 1.0e+3 1_0.5 0x1.8 0x1p4 1e999 1.0e+999 1e-999 .inf -.INF +.Inf .NaN inf -Infinity nan -nan nan(1)
		9223372036854775807 9223372036854775808 -9223372036854775809 2024-01-02 1.2.3 0x_ . _ -`)
	wordParts = []string{"a", "b", "x", "1", "é", "😀", ":", "?", "/", `\/`, "#", " ", " ", "-", "'", `"`, "$(var a)", "http://h/p?q=1", "%", "!", "&", "*", "|", marker, markedQuestion}
	textParts = []string{"a", " ", ":{", ":[", ": ", "?", "[a?b]", "{a:{b: 1}}", " #", "\n", "\n\n", "\t", "%YAML 1.2", ",", "]", "- ", "5", marker}
	escapes   = []string{`\/`, `\\`, `\\/`, `\"`, `\n`, `\e`, `\x41`, `\u00e9`, `\_`, `\ `, "\\\n", "'"}
	tags      = strings.Fields("!!str !!str !!int !!float !!bool !!binary !!null !<tag:yaml.org,2002:str>")
	preambles = []string{"---\n", "%YAML 1.2\n---\n", "%YAML 1.1 # c\n---\n", "%YAML 1.3\n--- \n", "# \"c\n%OTHER a\n---\n", "\ufeff", "%TAG !e! tag:e,\n---\n"}
	comments  = []string{" # c", ` # "`, " # [", " # {a:{", "\t# c", " "}
	mutations = []string{":", "?", ",", "[", "]", "{", "}", "\n", " ", "  ", "\t", "#", "'", `"`, "-", "|", "\r\n", "\u2028", "\u0085", "\n---\n", "\n...\n"}
)

func (g *generator) pick(options ...string) string { return options[g.IntN(len(options))] }

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

// rarely returns one of the options once in n times, and otherwise nothing.
func (g *generator) rarely(n int, options ...string) string {
	if g.oneIn(n) {
		return g.pick(options...)
	}
	return ""
}

func (g *generator) several(most int, part func() string) []string {
	parts := make([]string, 1+g.IntN(most))
	for i := range parts {
		parts[i] = part()
	}
	return parts
}

func (g *generator) joined(most int, options ...string) string {
	return strings.Join(g.several(most, func() string { return g.pick(options...) }), "")
}

func (g *generator) text() string {
	g.anchors = nil
	text := g.rarely(3, preambles...) + strings.TrimLeft(g.block("", 0), " \n")
	if g.oneIn(10) {
		text += g.pick("\n---", "\n...\n%YAML 1.2\n---") + g.block("", 1)
	}
	runes := []rune(text + g.pick("", "\n"))
	for g.oneIn(4) && len(runes) > 0 {
		at := g.IntN(len(runes))
		runes = []rune(string(runes[:at]) + g.rarely(1+g.IntN(2), mutations...) + string(runes[at+g.IntN(2):]))
	}
	return string(runes)
}

func (g *generator) scalar(indent string) string {
	switch g.IntN(8) {
	case 0:
		return "'" + strings.ReplaceAll(g.joined(3, append(textParts, "''", `\/`, `"`)...), "\n", "\n"+indent) + "'"
	case 1:
		return `"` + strings.ReplaceAll(g.joined(2, textParts...)+g.joined(2, escapes...), "\n", "\n"+indent) + `"`
	case 2, 3:
		return "w" + g.joined(3, wordParts...) + g.rarely(6, "\n"+indent+g.pick(append(textParts, `"\/`)...))
	case 4:
		return g.joined(5, "0", "1", "7", "9", "_", ".", "e", "+", "-", "x", ":", "b")
	default:
		return g.rarely(8, tags[g.IntN(len(tags))]+" ") + g.pick(typedWords...)
	}
}

func (g *generator) key() string {
	if g.oneIn(10) {
		return g.scalar("")
	}
	return g.pick("a", "b", "c", "y", "/**", "a.b", "k k")
}

func (g *generator) flow(indent string, depth int) string {
	separator := g.pick(",", ", ", ", ", ","+g.rarely(2, comments...)+"\n"+indent)
	switch kind := g.IntN(4 + 4*depth); {
	case kind == 0:
		return "[" + strings.Join(g.several(3, func() string { return g.flow(indent, depth+1) }), separator) + g.rarely(8, ",", ", !!str, a") + "]"
	case kind == 1:
		entry := func() string {
			return g.rarely(20, "? ") + g.key() + g.pick(": ", ": ", ":", " :") + g.pick("", "[1]", "{a: 1}", g.flow(indent, depth+1), g.flow(indent, depth+1))
		}
		return "{" + strings.Join(g.several(3, entry), separator) + "}"
	case kind == 2 && len(g.anchors) > 0:
		return "*" + g.pick(g.anchors...) + " "
	default:
		return g.scalar(indent)
	}
}

// block writes what follows a key's colon or a list's dash.
func (g *generator) block(indent string, depth int) string {
	inner := indent + g.pick(" ", "  ", "    ")
	switch g.IntN(3 + 2*depth) {
	case 0:
		return g.anchored(strings.Join(g.several(3, func() string {
			if len(g.anchors) > 0 && g.oneIn(2) {
				return "\n" + indent + "<<: " + g.pick("*"+g.pick(g.anchors...), "[*"+g.pick(g.anchors...)+", {a: 7}]")
			}
			return "\n" + indent + g.pick(g.key()+":", g.key()+":", "? a\n"+indent+":") + g.block(inner, depth+1)
		}), ""))
	case 1:
		return strings.Join(g.several(3, func() string {
			return "\n" + indent + "-" + g.pick(g.block(inner, depth+1), " a:"+g.block(inner+"  ", depth+1))
		}), "")
	case 3:
		lines := g.several(3, func() string { return "\n" + indent + g.joined(2, append(textParts, `"\/"`, "[")...) })
		return " " + g.pick("|", ">") + g.rarely(2, "-", "+", "1", "2-") + g.rarely(5, comments...) + strings.Join(lines, "")
	default:
		return g.anchored(" " + g.flow(inner, 0) + g.rarely(5, comments...))
	}
}

func (g *generator) anchored(text string) string {
	if !g.oneIn(8) {
		return text
	}
	name := "n" + strings.Repeat("1", len(g.anchors))
	g.anchors = append(g.anchors, name)
	return " &" + name + text
}
