package escape

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const controls = "a\x1b[2J\r\n\t\x7f\u009b\u202e\u2028é\ufffd"

func TestControlCharactersAreSpeltOut(t *testing.T) {
	const rest = `\x7f\u009b\u202e\u2028é` + "\ufffd" + `\xff`
	assert.Equal(t, `a\x1b[2J\r\n\t`+rest, Line(controls+"\xff"))
	assert.Equal(t, `a\x1b[2J\r\n`+"\t"+rest, LineWithTabs(controls+"\xff"))
	assert.Equal(t, `a\x1b[2J\r`+"\n\t"+rest, Text(controls+"\xff"))
	assert.Equal(t, "a\n  b\\r\n  c", Indented("a\nb\r\nc", "  "))
}

func TestAppendingAllocatesNothing(t *testing.T) {
	room, text := make([]byte, 0, 256), []byte(controls+"\xff")
	assert.Zero(t, testing.AllocsPerRun(10, func() { AppendLine(room, text) }))
}

func FuzzEscape(f *testing.F) {
	f.Add(controls)
	f.Add("\xe2\x80")
	f.Fuzz(func(t *testing.T, text string) {
		line := Line(text)
		require.True(t, utf8.ValidString(line))
		require.False(t, strings.ContainsFunc(line, IsControl))
		require.Equal(t, line, string(AppendLine(nil, []byte(text))))

		encoded, err := json.Marshal(text)
		require.NoError(t, err)
		escaped := JSON(string(encoded))
		require.False(t, strings.ContainsFunc(escaped, IsControl))
		require.JSONEq(t, string(encoded), escaped)
	})
}
