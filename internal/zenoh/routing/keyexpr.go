package routing

import (
	"fmt"
	"slices"
	"strings"
)

// maxKeySize bounds a key, both ours and the router's.
const maxKeySize = 4096

// CheckKey reports why a router would refuse a key expression.
func CheckKey(key string) error {
	isBad := func(chunk string) bool {
		return chunk == "" || strings.ContainsAny(chunk, "#?$") || IsWild(chunk) && chunk != "*" && chunk != "**"
	}
	switch {
	case len(key) > maxKeySize:
		return fmt.Errorf("a Zenoh key of %d bytes is too long: the most is %d", len(key), maxKeySize)
	case slices.ContainsFunc(strings.Split(key, "/"), isBad):
		return fmt.Errorf("%q is no Zenoh key: a part of it is empty, or has one of # ? $ *", key)
	}
	return nil
}

// IsWild reports whether a key expression stands for more than one key.
func IsWild(key string) bool { return strings.Contains(key, "*") }

// Intersects reports whether some key matches both expressions. The chunk * matches any one chunk, and ** any
// number of them, but neither matches a chunk that starts with @.
func Intersects(a, b string) bool {
	// Most pairs differ before their first wildcard.
	for {
		chunkA, restA, moreA := strings.Cut(a, "/")
		chunkB, restB, moreB := strings.Cut(b, "/")
		switch {
		case chunkA == "**" || chunkB == "**" || moreA != moreB:
			return intersectChunks(strings.Split(a, "/"), strings.Split(b, "/"))
		case !chunksIntersect(chunkA, chunkB):
			return false
		case !moreA:
			return true
		}
		a, b = restA, restB
	}
}

// intersectChunks takes time in proportion to the product of the lengths, however many wildcards there are.
func intersectChunks(a, b []string) bool {
	// For each i in turn, reached[j] says whether a[:i] and b[:j] can have matched the same chunks.
	reached, next := make([]bool, len(b)+1), make([]bool, len(b)+1)
	reached[0] = true
	for i := 0; ; i++ {
		for j := range reached {
			if !reached[j] {
				continue
			}
			hasA, hasB := i < len(a), j < len(b)
			anyA, anyB := hasA && a[i] == "**", hasB && b[j] == "**"
			if anyA || anyB && hasA && !isVerbatim(a[i]) {
				next[j] = true
			}
			if anyB || anyA && hasB && !isVerbatim(b[j]) {
				reached[j+1] = true
			}
			if hasA && hasB && chunksIntersect(a[i], b[j]) {
				next[j+1] = true
			}
		}
		if i == len(a) {
			return reached[len(b)]
		}
		reached, next = next, reached
		clear(next)
	}
}

func isVerbatim(chunk string) bool { return strings.HasPrefix(chunk, "@") }

func chunksIntersect(a, b string) bool {
	switch {
	case a == b:
		return true
	case isVerbatim(a) || isVerbatim(b):
		return false
	case IsWild(a):
		return IsWild(b) || matchesChunk(a, b)
	}
	return IsWild(b) && matchesChunk(b, a)
}

// matchesChunk reports whether a chunk fits a pattern, in which $* stands for any characters.
func matchesChunk(pattern, chunk string) bool {
	literals := strings.Split(pattern, "$*")
	last := len(literals) - 1
	if last == 0 {
		return true // * or **
	}
	chunk, ok := strings.CutPrefix(chunk, literals[0])
	for i := 1; ok && i < last; i++ {
		_, chunk, ok = strings.Cut(chunk, literals[i])
	}
	return ok && strings.HasSuffix(chunk, literals[last])
}
