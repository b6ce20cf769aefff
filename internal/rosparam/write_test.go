package rosparam

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// assertRoundTrip checks that parameters, sorted by name, read back the same from a file and one by one.
func assertRoundTrip(t require.TestingT, params []Param) {
	text, err := Marshal("/**", params)
	require.NoError(t, err)
	var set Set
	require.NoError(t, set.Parse("p.yaml", string(text)), "%s", text)
	require.Equal(t, string(MarshalJSON(params)), string(MarshalJSON(set.For("/n"))), "%s", text)
	require.True(t, json.Valid(MarshalJSON(params)))
	for _, p := range params {
		value, err := ParseValue(p.Value.YAML())
		require.NoError(t, err)
		value, err = value.Convert(p.Value.Type)
		require.NoError(t, err)
		require.True(t, p.Value.Equal(value), p.Value.YAML())
	}
}

func TestAnyValueUnderAnyNameReadsBack(t *testing.T) {
	tricky := rapid.SampledFrom([]string{
		"a", "b", ".", " ", "y", "null", "1e3", "0x1", "inf", "<<", "'", `"`, `\`, ": ", " #", "- ", "\n", "\r", "\t", "\u0085", "\u2028", "\ufeff",
		"\x7f", "[", ",", "*", "&", "!", "%", "---", paramsKey, strings.Repeat("long", 300),
	})
	text := rapid.OneOf(rapid.String(), rapid.Map(rapid.SliceOfN(tricky, 0, 4), func(s []string) string { return strings.Join(s, "") })).
		Filter(func(s string) bool { return !strings.ContainsRune(s, 0) })
	double := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1), 5e-324, 1e16, 1e-5}))
	value := rapid.OneOf(
		rapid.Map(rapid.Bool(), Of[bool]), rapid.Map(rapid.Int64(), Of[int64]), rapid.Map(double, Of[float64]), rapid.Map(text, Of[string]),
		rapid.Map(rapid.SliceOf(rapid.Byte()), Of[[]byte]), rapid.Map(rapid.SliceOf(double), Of[[]float64]), rapid.Map(rapid.SliceOf(text), Of[[]string]),
	)
	rapid.Check(t, func(t *rapid.T) {
		var set Set
		for name, v := range rapid.MapOf(text.Filter(func(s string) bool { return s != "" }), value).Draw(t, "params") {
			require.NoError(t, set.Add("n", Param{Name: name, Value: v}))
		}
		assertRoundTrip(t, set.For("/n"))
	})
}

func TestMarshalLaysOutLikeParamDump(t *testing.T) {
	text, err := Marshal("/ns/n", []Param{
		{Name: "z", Value: Of("")}, {Name: "g.y", Value: Of(1e-5)}, {Name: "g.list", Value: Of([]string{"a b", "on"})},
		{Name: "a", Value: Of(2.0)}, {Name: "a.b", Value: Of([]int64{})}, {Name: "unset"},
	})
	require.NoError(t, err)
	assert.Equal(t, `/ns/n:
  ros__parameters:
    a: 2.0
    a.b: []
    g:
      list:
      - a b
      - 'on'
      y: 1.0e-05
    z: ''
`, string(text))
}

func TestMarshalRefusesWhatNoFileHolds(t *testing.T) {
	for _, p := range []Param{{Value: Of(true)}, {Name: "a", Value: Of("\x00")}, {Name: "a", Value: Of([]string{"\xff"})}} {
		_, err := Marshal("n", []Param{p})
		assert.ErrorContains(t, err, "parameter")
	}
}

func TestJSON(t *testing.T) {
	text, err := json.Marshal([]Value{{}, Of(1.0), Of(math.Inf(-1)), Of([]byte{7}), Of("\x1b\u009bé")})
	require.NoError(t, err)
	assert.Equal(t, `[null,1.0,"-Infinity",[7],"\u001b\u009bé"]`, string(text))
}
