// Package workspace makes colcon workspaces for tests, and works in them as a user does.
package workspace

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/peers"
)

// Workspace is a folder whose src/rover has been made by gyre new.
type Workspace struct {
	// Dir is the folder, and Gyre the path of the command.
	Dir, Gyre string
	t         *testing.T
}

// New returns a workspace that has not been built.
func New(t *testing.T) *Workspace {
	gyre, err := peers.GyreCommand()
	require.NoError(t, err)
	w := &Workspace{t.TempDir(), gyre, t}
	w.Run(gyre, "new", "src/rover", "--source", testenv.Root(t))
	return w
}

// Try runs a program in the workspace, and returns what it prints.
func (w *Workspace) Try(name string, args ...string) (string, error) {
	cmd := exec.CommandContext(w.t.Context(), name, args...)
	cmd.Dir = w.Dir
	output, err := cmd.CombinedOutput()
	return string(output), err
}

// Run is like Try, for a program that must succeed.
func (w *Workspace) Run(name string, args ...string) string {
	w.t.Helper()
	output, err := w.Try(name, args...)
	require.NoError(w.t, err, output)
	return output
}

// Read returns the text of a file in the workspace.
func (w *Workspace) Read(name string) string {
	w.t.Helper()
	text, err := os.ReadFile(filepath.Join(w.Dir, name))
	require.NoError(w.t, err)
	return string(text)
}

// Write writes a file in the workspace.
func (w *Workspace) Write(name, text string) {
	w.t.Helper()
	path := filepath.Join(w.Dir, name)
	require.NoError(w.t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(w.t, os.WriteFile(path, []byte(text), 0o600))
}

// Replace edits a file in the workspace.
func (w *Workspace) Replace(name, old, replacement string) {
	w.t.Helper()
	text := w.Read(name)
	require.Contains(w.t, text, old)
	w.Write(name, strings.Replace(text, old, replacement, 1))
}

// Source gives the test the environment that install/setup.bash sets.
func (w *Workspace) Source() {
	w.t.Helper()
	for variable := range strings.SplitSeq(w.Run("bash", "-c", ". install/setup.bash >/dev/null 2>&1 && env -0"), "\x00") {
		if name, value, _ := strings.Cut(variable, "="); strings.HasSuffix(name, "PATH") {
			w.t.Setenv(name, value)
		}
	}
}
