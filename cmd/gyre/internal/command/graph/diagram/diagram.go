// Package diagram draws the nodes, topics and actions of a system.
package diagram

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/diagnosis"
	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Kind is what a vertex stands for.
type Kind string

// The kinds of vertex.
const (
	Node   Kind = "node"
	Topic  Kind = "topic"
	Action Kind = "action"
)

// Vertex is a box of the diagram.
type Vertex struct {
	Kind  Kind     `json:"kind"`
	Name  string   `json:"name"`
	Types []string `json:"types,omitempty"`
}

// Edge leads from a publisher to its topic and on to a subscriber, or from a client to its action and
// on to a server. From and To are indexes of vertices.
type Edge struct {
	From int `json:"from"`
	To   int `json:"to"`
	// Broken says why the node at this edge misses some or all of the other side.
	Broken []string `json:"broken,omitempty"`
	// mark is the shortest form of Broken.
	mark string
}

// Diagram is a graph that can be drawn.
type Diagram struct {
	Vertices []Vertex `json:"vertices"`
	Edges    []Edge   `json:"edges"`
}

// New builds the diagram of a graph, without the caller's own participant. Unless all is set, it leaves
// out hidden names and the two topics that every node has.
func New(g *rmw.Graph, all bool) *Diagram {
	b := builder{Diagram: Diagram{[]Vertex{}, []Edge{}}, all: all, nodes: map[string]int{}, edges: map[[2]int]int{}}
	own := slices.IndexFunc(g.Participants, func(p dds.ParticipantInfo) bool { return p.Local })
	for _, node := range g.Nodes {
		if (own < 0 || node.Participant != g.Participants[own].GUID) && b.shows(node.FullName()) {
			b.node(node.FullName())
		}
	}
	for _, topic := range g.Topics {
		if all || topic.Name != "/rosout" && topic.Name != "/parameter_events" {
			b.channel(Topic, topic)
		}
	}
	for _, action := range g.Actions {
		b.channel(Action, action)
	}
	return &b.Diagram
}

type builder struct {
	Diagram
	all   bool
	nodes map[string]int
	edges map[[2]int]int
}

func (b *builder) shows(name string) bool { return b.all || !rmw.Hidden(name) }

func (b *builder) node(name string) int {
	if _, known := b.nodes[name]; !known {
		b.nodes[name] = len(b.Vertices)
		b.Vertices = append(b.Vertices, Vertex{Kind: Node, Name: name})
	}
	return b.nodes[name]
}

func (b *builder) channel(kind Kind, c rmw.Channel) {
	if !b.shows(c.Name) {
		return
	}
	hidden := func(e rmw.Endpoint) bool { return e.DDS.Local || !b.shows(e.Node) }
	providers, users := slices.DeleteFunc(slices.Clone(c.Providers), hidden), slices.DeleteFunc(slices.Clone(c.Users), hidden)
	if len(providers)+len(users) == 0 {
		return
	}
	box := len(b.Vertices)
	b.Vertices = append(b.Vertices, Vertex{kind, c.Name, c.Types})
	for _, provider := range providers {
		b.link(b.node(diagnosis.Owner(provider)), box, kind == Action)
	}
	for _, user := range users {
		edge := b.link(box, b.node(diagnosis.Owner(user)), kind == Action)
		for _, provider := range providers {
			for _, conflict := range diagnosis.Conflicts(provider, user) {
				reason := fmt.Sprintf("%s: %s has %s, %s has %s", conflict.What, diagnosis.Owner(provider), conflict.Provided, diagnosis.Owner(user), conflict.Used)
				edge.mark = cmp.Or(edge.mark, conflict.What)
				if !slices.Contains(edge.Broken, reason) {
					edge.Broken = append(edge.Broken, reason)
				}
			}
		}
	}
}

func (b *builder) link(from, to int, reversed bool) *Edge {
	if reversed {
		from, to = to, from
	}
	key := [2]int{from, to}
	if _, known := b.edges[key]; !known {
		b.edges[key] = len(b.Edges)
		b.Edges = append(b.Edges, Edge{From: from, To: to})
	}
	return &b.Edges[b.edges[key]]
}

// maxLabel is the most characters of a name that are drawn.
const maxLabel = 60

// lines returns the name and the types, as they are drawn.
func (v *Vertex) lines() []string {
	lines := []string{cli.Shorten(escape.Line(v.Name), maxLabel)}
	for _, name := range v.Types {
		name = strings.NewReplacer("/msg/", "/", "/action/", "/").Replace(name)
		lines = append(lines, cli.Shorten(escape.Line(name), maxLabel))
	}
	return lines
}
