package textfile

import (
	"os"
	"path/filepath"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
)

func TestDecodeGivesTheCleanText(t *testing.T) {
	for name, raw := range map[string]string{
		"clean":            "a\né€\n",
		"mark":             "\xef\xbb\xbfa\né€\n",
		"CRLF":             "a\r\né€\r\n",
		"CR":               "a\ré€\r",
		"Windows-1252":     "a\n\xe9\x80\n",
		"mixed":            "a\n\xe9€\n",
		"UTF-16LE":         "\xff\xfea\x00\n\x00\xe9\x00\xac\x20\n\x00",
		"UTF-16BE no mark": "\x00a\x00\n\x00\xe9\x20\xac\x00\n",
		"UTF-32LE":         "\xff\xfe\x00\x00a\x00\x00\x00\n\x00\x00\x00\xe9\x00\x00\x00\xac\x20\x00\x00\n\x00\x00\x00",
	} {
		text, err := Decode([]byte(raw))
		require.NoError(t, err, name)
		require.Equal(t, "a\né€\n", text, name)
	}
}

func TestDecodeNamesWhatIsWrong(t *testing.T) {
	_, err := Decode([]byte("ab\nc\x00"))
	require.ErrorContains(t, err, "line 2: a NUL byte")
	_, err = Decode([]byte("\xff\xfea"))
	require.ErrorContains(t, err, "UTF-16")
}

func TestReadRefusesAFilePastTheLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "long")
	require.NoError(t, os.WriteFile(path, []byte("12345"), 0o600))
	_, err := Read(path, 4)
	require.ErrorIs(t, err, ErrTooLarge)
	text, err := Read(path, 5)
	require.NoError(t, err)
	require.Equal(t, "12345", text)
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00\n\x00"))
	f.Add([]byte("\xef\xbb\xbfcaf\xe9\r\n\x1a"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		text, _ := Decode(raw)
		require.True(t, utf8.ValidString(text))
		require.NotContains(t, text, "\r")
		require.NotContains(t, text, "\x00")
	})
}
