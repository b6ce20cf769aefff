// Package page tests the bridge's page. Each test here sets a system up, and runs a script of this folder with Node.js.
package page

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestMain(m *testing.M) {
	peers.FetchModules()
	testenv.Isolate()
	os.Exit(m.Run())
}

// runScript runs the tests of a script, which finds what it needs in some environment variables.
func runScript(t *testing.T, script string, variables ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "node", "nodejs"), "--test-reporter=spec", script)
	cmd.Env = append(os.Environ(), variables...)
	cmd.Stdout = t.Output()
	cmd.Stderr = cmd.Stdout
	require.NoError(t, cmd.Run())
}

// needBrowser returns the variable that tells a script where Chromium is.
func needBrowser(t *testing.T) string {
	t.Helper()
	testenv.NeedIsolation(t)
	if _, err := os.Stat(filepath.Join("..", "node_modules", "playwright-core")); err != nil {
		testenv.Missing(t, "the npm packages are not installed (make npm)")
	}
	return "CHROMIUM=" + testenv.Tool(t, "chromium", "chromium")
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
