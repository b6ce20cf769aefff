package diagram

import (
	"encoding/xml"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
)

func TestAPeersNameStaysText(t *testing.T) {
	const name = "/a\"]<script>&\x1b\n\\"
	d := New(&rmw.Graph{Topics: []rmw.Channel{{
		Name: name, Types: []string{name}, Providers: []rmw.Endpoint{{Node: name, Type: name}}, Users: []rmw.Endpoint{{Node: "/b"}},
	}}}, false)
	require.NoError(t, xml.Unmarshal([]byte(d.SVG()), new(struct{})))
	assert.NotContains(t, d.SVG(), "<script")
	assert.Contains(t, d.DOT(), `label="/a\"]<script>&amp;\\x1b\\n\\"`)
	assert.Contains(t, d.Mermaid(), `(["/a#34;#93;#60;script#62;#38;#92;x1b#92;n#92;"])`)
}

func TestNothingToDraw(t *testing.T) {
	assert.Contains(t, New(&rmw.Graph{}, false).SVG(), "No nodes or topics")
}

func TestBoxesNeverOverlapAndEdgesPassBetweenThem(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	some := func(most int) (endpoints []rmw.Endpoint) {
		for range random.IntN(most + 1) {
			endpoints = append(endpoints, rmw.Endpoint{Node: fmt.Sprint("/node", random.IntN(12))})
		}
		return endpoints
	}
	for range 30 {
		var g rmw.Graph
		for i := range 1 + random.IntN(25) {
			g.Topics = append(g.Topics, rmw.Channel{Name: fmt.Sprint("/t", strings.Repeat("o", random.IntN(80)), i), Providers: some(2), Users: some(3)})
		}
		l := arrange(New(&g, false))
		for _, column := range l.columns {
			for i, a := range column {
				require.True(t, a.y-a.height/2 >= -1e-6 && a.y+a.height/2 <= l.height && a.x+a.width/2 <= l.width+1e-6)
				for _, b := range column[:i] {
					require.Greater(t, math.Abs(a.y-b.y), (a.height+b.height)/2)
				}
				for _, next := range a.right {
					require.Equal(t, a.column+1, next.column)
				}
			}
		}
	}
}

func TestALargePictureGrowsWithItsEdges(t *testing.T) {
	// A chain of boxes that all lead to the last, as to /diagnostics.
	const boxes = 400
	d := &Diagram{Vertices: make([]Vertex, boxes)}
	for i := range boxes - 1 {
		d.Edges = append(d.Edges, Edge{From: i, To: i + 1}, Edge{From: i, To: boxes - 1})
	}
	assert.Less(t, len(slices.Concat(arrange(d).columns...)), 2*boxes)
}
