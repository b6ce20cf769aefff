package rosidl_test

import (
	"errors"
	"fmt"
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

func TestAForeignOrBrokenManifestHidesNoOtherPackage(t *testing.T) {
	for name, c := range map[string]struct{ manifest, ownError string }{
		"Qt's installer": {manifest: "<Package><DisplayName>Viewer</DisplayName></Package>"},
		"Salesforce":     {manifest: "<Package><name>Other</name></Package>"},
		"PEAR":           {manifest: `<package xmlns="http://pear.php.net/dtd/package-2.0"><name>Mail</name></package>`},
		"nameless":       {"<package></package>", "has no <name>"},
		"cut":            {"<package><na", "cannot read the package's name"},
		"empty":          {"", "cannot read the package's name"},
		"binary":         {"\x01\x02\x00\x00\x03", "not a text file"},
		"huge":           {strings.Repeat(" ", rosidl.MaxFileSize+1), "too large"},
	} {
		loader := loaderOf(t, map[string]string{
			"package.xml": c.manifest, "viewer/meta/package.xml": c.manifest, "bare/msg/A.msg": "",
			"cart/package.xml": "<package><name>named</name></package>", "cart/msg/B.msg": "", "cart/tool/package.xml": c.manifest,
			"own/package.xml": c.manifest, "own/msg/C.msg": "",
		})
		for _, typeName := range []string{"bare/A", "named/B"} {
			_, err := loader.Load(typeName)
			require.NoError(t, err, name)
		}
		_, err := loader.Load("own/C")
		if c.ownError == "" {
			require.NoError(t, err, name)
		} else {
			require.ErrorContains(t, err, "package.xml", name)
			assert.ErrorContains(t, err, c.ownError, name)
			_, err = loader.Load("its_true_name/C")
			assert.ErrorContains(t, err, c.ownError, name)
		}
	}
}

func TestABrokenFileThatIsNotBuiltIsALeftover(t *testing.T) {
	for _, c := range []struct {
		cmake, file string
		leftover    bool
	}{
		{`rosidl_generate_interfaces(demo "msg/Load.msg")`, "Load_Old.msg", true},
		{`rosidl_generate_interfaces(demo "msg/Load.msg")`, "Load (copy).msg", true},
		{`rosidl_generate_interfaces(demo "msg/OldLoad.msg")`, "Load.msg", true},
		{"set(files\n  # msg/Load.msg\n  msg/Good.msg)", "Load.msg", true},
		{"#[[\nmsg/Load.msg\n]] set(files msg/Good.msg)", "Load.msg", true},
		{"# The list.\r\nrosidl_generate_interfaces(demo msg/Load_Old.msg)", "Load_Old.msg", false},
		{`rosidl_generate_interfaces(demo "msg/Load (copy).msg")`, "Load (copy).msg", false},
		{"foreach(name Good Load)", "Load.msg", false},
		{`file(GLOB files RELATIVE . "msg/*.msg")`, "Load.msg", false},
		{"add_subdirectory(msg)", "Load.msg", false},
	} {
		name := "demo/msg/" + strings.TrimSuffix(c.file, ".msg")
		loader := loaderOf(t, map[string]string{"demo/CMakeLists.txt": c.cmake, name + ".msg": "time stamp"})
		_, err := loader.Load(name)
		require.Error(t, err)
		assert.Equal(t, c.leftover, errors.Is(err, rosidl.ErrLeftover), c)
	}
	loader := loaderOf(t, map[string]string{"demo/CMakeLists.txt": "msg/User.msg", "demo/msg/Old.msg": "time t", "demo/msg/User.msg": "Old old"})
	_, err := loader.Load("demo/User")
	require.Error(t, err)
	assert.NotErrorIs(t, err, rosidl.ErrLeftover, "a type that is built needs it")
}

func TestAllMissingTypesAreKnownAtOnce(t *testing.T) {
	files := map[string]string{"demo/action/Go.action": "a/A a\n---\nDeep40 deep\n---\nc/C c\nAbsent d", "demo/msg/Deep0.msg": "b/B b"}
	for i := range 40 {
		files[fmt.Sprintf("demo/msg/Deep%d.msg", i+1)] = fmt.Sprintf("Deep%d[] a\nDeep%[1]d[] b", i)
	}
	_, err := loaderOf(t, files).Load("demo/Go")
	require.ErrorIs(t, err, rosidl.ErrNotFound)
	assert.ErrorContains(t, err, `Go.action:1: field a: unknown type "a/msg/A"`)
	assert.Equal(t, []string{"a/msg/A", "b/msg/B", "c/msg/C", "demo/msg/Absent"}, rosidl.Missing(err))
	assert.Nil(t, rosidl.Missing(os.ErrNotExist))
}

func TestAnIDLFileKeepsItsOtherStructsToItself(t *testing.T) {
	loader := loaderOf(t, map[string]string{
		"demo/msg/Outer.idl": "module demo { module msg { struct Inner { int8 x; }; struct Outer { Inner inner; }; }; };",
		"demo/msg/User.msg":  "Inner inner",
	})
	outer, err := loader.Load("demo/Outer")
	require.NoError(t, err)
	assert.Equal(t, "x", outer.Part("inner").Fields[0].Name)
	_, err = loader.Load("demo/User")
	assert.ErrorIs(t, err, rosidl.ErrNotFound)
}
