// Package textfile reads text files as people really save them.
//
// Every reader of a user's text file goes through it, so that a byte-order mark, UTF-16, a legacy
// code page or Windows line ends give the same result as clean UTF-8.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// ErrTooLarge reports a file that is longer than its reader's limit.
var ErrTooLarge = errors.New("file is too large")

// Read returns the decoded text of a file of at most limit bytes. Its errors name the file.
func Read(path string, limit int64) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	raw, err := io.ReadAll(io.LimitReader(f, limit+1))
	if err != nil {
		return "", err
	}
	if int64(len(raw)) > limit {
		return "", fmt.Errorf("%s: %w: the limit is %d bytes", path, ErrTooLarge, limit)
	}
	text, err := Decode(raw)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// Decode converts a file's bytes to UTF-8 with LF line ends and no byte-order mark.
//
// UTF-16 and UTF-32 are recognised by their mark or, without one, by an ASCII first character.
// Bytes that are not UTF-8 are read as Windows-1252, which contains the letters of Latin-1.
func Decode(raw []byte) (string, error) {
	text, err := toUTF8(raw)
	if err != nil {
		return "", err
	}
	text = lineEnds.Replace(strings.TrimLeft(text, "\ufeff"))
	text = strings.TrimRight(text, "\x1a") // the end-of-file mark of DOS tools
	if before, _, found := strings.Cut(text, "\x00"); found {
		return "", fmt.Errorf("line %d: a NUL byte: this is not a text file", strings.Count(before, "\n")+1)
	}
	return text, nil
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

func toUTF8(raw []byte) (string, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return fromUTF32(raw, binary.LittleEndian)
	case starts("\x00\x00\xfe\xff"):
		return fromUTF32(raw, binary.BigEndian)
	case starts("\xff\xfe"), len(raw) >= 2 && raw[0] != 0 && raw[1] == 0:
		return fromUTF16(raw, binary.LittleEndian)
	case starts("\xfe\xff"), len(raw) >= 2 && raw[0] == 0 && raw[1] != 0:
		return fromUTF16(raw, binary.BigEndian)
	case utf8.Valid(raw):
		return string(raw), nil
	}
	return fromMixed(raw), nil
}

func fromUTF16(raw []byte, order binary.ByteOrder) (string, error) {
	if len(raw)%2 != 0 {
		return "", errors.New("the UTF-16 text ends in the middle of a character")
	}
	units := make([]uint16, len(raw)/2)
	for i := range units {
		units[i] = order.Uint16(raw[2*i:])
	}
	return string(utf16.Decode(units)), nil
}

func fromUTF32(raw []byte, order binary.ByteOrder) (string, error) {
	if len(raw)%4 != 0 {
		return "", errors.New("the UTF-32 text ends in the middle of a character")
	}
	runes := make([]rune, len(raw)/4)
	for i := range runes {
		runes[i] = rune(order.Uint32(raw[4*i:]))
	}
	return string(runes), nil
}

// windows1252 holds the characters 0x80 to 0x9f, where the code page differs from Latin-1.
var windows1252 = []rune("€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ")

// fromMixed keeps what is valid UTF-8, because a file that two editors touched has both encodings.
func fromMixed(raw []byte) string {
	var text strings.Builder
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if r == utf8.RuneError && size == 1 {
			if r = rune(raw[0]); r < 0xa0 {
				r = windows1252[r-0x80]
			}
		}
		text.WriteRune(r)
		raw = raw[size:]
	}
	return text.String()
}
