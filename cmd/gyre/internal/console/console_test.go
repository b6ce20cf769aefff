package console

import (
	"encoding/json"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const hostile = "a\x1b[2J\r\n\x7f\u009b\u202eé\ufffd"

func TestControlCharactersAreSpelledOut(t *testing.T) {
	var out strings.Builder
	p := NewPrinter(&out, func(err error) { t.Error(err) })
	p.Printf("%s|%v|%s\n", hostile+"\xff", errors.New("\n"), Text("\t\n\a")) //nolint:revive // the newline is what is tested
	assert.Equal(t, `a\x1b[2J\x0d\x0a\x7f\u009b\u202eé`+"\ufffd"+`\xff|\x0a|`+"\t\n"+`\x07`+"\n", out.String())

	out.Reset()
	p.JSON([]string{hostile})
	assert.Equal(t, `["a\u001b[2J\r\n\u007f\u009b\u202eé`+"\ufffd\"]\n", out.String())
	var back []string
	require.NoError(t, json.Unmarshal([]byte(out.String()), &back))
	assert.Equal(t, hostile, back[0])
}

func TestLogLinesGoAboveTheStatus(t *testing.T) {
	var out strings.Builder
	p := NewPrinter(&out, func(err error) { t.Error(err) })
	p.Status("50%")
	logger := slog.New(p.Handler(slog.LevelWarn)).With("topic", "/a\n")
	logger.Info("unseen")
	logger.Warn("lost", "count", 2)
	assert.Equal(t, clearLine+"50%"+clearLine+`warning: lost topic=/a\x0a count=2`+"\n50%", out.String())
}

func TestSpellings(t *testing.T) {
	assert.Equal(t, []string{"1023 B", "1.0 KiB", "1.5 GiB"}, []string{Binary(1023), Binary(1024), Binary(3 << 29)})
	assert.Equal(t, []string{"24 B", "0.02 KB", "2.50 MB"}, []string{Decimal(24, 999), Decimal(24, 1000), Decimal(2.5e6, 1e6)})
	assert.Equal(t, []string{"[=   ]", "[====]", "[    ]"}, []string{Bar(0.25, 4), Bar(7, 4), Bar(-1, 4)})
	assert.Equal(t, []string{"/ab…/image", "short", "…"}, []string{Shorten("/abcdefgh/image", 10), Shorten("short", 5), Shorten("ab", 0)})
}
