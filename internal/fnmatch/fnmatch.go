// Package fnmatch matches names against the patterns of POSIX's fnmatch, as DDS uses them for partitions and
// topics: a slash is an ordinary character.
package fnmatch

import (
	"path"
	"strings"
)

// Match reports whether name matches pattern. A malformed pattern matches nothing.
func Match(pattern, name string) bool {
	matched, _ := match(pattern, name)
	return matched
}

// Valid reports whether pattern is well formed.
func Valid(pattern string) bool {
	_, err := match(pattern, "")
	return err == nil
}

func match(pattern, name string) (bool, error) {
	// A slash is no ordinary character to path.Match, and no name in DDS holds a NUL.
	flat := func(s string) string { return strings.ReplaceAll(s, "/", "\x00") }
	return path.Match(flat(strings.ReplaceAll(pattern, "[!", "[^")), flat(name))
}
