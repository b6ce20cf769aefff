package escape

import "strings"

// ROSString returns text that a string field can carry to any peer: valid UTF-8 without a NUL. It keeps a device's
// raw bytes in one field from making a whole message unreadable.
func ROSString(text string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", `\x00`), "\uFFFD")
}
