package console

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/escape"
)

func TestLines(t *testing.T) {
	const stamp = "[0000000012.000000034] [ns.talker]: "
	for _, c := range []struct {
		format, message string
		level           slog.Level
		attrs           []any
		colour          bool
		want            string
	}{
		{format: defaultFormat, message: "ready", want: "[INFO] " + stamp + "ready"},
		{format: defaultFormat, message: "hot", level: slog.LevelWarn, colour: true, want: "\x1b[33m[WARN] " + stamp + "hot\x1b[0m"},
		{format: `\x1b[1m{message}\x1b[0m\t\a\b\r\n|`, message: `\n`, want: "\x1b[1m\\n\x1b[0m\t\a\b\r\n|"},
		{format: `\\n \q \x1B \`, want: `\\n \q \x1B \`},
		{format: "{message}", message: "a\u2028b\u0085c\vd\xff", want: `a\u2028b\u0085c\vd\xff`},
		{format: "{severity}", level: slog.LevelError + 4, want: "FATAL"},
		{format: "{{name}} {unknown} {time_as_nanoseconds} {", want: "{ns.talker} {unknown} 0000000012000000034 {"},
		{format: "{message}", message: "\x1b[2J\r\u202eé{name}\n[ERROR] forged\n", want: `\x1b[2J\r\u202eé{name}` + "\n\t[ERROR] forged"},
		{
			format: "{message}", message: "m", attrs: []any{"a", 1, "b", "two words", slog.Group("g", "c", ""), slog.Attr{}},
			want: `m a=1 b="two words" g.c=""`,
		},
	} {
		var out strings.Builder
		record := slog.NewRecord(time.Unix(12, 34), c.level, c.message, 0)
		record.Add(c.attrs...)
		require.NoError(t, Handler{Emit: newPrinter(&out, "ns.talker", c.format, c.colour).print}.Handle(t.Context(), record))
		assert.Equal(t, c.want+"\n", out.String())
	}
}

// FuzzFormat checks that no format loses text of its own, and that no message adds a line or steers a terminal.
func FuzzFormat(f *testing.F) {
	f.Add(defaultFormat, "a\n[ERROR] b\r\x1b[2J")
	f.Add(`\x1b[1m{{message}}\\n{`, "\u2028")
	f.Fuzz(func(t *testing.T, format, message string) {
		assert.Equal(t, formatEscapes.Replace(format), strings.Join(newPrinter(nil, "n", format, false).pieces, ""))

		var out strings.Builder
		newPrinter(&out, "n", defaultFormat, false).print(slog.Record{}, message)
		line, ended := strings.CutSuffix(out.String(), "\n")
		require.True(t, ended)
		line = strings.NewReplacer("\n\t", "", "\t", "").Replace(line)
		assert.False(t, strings.ContainsFunc(line, escape.IsControl), "%q", line)
	})
}
