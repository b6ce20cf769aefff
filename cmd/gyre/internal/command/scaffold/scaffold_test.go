package scaffold

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/launch"
)

func TestANewModulePassesItsOwnTest(t *testing.T) {
	testenv.Long(t)
	root := testenv.Root(t)
	origin, err := FindOrigin(root)
	require.NoError(t, err)
	dir := filepath.Join(t.TempDir(), "my robots", "rover_2")
	require.NoError(t, Create(Project{Dir: dir, Origin: origin}))

	// With Gyre's own checksums, the go command needs no network to complete go.mod.
	sums, err := os.ReadFile(filepath.Join(root, "go.sum"))
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "go.sum"), sums, 0o600))
	test := exec.CommandContext(t.Context(), "go", "test", "-mod=mod", "-v", "./...")
	test.Dir = dir
	output, err := test.CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Contains(t, string(output), "--- PASS: TestTheDistanceGrowsWithTheSpeed")

	assert.NoError(t, launch.Check(filepath.Join(dir, "rover_2.launch.yaml")))
	goMod, err := os.ReadFile(filepath.Join(root, "go.mod"))
	require.NoError(t, err)
	assert.Contains(t, string(goMod), "\ngo "+goVersion+"\n")
}

func TestWhatWouldNotBuildIsRefused(t *testing.T) {
	base := t.TempDir()
	for _, name := range []string{"Rover", "2wd", "my-robot", "a__b", "rover_"} {
		assert.ErrorContains(t, Create(Project{Dir: filepath.Join(base, name)}), "no name for a node")
		assert.NoDirExists(t, filepath.Join(base, name))
	}
	assert.ErrorContains(t, Create(Project{Dir: filepath.Join(base, "rover"), Module: "a b\nc"}), "no module path")
	_, err := FindOrigin(base)
	assert.ErrorContains(t, err, "is not Gyre's source")
}

func TestAFolderWithFilesIsLeftAlone(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "time")
	require.NoError(t, Create(Project{Dir: dir, Origin: Origin{Version: "v1.2.3"}}))
	assert.ErrorContains(t, Create(Project{Dir: dir}), "not empty")
	goMod, err := os.ReadFile(filepath.Join(dir, "go.mod"))
	require.NoError(t, err)
	assert.Equal(t, "module example.com/time\n\ngo "+goVersion+"\n\nrequire github.com/gyre-ros/gyre v1.2.3\n", string(goMod))
}
