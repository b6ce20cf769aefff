package rosparam

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/internal/textfile"
)

const header = "n:\n  ros__parameters:\n"

// resolve returns, as JSON, what files give a node.
func resolve(t *testing.T, node string, files ...string) string {
	t.Helper()
	var set Set
	for _, text := range files {
		require.NoError(t, set.Parse("p.yaml", text))
	}
	return string(MarshalJSON(set.For(node)))
}

func TestValuesAreTypedAsRclTypesThem(t *testing.T) {
	integer := Of[int64]
	for text, want := range map[string]Value{
		"y": Of(true), "Off": Of(false), "TRUE": Of(true), "tRue": Of("tRue"),
		"0": integer(0), "+5": integer(5), "0x1F": integer(31), "-010": integer(-8), "-9223372036854775808": integer(math.MinInt64),
		"08": Of(8.0), "1e-3": Of(0.001), "1.": Of(1.0), ".5": Of(0.5), "9223372036854775808": Of(0x1p63), "0x1.8": Of(1.5), "0x1p4": Of(16.0),
		"inf": Of(math.Inf(1)), "-.INF": Of(math.Inf(-1)), "Infinity": Of(math.Inf(1)), ".NaN": Of(math.NaN()), "-nan": Of(math.NaN()),
		"1e999": Of("1e999"), "1e-999": Of("1e-999"), "0e-999": Of(0.0), "1e": Of("1e"), "0x": Of("0x"), ".": Of("."),
		"null": Of("null"), "~": Of("~"), "1_000": Of("1_000"), "0b11": Of("0b11"), "0o7": Of("0o7"), "1:30": Of("1:30"), "2024-01-02": Of("2024-01-02"),
		"'5'": Of("5"), `"true"`: Of("true"), "!!str 5": Of("5"), "''": Of(""), ">-\n      5": integer(5),
		`"a\/b"`: Of("a/b"), `["\/", "\\/", '\/']`: Of([]string{"/", `\/`, `\/`}), "a b # c": Of("a b"),
		"!!float 5": Of(5.0), "!!int '0x10'": integer(16), `!!bool "n"`: Of(false), "!!binary AQID": Of([]byte{1, 2, 3}), "!degrees 90": integer(90),
		"[!!binary AQ==, !!binary Ag==]": Of([]byte{1, 2}), "[http://a/b?c=1, d ? e]": Of([]string{"http://a/b?c=1", "d ? e"}), "[C:, D:]": Of([]string{"C:", "D:"}),
		"[]": Of([]string{}), "[1, 2]": Of([]int64{1, 2}), "[1, 2.5, 3]": Of([]float64{1, 2.5, 3}), "[y, n]": Of([]bool{true, false}),
		"[a, '1', null, package://a/b]": Of([]string{"a", "1", "null", "package://a/b"}),
	} {
		got, err := ParseValue(text)
		require.NoError(t, err)
		assert.True(t, want.Equal(got), "%s is the %s %s", text, got.Type, got.YAML())

		var set Set
		require.NoError(t, set.Parse("p.yaml", header+"    p: "+text))
		assert.True(t, want.Equal(set.For("/n")[0].Value), text)
	}
}

func TestAListOfOneMapOfListsIsAGroupAsInRcl(t *testing.T) {
	assert.JSONEq(t, `{"gpio.interfaces": ["a", "b"], "gpio.rate": 5, "next": 1}`,
		resolve(t, "/n", header+"    gpio:\n      - interfaces: [a, b]\n        rate: 5\n    next: 1\n"))
	for _, list := range []string{"[{a: 1}]", "[{a: [1]}, {b: [2]}]", "[{}]"} {
		var set Set
		assert.ErrorContains(t, set.Parse("p.yaml", header+"    p: "+list), "element 1 is not a bool", list)
	}
}

func TestBadValues(t *testing.T) {
	for _, text := range []string{"a: b", "#fff", "[1", "[1, a]", "[[1]]", "*a", "1\n---\n2", " ", "!!int 1.5", "!!bool 1", "!!float a", "!!binary A"} {
		_, err := ParseValue(text)
		assert.ErrorContains(t, err, fmt.Sprintf("%q", text))
	}
}

func TestConvert(t *testing.T) {
	convert := func(text string, to Type) (Value, error) {
		v, err := ParseValue(text)
		require.NoError(t, err)
		return v.Convert(to)
	}
	for text, want := range map[string]Value{
		"50": Of(50.0), "[0, 0]": Of([]float64{0, 0}), "[0, 255]": Of([]byte{0, 255}), "[]": Of([]string{}), "[ ]": Of([]float64{}),
	} {
		got, err := convert(text, want.Type)
		require.NoError(t, err)
		assert.True(t, want.Equal(got), text)
	}
	for text, to := range map[string]Type{
		"9007199254740993": Double, "9223372036854775807": Double, "2.0": Integer, "[256]": ByteArray, "[]": String, "5": String,
	} {
		_, err := convert(text, to)
		assert.ErrorIs(t, err, ErrType, text)
	}
}

func TestNodeKeys(t *testing.T) {
	for _, c := range []struct {
		key, node string
		want      bool
	}{
		{"n", "/n", true}, {"n", "/a/n", false}, {"/a/n", "/a/n", true},
		{"/**", "/n", true}, {"/**", "/a/b/n", true}, {"/*", "/n", true}, {"/*", "/a/n", false},
		{"/**/n", "/n", true}, {"/**/n", "/n/a/n", true}, {"/**/n", "/n/a", false}, {"/*/n", "/n", false},
		{"/a/**", "/a", true}, {"/a/**/b/*", "/a/b/x/b/n", true}, {"/a/**/b/*", "/a/b", false},
	} {
		var set Set
		require.NoError(t, set.Add(c.key, Param{Name: "p", Value: Of(true)}))
		assert.Equal(t, c.want, len(set.For(c.node)) == 1, "%s on %s", c.key, c.node)
	}
}

func TestKeysApplyInOrderOfFirstAppearance(t *testing.T) {
	own := func(v int) string { return fmt.Sprintf("n: {ros__parameters: {a: %d}}", v) }
	all := "/**: {ros__parameters: {a: 2}}"
	assert.Equal(t, `{"a":2}`, resolve(t, "/n", own(1), all))
	assert.Equal(t, `{"a":1}`, resolve(t, "/n", all, own(1)))
	assert.Equal(t, `{"a":2}`, resolve(t, "/n", own(1), all, own(3)))
	assert.Equal(t, `{"a":3}`, resolve(t, "/n", own(1), all, "/"+own(3)))
}

func TestFileForms(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"empty":           {"# nothing\n", `{}`},
		"no parameters":   {"a/n:\n  ros__parameters:\n", `{}`},
		"nested":          {"/a:\n  /n:\n    ros__parameters: {g: {h: {x: 1}, y: 2}, z.w: 3, 4: e, empty: {}}", `{"4":"e","g.h.x":1,"g.y":2,"z.w":3}`},
		"repeated keys":   {"a/n: {ros__parameters: {x: 1, x: 2, g: {a: 1}, g: {b: 2}}}\na/n: {ros__parameters: {y: 3}}", `{"g.a":1,"g.b":2,"x":2,"y":3}`},
		"documents":       {"%YAML 1.2\n---\na/n: {ros__parameters: {x: 1}}\n---\na/n: {ros__parameters: {y: 2}}\n---\n", `{"x":1,"y":2}`},
		"aliases":         {"a/n: {ros__parameters: {x: &x 1.5, y: *x, z: [*x, 1]}}", `{"x":1.5,"y":1.5,"z":[1.5,1.0]}`},
		"aliased node":    {"m: &m {ros__parameters: {x: 1}}\na/n: *m", `{"x":1}`},
		"merge keys":      {"one: &one {x: 1, g: {a: 1}}\ntwo: &two {x: 2, y: 2}\na/n: {ros__parameters: {g: {b: 3}, <<: [*one, *two]}}", `{"g.b":3,"x":1,"y":2}`},
		"anchored scalar": {"shared: {speed: &speed 2}\na/n: {ros__parameters: {x: *speed}}", `{"x":2}`},
	} {
		assert.Equal(t, c.want, resolve(t, "/a/n", c.text), name)
	}
}

func TestErrorsNameFileLineAndKey(t *testing.T) {
	for text, want := range map[string]string{
		header + "    ok: 1\n    g:\n      x:\n":         `p.yaml:5: key "g.x": no value`,
		header + "    x:\n    - 1\n    - a\n":            `p.yaml:5: key "x": wrong parameter type: the string a does not belong in this integer array`,
		header + "    x: [{a: 1}]":                       `p.yaml:3: key "x": element 1`,
		header + "    x: [9007199254740993, 0.5]":        `p.yaml:3: key "x": wrong parameter type: the integer 9007199254740993`,
		header + "    '': 1":                             `p.yaml:3: a key is empty`,
		header + "    x: &a {y: *a}":                     `contains itself`,
		header + "    x: &a {<<: *a}":                    `contains itself`,
		header + "    x: 1\n    y: *nope":                `p.yaml:4: not valid YAML: unknown anchor`,
		header + "    x: 1\n    y: \x01":                 `p.yaml:4: not valid YAML: control`,
		header + "\tx: 1\n":                              `p.yaml:3: not valid YAML: found character that cannot start any token (indent with spaces`,
		header + "    x: 1\n    y: [1, 2\n    z: 3\n":    `p.yaml:4: not valid YAML`,
		header + "    x: 1\n    y: a: b\n":               `p.yaml:4: not valid YAML`,
		header + "    a: 1\n    b: 2\n   c: 3\n    d: 4": `p.yaml:5: not valid YAML`,
		"n:\n  ros_parameters:\n    x: 1":                `p.yaml:3: key "n/ros_parameters/x": a value must be below`,
		header + "    x:\u00a01\n    y: 2":               `no-break space`,
		"```yaml\nn: {}":                                 `Markdown`,
		"ros__parameters: {x: 1}":                        `p.yaml:1: key "ros__parameters": it must be below a node's name`,
		"n:\n  ros__parameters: 5":                       `p.yaml:2: key "n": ros__parameters must hold a map`,
		"/foo*:\n  ros__parameters: {x: 1}":              `p.yaml:2: key "/foo*": invalid name`,
		"my-node:\n  ros__parameters: {x: 1}":            `'-'`,
	} {
		var set Set
		assert.ErrorContains(t, set.Parse("p.yaml", text), want)
		assert.Empty(t, set.Nodes(), "nothing is merged")
	}
}

func TestAliasBombsAreRefused(t *testing.T) {
	for _, level := range []string{"{a: *%[1]s, b: *%[1]s, c: *%[1]s}", "{<<: [*%[1]s, *%[1]s, *%[1]s]}"} {
		for _, prefix := range []string{header, ""} {
			text := prefix + "    l0: &l0 {x: 1}\n"
			for i := range 25 {
				text += fmt.Sprintf("    l%d: &l%[1]d %s\n", i+1, fmt.Sprintf(level, fmt.Sprint("l", i)))
			}
			assert.ErrorContains(t, new(Set).Parse("p.yaml", text), "aliases expand the file beyond the limit")
		}
	}
	assert.ErrorIs(t, new(Set).Parse("p.yaml", strings.Repeat(" ", MaxFileSize+1)), textfile.ErrTooLarge)
}

func TestWindowsFile(t *testing.T) {
	var raw []byte
	for _, unit := range utf16.Encode([]rune("\ufeffn:\r\n  ros__parameters:\r\n    name: Jürgen\r\n")) {
		raw = append(raw, byte(unit), byte(unit>>8))
	}
	path := filepath.Join(t.TempDir(), "p.yaml")
	require.NoError(t, os.WriteFile(path, raw, 0o600))
	var set Set
	require.NoError(t, set.ReadFile(path))
	assert.Equal(t, []Param{{Name: "name", Value: Of("Jürgen"), Source: path + ":3"}}, set.For("/n"))
	assert.ErrorIs(t, set.ReadFile(path+".gone"), fs.ErrNotExist)
}

func TestCorpusLoadsAndSurvivesWriting(t *testing.T) {
	files := 0
	require.NoError(t, filepath.WalkDir(testenv.Data(t, "corpus/params"), func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) != ".yaml" {
			return err
		}
		files++
		var set Set
		require.NoError(t, set.ReadFile(path))
		require.NotEmpty(t, set.Nodes(), path)
		for _, key := range set.Nodes() {
			assertRoundTrip(t, set.For(strings.NewReplacer("**", "x", "*", "x").Replace(key)))
		}
		return nil
	}))
	assert.Positive(t, files)
}

func FuzzParse(f *testing.F) {
	f.Add(header + "    a: &a {b: [1, 2.5], c: 'x'}\n    d: {<<: *a, e: \"\\n\"}\n")
	f.Fuzz(func(t *testing.T, text string) {
		var set Set
		if err := set.Parse("p.yaml", text); err != nil {
			require.ErrorContains(t, err, "p.yaml")
		} else if _, err := Marshal("n", set.For("/n")); err == nil {
			assertRoundTrip(t, set.For("/n"))
		}
	})
}
