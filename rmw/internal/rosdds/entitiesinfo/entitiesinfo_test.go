package entitiesinfo

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestLayouts(t *testing.T) {
	participant, writer := dds.GUID{Prefix: dds.Prefix{0xab}, Entity: 0x1c1}, dds.GUID{Prefix: dds.Prefix{0xab}, Entity: 0x103}
	prefix := "ab" + strings.Repeat("00", 11)
	for layout, padding := range map[Layout]string{Jazzy: "", Humble: strings.Repeat("00", 8)} {
		start := "00010000" + prefix + "000001c1" + padding
		for want, nodes := range map[string][]graph.NodeEntities{
			start + "00000000": nil,
			start + "01000000" + "020000002f000000" + "020000006e000000" + "00000000" + "01000000" + prefix + "00000103" + padding: {
				{NodeName: graph.NodeName{Namespace: "/", Name: "n"}, Writers: []dds.GUID{writer}},
			},
		} {
			payload, err := Encode(layout, participant, nodes)
			require.NoError(t, err)
			assert.Equal(t, want, hex.EncodeToString(payload))
			gotNodes, gotLayout, err := Decode(payload)
			require.NoError(t, err)
			assert.Equal(t, nodes, gotNodes)
			assert.Equal(t, layout, gotLayout)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, layout := range []Layout{Jazzy, Humble} {
		payload, err := Encode(layout, dds.GUID{}, []graph.NodeEntities{{NodeName: graph.NodeName{Namespace: "/", Name: "n"}, Readers: make([]dds.GUID, 2)}})
		require.NoError(f, err)
		f.Add(payload)
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		nodes, _, _ := Decode(payload)
		assert.LessOrEqual(t, len(nodes), len(payload), "memory follows the bytes received")
	})
}
