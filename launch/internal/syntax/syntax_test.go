package syntax

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// FuzzParse checks that any text gives a tree, or an error that names the file.
func FuzzParse(f *testing.F) {
	f.Add("<?xml version='1.0'?>\n<launch><group if='$(var a)'><node exec=\"a\n&amp;b\"><param name='p' value='[1]'/></node></group></launch>")
	f.Add("%YAML 1.2\n---\nlaunch:\n- node: &n {exec: a, param:[{name: p, value: [!!float 1]}]}\n- node: {<<: *n, name: a, name: b}")
	f.Fuzz(func(t *testing.T, text string) {
		root, err := Parse("fuzz.launch", text)
		if err != nil {
			require.ErrorContains(t, err, "fuzz.launch")
			return
		}
		require.Equal(t, "launch", root.Tag)
	})
}
