package xmltree_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/xmltree"
)

func TestTextSurvivesWritingAndReading(t *testing.T) {
	const text = "a</b>&\"\n'"
	root, err := xmltree.Parse(xmltree.New("a", xmltree.Leaf("b", text).With("c", text)).String(), "")
	require.NoError(t, err)
	assert.Equal(t, text, root.Children[0].Text)
	assert.Equal(t, text, root.Children[0].Attribute("c"))
	assert.Equal(t, 2, root.Children[0].Line)
}

func TestWhatIsNotOneDocument(t *testing.T) {
	for text, want := range map[string]string{
		"": "one top element", "<a/><b/>": "one top element", "x<a/>": "no text outside", "<a>\n</b>": "f.xml:2: element <a> closed by </b>",
		strings.Repeat("<a>", 40): "nested more than 32 deep", `<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>`: "invalid character entity",
	} {
		_, err := xmltree.Parse(text, "f.xml")
		assert.ErrorContains(t, err, want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`<?xml version="1.0" encoding="latin1"?><a b="c"><!-- d --><e>f<![CDATA[<g>]]></e></a>`)
	f.Fuzz(func(t *testing.T, text string) {
		if root, err := xmltree.Parse(text, ""); err == nil {
			require.Equal(t, byte('>'), text[root.Offset-1])
		}
	})
}
