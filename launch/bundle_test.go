//go:build linux

package launch_test

import (
	"debug/elf"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/launch"
)

// bundleInto writes a bundle whose launcher is a script, and returns what that showed.
func bundleInto(t *testing.T, dir, file string, cfg launch.BundleConfig, opts ...launch.Option) (string, error) {
	out := new(screen)
	plan, err := load(t, file, append(opts, launch.WithOutput(out))...)
	require.NoError(t, err)
	cfg.Launcher = write(t, "gyre", "#!/bin/sh\n")
	if cfg.Name == "" {
		cfg.Name = "robot"
	}
	err = plan.Bundle(t.Context(), dir, cfg)
	return out.String(), err
}

// deploy bundles a launch file, moves the bundle, and removes the file's folder.
func deploy(t *testing.T, file string, cfg launch.BundleConfig, opts ...launch.Option) (dir, shown string) {
	made := t.TempDir()
	shown, err := bundleInto(t, made, file, cfg, opts...)
	require.NoError(t, err)
	dir = filepath.Join(t.TempDir(), "on the robot")
	require.NoError(t, os.Rename(made, dir))
	require.NoError(t, os.RemoveAll(filepath.Dir(file)))
	return dir, shown
}

func filesIn(t *testing.T, dir string) (files []string) {
	require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, path)
		}
		return err
	}))
	return files
}

func TestABundleHoldsTheFilesThatItsLaunchNames(t *testing.T) {
	t.Parallel()
	file := scripts(t, `<arg name="word"/>
		<set_env name="MAPS" value="$(dirname)/maps"/>
		<node exec="sh" args="$(dirname)/show '--map=$(dirname)/my map.txt' $(var word)" name="n" output="screen">
			<param from="$(dirname)/robot.yaml" allow_substs="true"/>
		</node>`,
		"show", `tail -qn1 "${1#--map=}" "$MAPS/deep/floor" "$(dirname "$0")/added"; echo "$2"
			for last; do :; done; tail -n1 "$(sed -n 's/^ *model: "*\([^"]*\)"*$/\1/p' "$last")"`,
		"my map.txt", "the map\n", "maps/deep/floor", "the floor\n", "maps/.hidden", "", "maps/tool.go", "",
		"added", "the addition\n", "model.urdf", "the model\n", "unnamed", "")
	source := filepath.Dir(file)
	require.NoError(t, os.WriteFile(filepath.Join(source, "robot.yaml"), []byte("n:\n  ros__parameters:\n    model: $(dirname)/model.urdf\n"), 0o644))
	dir, _ := deploy(t, file, launch.BundleConfig{Files: []string{filepath.Join(source, "added")}}, launch.WithArg("word", "as bundled"))
	assert.Equal(t, []string{
		"files/project/added", "files/project/maps/deep/floor", "files/project/model.urdf", "files/project/my map.txt", "files/project/show",
		"gyre", "launch.plan", "robot.service",
	}, filesIn(t, dir))

	out, err := run(t, dir)
	require.NoError(t, err)
	assert.Contains(t, strings.ReplaceAll(out, "[sh-1] ", ""), "the map\nthe floor\nthe addition\nas bundled\nthe model\n")

	_, err = load(t, dir, launch.WithArg("word", "another"))
	assert.ErrorContains(t, err, "were fixed when it was made")
}

func TestABundleTakesItsEnvironmentFromTheRobot(t *testing.T) {
	t.Parallel()
	const show = `<executable cmd="echo $SAME,$LIST,$NEW,$GONE,$SECRET,$OWN" shell="true" output="screen"/>`
	dir, _ := deploy(t, xml(t, `<group><set_env name="SAME" value="set"/><unset_env name="GONE"/>
		<append_env name="LIST" value="added" prepend="true"/><append_env name="NEW" value="added"/>`+show+`</group>`+show), launch.BundleConfig{},
		launch.WithEnv("SAME", "set"), launch.WithEnv("LIST", "desk"), launch.WithEnv("SECRET", "hunter2"))
	stored, err := os.ReadFile(filepath.Join(dir, "launch.plan"))
	require.NoError(t, err)
	assert.NotContains(t, string(stored), "hunter2")

	var robots []launch.Option
	for _, name := range []string{"SAME", "LIST", "NEW", "GONE", "OWN"} {
		robots = append(robots, launch.WithEnv(name, "r"))
	}
	out, err := run(t, dir, robots...)
	require.NoError(t, err)
	assert.Contains(t, out, "[echo-1] set,added:r,r:added,,,r\n")
	assert.Contains(t, out, "[echo-2] r,r,r,r,,r\n")
	out, err = run(t, dir)
	require.NoError(t, err)
	assert.Contains(t, out, "[echo-1] set,added,added,,,\n")
	assert.Contains(t, out, "[echo-2] ,,,,,\n")
}

func TestASecureBundleHasEnclavesAndNoKeyOfTheAuthority(t *testing.T) {
	t.Parallel()
	file := xml(t, `<node exec="echo" name="n" namespace="/" args="$(dirname)" output="screen"/>`)
	dir, shown := deploy(t, file, launch.BundleConfig{}, launch.WithSecurity(filepath.Join(filepath.Dir(file), "secrets")))
	assert.Contains(t, shown, "is not copied, so that its authority's key stays here")
	var keys []string
	for _, path := range filesIn(t, dir) {
		content, err := os.ReadFile(filepath.Join(dir, path))
		require.NoError(t, err)
		if strings.Contains(string(content), "PRIVATE KEY") {
			keys = append(keys, path)
		}
	}
	assert.Equal(t, []string{"keys/enclaves/n/key.pem"}, keys)

	out, err := run(t, dir)
	require.NoError(t, err)
	assert.Contains(t, out, "DDS Security is on, with the keystore "+filepath.Join(dir, "keys"))
}

func TestABundleIsBuiltForGOARCH(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	file := xml(t, `<node go="./a/node"/><node go="./b/node"/>`, "go.mod", "module example.com/m\n",
		"a/node/main.go", "package main\nfunc main() {}", "b/node/main.go", "package main\nfunc main() {}")
	dir, _ := deploy(t, file, launch.BundleConfig{}, launch.WithEnv("GOARCH", "arm64"))
	for _, program := range []string{"bin/node", "bin/node.2/node"} {
		built, err := elf.Open(filepath.Join(dir, program))
		require.NoError(t, err)
		assert.Equal(t, elf.EM_AARCH64, built.Machine)
		require.NoError(t, built.Close())
		folder, err := os.Stat(filepath.Dir(filepath.Join(dir, program)))
		require.NoError(t, err)
		assert.Equal(t, filesMode(t, dir), folder.Mode(), "the service's user may be another")
	}

	file = xml(t, `<executable cmd="$(dirname)/node"/>`)
	require.NoError(t, os.Symlink(filepath.Join(dir, "bin", "node"), filepath.Join(filepath.Dir(file), "node")))
	_, err := bundleInto(t, t.TempDir(), file, launch.BundleConfig{}, launch.WithEnv("GOARCH", "riscv64"))
	assert.ErrorContains(t, err, "is built for linux/arm64, and the bundle is for linux/riscv64")
}

// filesMode returns the mode of a new folder that all may read, as far as the umask lets them.
func filesMode(t *testing.T, parent string) fs.FileMode {
	folder := filepath.Join(parent, "readable")
	require.NoError(t, os.MkdirAll(folder, 0o755))
	info, err := os.Stat(folder)
	require.NoError(t, err)
	return info.Mode()
}

func TestBundlingLosesNothing(t *testing.T) {
	t.Parallel()
	good := xml(t, `<executable cmd="cat $(dirname)/old"/>`, "old", "")
	foreign := filepath.Dir(write(t, "notes", ""))
	_, err := bundleInto(t, foreign, good, launch.BundleConfig{})
	require.ErrorContains(t, err, "is neither empty nor a bundle")

	dir := t.TempDir()
	_, err = bundleInto(t, dir, good, launch.BundleConfig{})
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "notes"), nil, 0o644))
	before := filesIn(t, dir)
	looping := xml(t, `<executable cmd="ls $(dirname)"/>`)
	require.NoError(t, os.Symlink(".", filepath.Join(filepath.Dir(looping), "loop")))
	for _, c := range []struct {
		file, want string
		cfg        launch.BundleConfig
	}{
		{looping, "does a link lead back", launch.BundleConfig{}},
		{good, "no such file", launch.BundleConfig{Files: []string{"absent"}}},
		{good, "would be replaced by the new bundle", launch.BundleConfig{Files: []string{filepath.Join(dir, "files")}}},
		{good, "cannot be the name of a service", launch.BundleConfig{Name: "../a"}},
		{good, "cannot be the name of a service's user", launch.BundleConfig{User: "a\nExecStartPre=false"}},
		{dir, "not from another bundle", launch.BundleConfig{}},
	} {
		_, err := bundleInto(t, dir, c.file, c.cfg)
		assert.ErrorContains(t, err, c.want)
		assert.Equal(t, before, filesIn(t, dir), c.want)
	}

	_, err = bundleInto(t, dir, xml(t, `<executable cmd="cat $(dirname)/new"/>`, "new", ""), launch.BundleConfig{})
	require.NoError(t, err)
	assert.Equal(t, []string{"files/project/new", "gyre", "launch.plan", "notes", "robot.service"}, filesIn(t, dir))
}

func TestABundleThatWasCopiedBadlyStartsNothing(t *testing.T) {
	t.Parallel()
	dir, shown := deploy(t, xml(t, `<executable cmd="cat"/><executable cmd="$(dirname)/tool"/>`, "tool", "#!/bin/sh\n"), launch.BundleConfig{})
	assert.Regexp(t, `the robot must have these itself: /.*/cat\n`, shown)
	require.NoError(t, os.Chmod(filepath.Join(dir, "files", "project", "tool"), 0o644))
	_, err := load(t, dir)
	require.ErrorContains(t, err, "copy the bundle again, with its permissions")

	path := filepath.Join(dir, "launch.plan")
	whole, err := os.ReadFile(path)
	require.NoError(t, err)
	for length := 0; length < len(whole); length += 37 {
		changed := slices.Clone(whole)
		changed[length]++
		for _, content := range [][]byte{whole[:length], changed} {
			require.NoError(t, os.WriteFile(path, content, 0o644))
			_, err := launch.Load(t.Context(), dir)
			require.ErrorContains(t, err, "it is damaged", length)
		}
	}
}
