package diagnosis

import (
	"iter"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw"
)

const (
	// maxNameLength is the longest name worth comparing.
	maxNameLength = 256
	// maxEdits is the most letters in which a misspelt name differs.
	maxEdits = 2
	// namespaceCost ranks a wrong namespace behind any misspelling.
	namespaceCost = maxEdits + 1
	// maxAlike is how many names are compared, of those that share a key of the index.
	maxAlike = 16
	// minWordLength is the length from which a word is no mere label, like the "fl" of a wheel.
	minWordLength = 3
)

var separators = strings.NewReplacer("_", "", "/", "")

// squeezed returns a name without its case and separators.
func squeezed(name string) string { return separators.Replace(strings.ToLower(name)) }

// shapeOf returns a name in lower case with a zero for each number, and the numbers.
func shapeOf(name string) (shape, numbers string) {
	var letters []byte
	for i, b := range []byte(strings.ToLower(name)) {
		if b < '0' || b > '9' {
			letters = append(letters, b)
			continue
		}
		if i == 0 || letters[len(letters)-1] != '0' {
			letters = append(letters, '0')
			numbers += " "
		}
		numbers += string(rune(b))
	}
	return string(letters), numbers
}

func shareType(a, b *rmw.Channel) bool {
	return slices.ContainsFunc(a.Types, func(t string) bool { return slices.Contains(b.Types, t) })
}

// likeness reports whether a name may have been meant to be another, and at what cost.
func likeness(given, other *rmw.Channel) (cost int, near bool) {
	a, b := strings.ToLower(given.Name), strings.ToLower(other.Name)
	shapeA, _ := shapeOf(a)
	shapeB, _ := shapeOf(b)
	sameType := shareType(given, other)
	switch {
	case squeezed(a) == squeezed(b):
		return 0, true
	case shapeA == shapeB:
		return 0, false // robot1 and robot2 are both meant
	case sameType && (strings.HasSuffix(a, b) || strings.HasSuffix(b, a)):
		return namespaceCost, true // a namespace is missing, or is too much
	}
	// Short names differ by a letter or two on purpose, as do those of different types.
	allowed := min(min(len(a), len(b))/4, maxEdits)
	if !sameType {
		allowed = min(allowed, 1)
	}
	cost = suggest.Distance(a, b)
	return cost, cost <= allowed
}

// unheardLikeness is a stricter [likeness], for a topic that may well be meant to have no listener.
func unheardLikeness(unheard, working *rmw.Channel) (cost int, near bool) {
	publishesBoth := slices.ContainsFunc(working.Providers, func(e rmw.Endpoint) bool { return Owner(e) == Owner(unheard.Providers[0]) })
	if publishesBoth || !shareType(unheard, working) {
		return 0, false
	}
	cost, near = likeness(unheard, working)
	return cost, near && (cost == 0 || cost == 1 && !differInLabel(unheard.Name, working.Name))
}

// differInLabel reports whether two names differ in a number, or in a word too short to be misspelt.
func differInLabel(a, b string) bool {
	_, numbersA := shapeOf(a)
	_, numbersB := shapeOf(b)
	isSeparator := func(r rune) bool { return r == '/' || r == '_' }
	wordsA, wordsB := strings.FieldsFunc(a, isSeparator), strings.FieldsFunc(b, isSeparator)
	for i := range min(len(wordsA), len(wordsB)) {
		if wordsA[i] != wordsB[i] {
			return numbersA != numbersB || max(len(wordsA[i]), len(wordsB[i])) < minWordLength
		}
	}
	return true
}

// nameIndex finds the channels that could be like another, so that thousands need not be compared in pairs.
type nameIndex struct {
	shapes suggest.Index
	alike  map[nameKey][]*rmw.Channel
}

// nameKey has one way of looking at a name. Its other fields are empty.
type nameKey struct {
	squeezed string
	// shape stands by itself, or with the numbers.
	shape, numbers string
	// ending is the end of a name, from one of its slashes on, and whole is all of it.
	ending, whole string
	typeName      string // goes with an ending or the whole
}

func newNameIndex() *nameIndex { return &nameIndex{alike: map[nameKey][]*rmw.Channel{}} }

// endings yields the ends of a name that lack some of its namespace.
func endings(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for i := 1; i < len(name); i++ {
			if name[i] == '/' && !yield(name[i:]) {
				return
			}
		}
	}
}

func (x *nameIndex) add(c *rmw.Channel) {
	if len(c.Name) > maxNameLength {
		return
	}
	name := strings.ToLower(c.Name)
	shape, numbers := shapeOf(name)
	x.shapes.Add(shape)
	keys := []nameKey{{squeezed: squeezed(name)}, {shape: shape}}
	if numbers != "" {
		keys = append(keys, nameKey{shape: shape, numbers: numbers})
	}
	for _, typeName := range c.Types {
		keys = append(keys, nameKey{whole: name, typeName: typeName})
		for ending := range endings(name) {
			keys = append(keys, nameKey{ending: ending, typeName: typeName})
		}
	}
	for _, key := range keys {
		if len(x.alike[key]) < maxAlike {
			x.alike[key] = append(x.alike[key], c)
		}
	}
}

// keysNear returns the keys under which the names like a channel's are.
func (x *nameIndex) keysNear(c *rmw.Channel) []nameKey {
	name := strings.ToLower(c.Name)
	shape, numbers := shapeOf(name)
	keys := []nameKey{{squeezed: squeezed(name)}}
	for _, near := range x.shapes.Within(shape, maxEdits) {
		if near != shape {
			keys = append(keys, nameKey{shape: near, numbers: numbers}, nameKey{shape: near})
		}
	}
	for _, typeName := range c.Types {
		keys = append(keys, nameKey{ending: name, typeName: typeName})
		for ending := range endings(name) {
			keys = append(keys, nameKey{whole: ending, typeName: typeName})
		}
	}
	return keys
}

// nearest returns the channel that a name was most likely meant to be, or nil.
func (x *nameIndex) nearest(c *rmw.Channel, compare func(a, b *rmw.Channel) (cost int, near bool)) (best *rmw.Channel, least int) {
	if len(c.Name) > maxNameLength {
		return nil, 0
	}
	for _, key := range x.keysNear(c) {
		for _, other := range x.alike[key] {
			if cost, near := compare(c, other); near && (best == nil || cost < least) {
				best, least = other, cost
			}
		}
	}
	return best, least
}
