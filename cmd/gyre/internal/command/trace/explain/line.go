package explain

import (
	"strconv"
	"strings"
	"time"
)

// line is "1633275476.905567 [0]     recvUC: text".
type line struct {
	time                 time.Duration // since 1970
	domain, thread, text string
}

// parseLine allows anything before the timestamp, such as a launcher's prefix or a byte-order mark.
func parseLine(raw string) (l line, ok bool) {
	raw = strings.ReplaceAll(raw, "\x00", "") // which is all that UTF-16 adds to ASCII
	for !ok {
		before, after, found := strings.Cut(raw, " [")
		if !found {
			return l, false
		}
		l.time, ok = parseTime(before[len(strings.TrimRight(before, "0123456789.")):])
		raw = after
	}
	l.domain, raw, _ = strings.Cut(raw, "]")
	l.thread, l.text, ok = strings.Cut(raw, ": ")
	l.text = strings.TrimSpace(l.text)
	return l, ok
}

func parseTime(text string) (time.Duration, bool) {
	const digits = 6
	seconds, micros, _ := strings.Cut(text, ".")
	s, err := strconv.ParseUint(seconds, 10, 32)
	return time.Duration(s)*time.Second + time.Duration(number(micros))*time.Microsecond, err == nil && len(micros) == digits
}

// number returns the decimal number at the start of text, or zero.
func number(text string) int64 {
	n, _ := strconv.ParseInt(text[:len(text)-len(strings.TrimLeft(text, "0123456789"))], 10, 63)
	return n
}

// after returns what follows the first mark in text, or nothing.
func after(text, mark string) string {
	_, rest, _ := strings.Cut(text, mark)
	return rest
}

// nextGUID returns the first GUID in text, and what follows it.
func nextGUID(text string) (guid, rest string) {
	const colons = 3
	isPart := func(c byte) bool { return c == ':' || c >= '0' && c <= '9' || c >= 'a' && c <= 'f' }
	for start := 0; start < len(text); start++ {
		end := start
		for end < len(text) && isPart(text[end]) {
			end++
		}
		if guid = strings.TrimSuffix(text[start:end], ":"); strings.Count(guid, ":") == colons && guid[0] != ':' {
			return guid, text[end:]
		}
		start = end
	}
	return "", ""
}

// twoGUIDs returns the first two GUIDs in text, and what follows them.
func twoGUIDs(text string) (first, second, rest string) {
	first, rest = nextGUID(text)
	second, rest = nextGUID(rest)
	return first, second, rest
}

func prefixOf(guid string) string { return guid[:max(strings.LastIndex(guid, ":"), 0)] }

// isUserEntity reports whether an application made the entity: the top bits of its last byte are clear.
func isUserEntity(guid string) bool {
	id, err := strconv.ParseUint(strings.TrimPrefix(guid[len(prefixOf(guid)):], ":"), 16, 32)
	return err == nil && id&0xc0 == 0
}
