package scaffold

import (
	"archive/zip"
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"testing/fstest"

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
	require.NoError(t, origin.readRequirements(t.Context()))
	dir := filepath.Join(t.TempDir(), "my robots", "rover_2")
	require.NoError(t, Create(Project{Dir: dir, Origin: origin}))

	test := exec.CommandContext(t.Context(), "go", "test", "-v", "./...")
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
	assert.Equal(t, "module example.com/time\n\ngo "+goVersion+"\n\nrequire github.com/gyre-ros/gyre v1.2.3\n\ntool github.com/gyre-ros/gyre/cmd/gyre/ament\n", string(goMod))
}

func TestAReleasedGyreNeedsNoTidying(t *testing.T) {
	testenv.Long(t)
	const goMod = "module " + gyreModule + "\n\ngo " + goVersion + "\n"
	var archive bytes.Buffer
	zipper := zip.NewWriter(&archive)
	for name, text := range map[string]string{"go.mod": goMod, "go.sum": "", "cmd/gyre/ament/main.go": "package main\n"} {
		file, err := zipper.Create(gyreModule + "@v1.2.3/" + name)
		require.NoError(t, err)
		_, err = file.Write([]byte(text))
		require.NoError(t, err)
	}
	require.NoError(t, zipper.Close())
	proxy := t.TempDir()
	require.NoError(t, os.CopyFS(filepath.Join(proxy, gyreModule, "@v"), fstest.MapFS{
		"v1.2.3.zip": {Data: archive.Bytes()}, "v1.2.3.mod": {Data: []byte(goMod)}, "v1.2.3.info": {Data: []byte(`{"Version":"v1.2.3"}`)},
	}))
	for name, value := range map[string]string{
		"GOPROXY": "file://" + filepath.ToSlash(proxy), "GONOPROXY": "none", "GOSUMDB": "off", "GOMODCACHE": t.TempDir(), "GOFLAGS": "-modcacherw",
	} {
		t.Setenv(name, value)
	}

	assert.ErrorContains(t, (&Origin{Version: "v1.2.4"}).readRequirements(t.Context()), "v1.2.4")
	project := Project{Dir: filepath.Join(t.TempDir(), "rover"), Origin: Origin{Version: "v1.2.3"}}
	require.NoError(t, project.Origin.readRequirements(t.Context()))
	require.NoError(t, Create(project))
	output, err := exec.CommandContext(t.Context(), "go", "list", "-C", project.Dir, "tool").CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Equal(t, gyreModule+"/cmd/gyre/ament\n", string(output))
}
