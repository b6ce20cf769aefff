package rosidl

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzManifest(f *testing.F) {
	f.Add(`<?xml version="1.0" encoding="ISO-8859-1"?><package format="3"><!-- a --><name> demo </name><export/></package>`)
	f.Add(`<!DOCTYPE a [<!ENTITY b "c">]><Package xmlns="x"><name>&b;<![CDATA[d]]></name></Package>`)
	f.Fuzz(func(t *testing.T, text string) {
		name, err := parseManifest(text)
		require.Equal(t, err != nil, name == "")
		require.Equal(t, strings.TrimSpace(name), name)
	})
}

func FuzzBuildList(f *testing.F) {
	f.Add("# a\n#[[ b\n]] file(GLOB x msg/*.msg)\nrosidl_generate_interfaces(demo \"srv/A.srv\")")
	f.Fuzz(func(t *testing.T, text string) {
		require.NotContains(t, parseBuildList(text).text, "#")
		require.True(t, parseBuildList("set(files msg/A.msg)\n"+text).mayBuild("demo/msg/A.msg"))
	})
}

// FuzzFile covers the strict parsers, of which a schema reaches only the lenient forms.
func FuzzFile(f *testing.F) {
	paths := []string{"msg/T.msg", "srv/T.srv", "action/T.action", "msg/T.idl", "srv/T.idl"}
	f.Add(uint8(0), "# a\nint8 A=1\nstring<=3[<=2] s [\"a\", b]\nfloat32 f 1e3")
	f.Add(uint8(1), "bool a true\n---\nuint8[2] b [1, 2]")
	f.Add(uint8(2), "---\nwstring w 'a'\n---\nT t")
	f.Add(uint8(3), "module demo { module msg { struct U { int8 x; }; typedef U V[2]; struct T { V v; @default (value=1) long n; }; }; };")
	f.Add(uint8(4), "module demo { module srv { struct T_Request { int8 x; }; struct T_Response { T_Request r; }; }; };")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, which uint8, text string) {
		name, format, _ := strings.Cut("demo/"+paths[int(which)%len(paths)], ".")
		path := filepath.Join(dir, "T")
		require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
		loaded, err := newCatalog(map[string]*file{name: {path: path, format: format}}, nil).resolver.get(name)
		if err == nil {
			require.Equal(t, name, loaded.Name)
			require.NoError(t, loaded.Check())
		}
	})
}
