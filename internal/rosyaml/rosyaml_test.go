package rosyaml

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const refused = ""

func TestDialects(t *testing.T) {
	for _, c := range []struct{ text, pyyaml, rcl string }{
		{"%YAML 1.2\n---\na", `["str a"]`, `["str a"]`},
		{"%OTHER\n---\na", `["str a"]`, refused},
		{"%OTHER\na", refused, refused},
		{`["\/", "\\/", '\/', \/]`, `[["str /","str \\/","str \\/","str \\/"]]`, `[["str /","str \\/","str \\/","str \\/"]]`},
		{"{a:{b:[1]}, c:}", `[{"a":{"b":["int 1"]},"c":"null"}]`, refused},
		{"a: b:{c}\nd: |\n {e:{f}}\n", `[{"a":"str b:{c}","d":"str {e:{f}}\n"}]`, `[{"a":"str b:{c}","d":"str {e:{f}}\n"}]`},
		{"[C:, {a: b:}]", `[["str C:",{"a":"str b:"}]]`, `[["str C:",{"a":"str b:"}]]`},
		{"[a?b, {? c : d}]", refused, `[["str a?b",{"c":"str d"}]]`},
		{"[y, 1_0, 1:30, ~, 0o7]", `[["str y","int 10","int 90","null","str 0o7"]]`, `[["bool true","str 1_0","str 1:30","str ~","str 0o7"]]`},
		{"1e0", `["str 1e0"]`, `["float 3ff0000000000000"]`},
		{">-\n 5", `["str 5"]`, `["int 5"]`},
		{"[!!int '5', !!bool 'on', !!binary AQI=]", `[["int 5","bool true","binary 0102"]]`, `[["int 5","bool true","binary 0102"]]`},
		{"!!int a", refused, refused},
		{"18446744073709551616", `["int 18446744073709551616"]`, `["float 43f0000000000000"]`},
		{"{<<: [{a: 1}, {a: 2, b: 2}], b: 3}", `[{"a":"int 1","b":"int 3"}]`, `[{"a":"int 1","b":"int 3"}]`},
	} {
		for dialect, want := range map[Dialect]string{PyYAML: c.pyyaml, RCL: c.rcl} {
			got, err := describe(dialect, c.text)
			assert.Equal(t, want, got, "%q in dialect %d: %v", c.text, dialect, err)
		}
	}
}

func TestDocumentIsTheOnlyOne(t *testing.T) {
	root, err := PyYAML.Document("---\n---\na\n---\n")
	require.NoError(t, err)
	assert.Equal(t, "a", root.Value)
	root, err = PyYAML.Document("# nothing")
	require.NoError(t, err)
	assert.True(t, IsNull(root))
	_, err = PyYAML.Document("a\n---\nb")
	assert.EqualError(t, InFile("f", err), "f:3: a second YAML document starts here, and there may be only one")
}

// chain writes anchors each of which uses the one before.
func chain(length int, link string) string {
	text := "n0: &n0 {x: 1}\n"
	for i := range length {
		text += fmt.Sprintf("n%d: &n%[1]d %s\n", i+1, strings.ReplaceAll(link, "*", fmt.Sprint("*n", i)))
	}
	return text
}

func TestLimits(t *testing.T) {
	for text, want := range map[string]string{
		chain(100, "[*, *]"):            "aliases expand",
		chain(100, "{<<: [*, *]}"):      "aliases expand",
		chain(MaxDepth, "[*]"):          "nested too deep",
		strings.Repeat("[", 1<<20):      "nested too deep",
		strings.Repeat("- ", 1<<20):     "nested too deep",
		"&a [*a]":                       "contains itself",
		"{<<: 1}":                       "<< takes a map",
		strings.Repeat("- 1\n", 10_000): "line 5001: the YAML has more than the limit of 10000 tokens",
	} {
		_, err := PyYAML.DocumentWithin(text, 10_000)
		assert.ErrorContains(t, err, want)
	}
	_, err := PyYAML.Document(strings.Repeat("[", MaxDepth) + strings.Repeat("]", MaxDepth))
	assert.NoError(t, err)
}

// checkText checks that errors have a line, and that a text is read if yaml.v3 reads it as it is, as the
// first release did.
func checkText(t *testing.T, text string) {
	for _, dialect := range []Dialect{PyYAML, RCL} {
		_, err := describe(dialect, text)
		if err == nil {
			continue
		}
		located, ok := errors.AsType[*Error](err)
		require.True(t, ok, err)
		require.Positive(t, located.Line)
		if strings.Contains(err.Error(), "not valid YAML") && !strings.Contains(text, "!") {
			_, plainErr := parse(text)
			require.Error(t, plainErr, "the rewriting broke %q: %v", text, err)
		}
	}
}

func TestRewritingBreaksNoText(t *testing.T) {
	g := generator{Rand: rand.New(rand.NewPCG(*seed, 2))}
	for range *count / 10 {
		checkText(t, g.text())
	}
}

func FuzzDocuments(f *testing.F) {
	f.Add("%YAML 1.2\n---\na: &a {b:[1, \"\\/\"], c: d?e}\nf: |\n  x\ng: {<<: *a}\n")
	f.Add("- !!int 0x1F\n- ? 'a'\n  : >2-\n     b\n- [1:30.5, .inf]")
	f.Fuzz(func(t *testing.T, text string) {
		checkText(t, text)
	})
}
