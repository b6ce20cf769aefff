package resolve

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/rosyaml"
)

// FuzzPlan checks that any text gives a plan that can be printed, or an error that names the file.
func FuzzPlan(f *testing.F) {
	seeds, err := filepath.Glob("../../testdata/agree/*.launch.*ml")
	require.NoError(f, err)
	for _, seed := range seeds {
		text, err := os.ReadFile(seed)
		require.NoError(f, err)
		f.Add(strings.ReplaceAll(string(text), "command", "var"))
	}
	prefix, err := filepath.Abs("../../testdata/install")
	require.NoError(f, err)
	path := filepath.Join(f.TempDir(), "fuzz.launch")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "command") {
			t.Skip("it might run a program")
		}
		require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
		p, err := Plan(t.Context(), path, Config{
			Args: map[string]string{"given": "value"}, LogDir: "/log", BuildDir: "/build",
			Env: []string{"AMENT_PREFIX_PATH=" + prefix, "PATH=" + filepath.Join(prefix, "lib", "demo"), "PEER=record"},
		})
		if err != nil {
			require.ErrorContains(t, err, "fuzz.launch")
			return
		}
		require.NotContains(t, p.String(), "\x1b")
		_, err = p.MarshalJSON()
		require.NoError(t, err)
	})
}

// FuzzTemplate checks that no result of a substitution changes which parameters a file has.
func FuzzTemplate(f *testing.F) {
	f.Add("/**:\n  ros__parameters: # $(var c)\n    a: &a <$(var v)>\n    b: ['$(var v)', *a]\n", "x: 'y'\n    z: 1")
	f.Fuzz(func(t *testing.T, text, result string) {
		parsed, err := parseTemplate(text)
		if err != nil || !utf8.ValidString(result) {
			return
		}
		fill := func(result string) []*rosyaml.Node {
			results := map[string]string{}
			for _, part := range parsed.parts {
				results[part] = "<" + result + ">" // so that it is not meant as a list
			}
			filled, err := parsed.fill(results)
			require.NoError(t, err)
			roots, _ := rosyaml.RCL.Documents(filled)
			return roots
		}
		require.Equal(t, countNodes(fill("word")), countNodes(fill(result)))
	})
}

func countNodes(nodes []*rosyaml.Node) int {
	count := len(nodes)
	for _, n := range nodes {
		count += countNodes(n.Content)
	}
	return count
}
