package rosidl_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// folder returns a new folder that holds the given files.
func folder(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666))
	}
	return dir
}

func loaderOf(t *testing.T, files map[string]string) *rosidl.Loader {
	t.Helper()
	loader, err := rosidl.NewLoader(rosidl.Config{Paths: []string{folder(t, files)}, Builtin: msgs.Types()})
	require.NoError(t, err)
	return loader
}

// parse loads the one file demo/<path>.
func parse(t *testing.T, path, content string) (*typesupport.Type, error) {
	t.Helper()
	return loaderOf(t, map[string]string{"demo/" + path: content}).Load("demo/" + strings.TrimSuffix(path, filepath.Ext(path)))
}

// canonical returns a type's text as made from its fields, rather than from its file.
func canonical(t *typesupport.Type) string {
	bare := *t
	bare.Format = ""
	return strings.TrimSpace(bare.Text())
}

func TestDeclarations(t *testing.T) {
	for text, want := range map[string]string{
		"  int32\tx\t010  ":                 "int32 x 10",
		"char c 0x41":                       "uint8 c 65",
		"float32 f 1":                       "float32 f 1.0",
		"float64[] f [ -inf,nan , 1e-5 ]":   "float64[] f [-inf, nan, 1e-05]",
		"bool[<=2] b [TRUE]":                "bool[<=2] b [True]",
		"int8[] none []":                    "int8[] none []",
		"string s it's bare # comment":      `string s "it's bare"`,
		`string s ' a "b" \'c\' '`:          `string s " a \"b\" 'c' "`,
		`string s "a=b#c" # it's "quoted"`:  `string s "a=b#c"`,
		`string<=3[2] s ["a,b", c]`:         `string<=3[2] s ['a,b', 'c']`,
		`wstring<=3 s "äöü"`:                `wstring<=3 s "äöü"`,
		"uint64 MAX = 18446744073709551615": "uint64 MAX=18446744073709551615",
		"string EMPTY=":                     `string EMPTY=""`,
		"string EQUATION=a = b":             `string EQUATION="a = b"`,
		"std_msgs/msg/Header[2] h":          "std_msgs/Header[2] h",
		"# nothing but a comment":           "",
	} {
		got, err := parse(t, "msg/T.msg", text)
		require.NoError(t, err)
		assert.Equal(t, want, canonical(got))
	}
}

func TestErrorsNameFileLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"int32":                          "not a type followed by a name",
		"int32 first":                    "first is declared twice",
		"int32 camelCase":                `field name "camelCase"`,
		"int32 a__b":                     `field name "a__b"`,
		"int32 lower=1":                  `constant name "lower"`,
		"int32[] LIST=[1]":               "must be a bool, a number or an unbounded string",
		"uint8 BIG=256":                  `"256" is not an integer from 0 to 255`,
		"int8 x 1.0":                     "not an integer from -128 to 127",
		"bool b yes":                     "is not true, false",
		"float32 f 1,5":                  "is not a number",
		"int8[2] a [1]":                  "needs exactly 2 elements",
		"int8[<=1] a [1, 2]":             "at most 1 elements",
		"int8[] a 1":                     "is not a list",
		"int8[] a [1,,2]":                "an element is missing",
		`string[] a ["x]`:                "a quote is not closed",
		`string s "a"b"`:                 "needs a backslash",
		`string<=3 s "äöü"`:              "6 bytes, at most 3",
		"int8[0] a":                      "a size must be a whole number",
		"int8[99999999999999999999] a":   "a size must be a whole number",
		"string<=-1 s":                   "a size must be a whole number",
		"int8[2][2] a":                   "must end in one of",
		"int8<=2 a":                      "only string and wstring",
		"float64[2000000000] a\nbool ok": "past 256 MiB",
		"flaot32 x":                      `"flaot32" is neither a primitive type nor a message`,
		"time t":                         "use builtin_interfaces/Time",
		"Header header":                  "there is std_msgs/msg/Header",
		"std_msgs/Header h 1":            "a nested message cannot have one",
		"std_srvs/srv/Empty call":        "is not a message",
		"T[] children":                   "demo/msg/T is recursive",
		"@optional @optional int8 x":     "@optional is given twice",
		"@optional":                      "no field follows @optional",
		"@key int8 x":                    "only an .idl file can have @key",
		"---":                            "one --- too many",
	} {
		_, err := parse(t, "msg/T.msg", "# top\nbool first\n"+text)
		require.ErrorContains(t, err, "T.msg:3: ", text)
		assert.ErrorContains(t, err, want)
	}
	_, err := parse(t, "action/A.action", "bool a\n---\nbool b\n")
	require.ErrorContains(t, err, "A.action:3: a --- is missing")
	_, err = parse(t, "msg/lower.msg", "")
	require.ErrorContains(t, err, `lower.msg: type name "lower"`)
	_, err = parse(t, "msg/T.msg", strings.Repeat("#", rosidl.MaxFileSize+1))
	require.ErrorContains(t, err, "too large")
}

func TestNestingIsBounded(t *testing.T) {
	files := map[string]string{"demo/msg/Deep0.msg": "", "demo/msg/Wide0.msg": ""}
	for i := range typesupport.MaxDepth + 10 {
		files[fmt.Sprintf("demo/msg/Deep%d.msg", i+1)] = fmt.Sprintf("Deep%d[] a\nDeep%[1]d[] b", i)
		files[fmt.Sprintf("demo/msg/Wide%d.msg", i+1)] = fmt.Sprintf("Wide%d a\nWide%[1]d b", i)
	}
	loader := loaderOf(t, files)
	for range 2 { // the second time, the lower levels are known
		_, err := loader.Load("demo/Deep64")
		require.ErrorContains(t, err, "nest more than 64 deep")
		deepest, err := loader.Load("demo/Deep63")
		require.NoError(t, err)
		assert.Len(t, deepest.References(), 63)
	}
	_, err := loader.Load("demo/Wide60")
	require.ErrorContains(t, err, "past 256 MiB")
}

func TestCommentsGoToWhatTheyDescribe(t *testing.T) {
	got, err := parse(t, "srv/S.srv", `## About the request.
#
# More.

# Above.
int8 a  # Beside,
        # and continued.
# Of the constant.
int8 B=1
int8 c
--- # response
# About the response.
int8 d`)
	require.NoError(t, err)
	request, response := got.Part("request_message"), got.Part("response_message")
	assert.Equal(t,
		[]string{"About the request.\n\nMore.", "Above.\nBeside,\nand continued.", "Of the constant.", "", "About the response."},
		[]string{request.Doc, request.Fields[0].Doc, request.Constants[0].Doc, request.Fields[1].Doc, response.Doc})
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "# In °C.\nstring unit \"°C\"\n---\nfloat32 value\n"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(clean)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	want, err := parse(t, "srv/S.srv", clean)
	require.NoError(t, err)
	for _, saved := range []string{
		"\ufeff" + clean, strings.ReplaceAll(clean, "\n", "\r\n"), strings.ReplaceAll(clean, "°", "\xb0"), string(wide),
		strings.TrimSpace(clean), strings.ReplaceAll(clean, "\n", " \t\n"), strings.Replace(clean, "string unit ", "string\u00a0unit\u00a0", 1),
	} {
		got, err := parse(t, "srv/S.srv", saved)
		require.NoError(t, err)
		assert.Equal(t, want.Fields, got.Fields)
		assert.Equal(t, want.Text(), strings.NewReplacer(" \t", "", "\u00a0", " ").Replace(got.Text()))
	}
}
