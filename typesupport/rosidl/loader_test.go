package rosidl_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

func TestPackagesAreFoundInWorkspacesAndPrefixes(t *testing.T) {
	workspace := folder(t, map[string]string{
		"src/repo/package.xml":            `<?xml version="1.0" encoding="ISO-8859-1"?><package><!-- <name>no</name> --><name> named </name></package>`,
		"src/repo/msg/A.msg":              "bool first",
		"src/repo/msg/versioned/B.msg":    "",
		"src/repo/interfaces/C.SRV":       "---",
		"src/repo/msg/._A.msg":            "\x00",
		"src/repo/msg/A.msg.orig":         "",
		"src/bare/action/D.action":        "---\n---",
		"src/bare/other.idl":              "not of ROS",
		"build/COLCON_IGNORE":             "",
		"build/bare/msg/Stale.msg":        "",
		"src/bare/.git/msg/Hidden.msg":    "",
		"share/old/srv/E.srv":             "---",
		"share/old/srv/E.idl":             "the .srv is preferred",
		"share/old/srv/E_Request.msg":     "",
		"share/old/cmake/oldConfig.cmake": "",
	})
	prefix := folder(t, map[string]string{"share/named/msg/A.msg": "bool second", "share/more/msg/F.msg": "named/A a"})
	_ = os.Symlink(workspace, filepath.Join(workspace, "src", "loop")) // where links can be made
	t.Setenv("AMENT_PREFIX_PATH", strings.Join([]string{prefix, "", filepath.Join(prefix, "absent")}, string(os.PathListSeparator)))

	loader, err := rosidl.NewLoader(rosidl.Config{Paths: []string{workspace}, Prefixes: rosidl.AmentPrefixes()})
	require.NoError(t, err)
	assert.Equal(t, []string{"bare/action/D", "more/msg/F", "named/msg/A", "named/msg/B", "named/srv/C", "old/srv/E"}, loader.Names())
	for short, full := range map[string]string{"old/E": "old/srv/E", "bare/D_Goal": "bare/action/D_Goal", "more/F": "more/msg/F"} {
		got, err := loader.Load(short)
		require.NoError(t, err)
		assert.Equal(t, full, got.Name)
	}
	f, err := loader.Load("more/msg/F")
	require.NoError(t, err)
	assert.Equal(t, "first", f.Part("a").Fields[0].Name)
	for _, name := range []string{"", "A", "named/Z", "named/srv/C_Other", "named/msg/A/B"} {
		_, err = loader.Load(name)
		require.ErrorIs(t, err, rosidl.ErrNotFound, name)
	}
	_, err = loader.Load("absent/msg/A")
	require.EqualError(t, err, `unknown type "absent/msg/A" (its package was not found)`)

	loader, err = rosidl.NewLoader(rosidl.Config{Paths: []string{filepath.Join(workspace, "src/repo/msg")}})
	require.NoError(t, err)
	assert.Equal(t, []string{"named/msg/A", "named/msg/B"}, loader.Names())
	_, err = rosidl.NewLoader(rosidl.Config{Paths: []string{filepath.Join(workspace, "absent")}})
	require.ErrorIs(t, err, os.ErrNotExist)
}

func TestTwoDefinitionsOfOneNameMustAgree(t *testing.T) {
	loader := loaderOf(t, map[string]string{
		"a/demo/msg/Same.msg": "bool x", "b/demo/msg/Same.msg": "bool x", "a/demo/msg/Other.msg": "bool x", "b/demo/msg/Other.msg": "bool y",
	})
	_, err := loader.Load("demo/Same")
	require.NoError(t, err)
	_, err = loader.Load("demo/Other")
	require.ErrorContains(t, err, "define the same type differently")
}

func TestAFileTakesThePlaceOfAStandardTypeEverywhere(t *testing.T) {
	loader := loaderOf(t, map[string]string{"std_msgs/msg/Header.msg": "uint32 seq"})
	service, err := loader.Load("nav_msgs/srv/GetMap")
	require.NoError(t, err)
	assert.Equal(t, "seq", service.Part("event_message").Part("response").Part("map").Part("header").Fields[0].Name)
	untouched, err := loader.Load("geometry_msgs/Twist")
	require.NoError(t, err)
	assert.Same(t, msgs.Lookup("geometry_msgs/msg/Twist"), untouched)
}

func TestCorpusHasTheHashesOfRosidl(t *testing.T) {
	loader, err := rosidl.NewLoader(rosidl.Config{Paths: []string{testenv.Data(t, "corpus/interfaces")}, Builtin: msgs.Types()})
	require.NoError(t, err)
	hashes, err := os.ReadFile(testenv.Data(t, "corpus/hashes.txt"))
	require.NoError(t, err)
	require.NotEmpty(t, hashes)
	for line := range strings.Lines(string(hashes)) {
		name, want, _ := strings.Cut(strings.TrimSpace(line), " ")
		loaded, err := loader.Load(name)
		require.NoError(t, err)
		assert.Equal(t, want, loaded.Hash(), name)
		fromSchema, err := rosidl.ParseSchema(name, "ros2msg", loaded.Definition())
		require.NoError(t, err)
		assert.Equal(t, want, fromSchema.Hash(), name)
	}
}
