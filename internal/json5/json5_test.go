package json5

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const sample = `/* a comment
of two lines */ {
  bare: 'it\'s', // another
  "quoted": [+1, 0x1F, .5, 2e3, -Infinity, true, null,],
  $text: "\u00e9\ud83d\ude00\x41\
\n//",
}`

func TestWhatJSON5AddsIsRead(t *testing.T) {
	v, err := Parse(sample)
	require.NoError(t, err)
	assert.Equal(t, &Value{Kind: String, Line: 3, Text: "it's"}, v.Members["bare"])
	assert.Equal(t, "é😀A\n//", v.Members["$text"].Text)
	var kinds []Kind
	for _, item := range v.Members["quoted"].Items {
		kinds = append(kinds, item.Kind)
	}
	assert.Equal(t, []Kind{Number, Number, Number, Number, Number, Bool, Null}, kinds)
}

func TestAnErrorNamesItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                       "line 1: expected a value (text needs straight quotes), but the text ends",
		"{\na: [tcp/host:1]}":    `line 2: expected a value (text needs straight quotes) at "tcp/host:1]}"`,
		"{a: 1\n\nb: 2}":         `line 3: expected a comma or } at "b: 2}"`,
		"{a 1}":                  `line 1: expected a colon at "1}"`,
		"['a\n']":                "line 1: a string is not closed",
		"1 /*":                   "line 1: a comment is not closed",
		"{} {}":                  `line 1: expected the end at "{}"`,
		`"\u12"`:                 `line 1: expected 4 hexadecimal digits at "12\""`,
		strings.Repeat("[", 100): "line 1: values nest more than 64 deep",
	} {
		_, err := Parse(text)
		assert.EqualError(t, err, want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Add(`"a\/\u0041"`)
	f.Fuzz(func(t *testing.T, text string) {
		v, err := Parse(text)
		if !json.Valid([]byte(text)) || strings.Count(text, "[")+strings.Count(text, "{") > maxDepth {
			return
		}
		require.NoError(t, err, "all JSON is JSON5")
		var want string
		if v.Kind == String && utf8.ValidString(text) && json.Unmarshal([]byte(text), &want) == nil && !strings.ContainsRune(want, utf8.RuneError) {
			require.Equal(t, want, v.Text)
		}
	})
}
