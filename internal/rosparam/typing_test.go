package rosparam

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnArgumentIsReadForItsParameter(t *testing.T) {
	for _, c := range []struct {
		text     string
		declared Type
		want     Value
	}{
		{"y", NotSet, Of("y")}, {"[x, y, z]", NotSet, Of([]string{"x", "y", "z"})}, {"Off", NotSet, Of(false)}, {"1_000", NotSet, Of[int64](1000)},
		{"1e-3", NotSet, Of("1e-3")}, {"[1, a]", NotSet, Of("[1, a]")}, {"a: b", NotSet, Of("a: b")}, {"", NotSet, Of("")}, {"null", NotSet, Of("null")},
		{"Off", String, Of("Off")}, {"1.50", String, Of("1.50")}, {"[a]", String, Of("[a]")}, {"a # b", String, Of("a # b")}, {"'5'", String, Of("5")},
		{"!!str 5", String, Of("5")}, {"*a", String, Of("*a")}, {"'a' # b", String, Of("a")},
		{"[on, 1, y]", StringArray, Of([]string{"on", "1", "y"})}, {"[http://a?b=1]", StringArray, Of([]string{"http://a?b=1"})},
		{"5", Double, Of(5.0)}, {"1e-3", Double, Of(0.001)}, {"[1e-3, 1]", DoubleArray, Of([]float64{0.001, 1})}, {"[]", BoolArray, Of([]bool{})},
		{"y", Bool, Of(true)}, {"[1, 2]", ByteArray, Of([]byte{1, 2})}, {"word", Integer, Of("word")}, {"1.5", Integer, Of(1.5)},
	} {
		got := ParseArgument(c.text, c.declared)
		assert.True(t, c.want.Equal(got), "%q for %s is the %s %s", c.text, c.declared, got.Type, got.YAML())
	}
}

func TestAFileForLoadingIsReadAsTheROS2CommandReadsIt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "p.yaml")
	require.NoError(t, os.WriteFile(path, []byte("n: {ros__parameters:{a: y, b: 1e-3}}\n/**: {ros__parameters: {a: 2, c: Off}}"), 0o600))
	set, err := ReadForLoading(path)
	require.NoError(t, err)
	params := set.For("/n")
	assert.JSONEq(t, `{"a":"y","b":"1e-3","c":false}`, string(MarshalJSON(params)))
	assert.Equal(t, []Value{Of("y"), Of(0.001), Of("Off")}, []Value{params[0].As(String), params[1].As(Double), params[2].As(String)})
	assert.Len(t, set.Exactly("/n"), 2)
}

func FuzzValue(f *testing.F) {
	f.Add("[1, 2.5e3, !!float '3']", uint8(DoubleArray))
	f.Add("Off # c", uint8(String))
	f.Fuzz(func(t *testing.T, text string, declared uint8) {
		value := ParseArgument(text, Type(declared))
		require.NotEqual(t, NotSet, value.Type)
		if Type(declared) == String && value.Type != String {
			require.Contains(t, text, "!", "only a tag gives a string parameter another type")
		}
		if _, err := ParseValue(text); err != nil {
			require.ErrorContains(t, err, "value")
		}
	})
}

func FuzzComponentFile(f *testing.F) {
	f.Add("n: {ros__parameters:{g: &g {a: y}}}\n/**: {ros__parameters: {g: {b: 1e-3}, h: *g}}")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := ParseComponentFile("p.yaml", text)
		var params []Param
		if err == nil {
			params, _, err = file.For("/n")
		}
		if err != nil {
			require.ErrorContains(t, err, "p.yaml")
		} else if _, err := Marshal("n", params); err == nil {
			assertRoundTrip(t, params)
		}
	})
}
