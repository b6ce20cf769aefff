package resolve

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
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
