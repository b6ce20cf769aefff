package params

import (
	"fmt"
	"maps"
	"math/bits"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/suggest"
)

// Suggest adds a name that the node would declare if it had an override, for misspelt overrides to be
// compared with.
func (s *Store) Suggest(name string) { s.spelling.add(name) }

// CheckSpelling warns now of what would be warned of after declarationPause. It is for a node that closes.
func (s *Store) CheckSpelling() { s.spelling.check() }

// spellCheck warns of each override that nothing has declared, and whose name is close to a declared one.
// Other overrides are passed over in silence, since one file often serves many nodes.
type spellCheck struct {
	warn func(string)

	mu        sync.Mutex
	unused    map[string]rosparam.Param // neither declared nor warned of
	unchecked []string                  // the names declared since the last check
	timer     *time.Timer
	deadline  time.Time // of the next check
}

func newSpellCheck(overrides map[string]rosparam.Param, warn func(string)) *spellCheck {
	return &spellCheck{warn: warn, unused: maps.Clone(overrides)}
}

// add notes a declared name.
func (c *spellCheck) add(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.unused, name)
	if len(c.unused) == 0 {
		return
	}
	if len(c.unchecked) == 0 {
		c.deadline = time.Now().Add(maxCheckDelay)
		c.timer = time.AfterFunc(declarationPause, c.check)
	} else {
		c.timer.Reset(min(declarationPause, time.Until(c.deadline)))
	}
	c.unchecked = append(c.unchecked, name)
}

func (c *spellCheck) check() {
	for _, warning := range c.takeWarnings() {
		c.warn(warning)
	}
}

func (c *spellCheck) takeWarnings() (warnings []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.timer != nil {
		c.timer.Stop()
	}
	declared := make([]spelling, len(c.unchecked))
	for i, name := range c.unchecked {
		declared[i] = spell(name)
	}
	c.unchecked = nil
	for _, name := range slices.Sorted(maps.Keys(c.unused)) {
		if meant := nearest(spell(name), declared); meant != "" {
			warnings = append(warnings, fmt.Sprintf("%s: parameter %q has no effect, because the node has not declared it; did you mean %q?",
				c.unused[name].Source, name, meant))
			delete(c.unused, name)
		}
	}
	return warnings
}

const (
	// A word of up to shortWord letters may have one wrong letter, and a longer one two. Below
	// shortestWord, as with kp and ki, one other letter makes another word.
	shortestWord = 4
	shortWord    = 7
	// maxSpelling is the length of the longest name worth comparing.
	maxSpelling = 300
)

var (
	separators = strings.NewReplacer("_", "", "-", "", ".", "", "/", "")
	// variants matches what tells apart names that belong together: max_vel_x and min_vel_y, or scan1 and scan2.
	variants = regexp.MustCompile(`\d+|min|max|[_.][a-z]\b|[_.][a-z]_|^[a-z]_`)
)

// spelling is a name as it is compared.
type spelling struct {
	name    string
	letters string // in lower case, without separators
	set     uint64 // a bit for each byte in letters, modulo 64
}

func spell(name string) spelling {
	s := spelling{name: name, letters: separators.Replace(strings.ToLower(name))}
	for _, b := range []byte(s.letters) {
		s.set |= 1 << (b % 64)
	}
	return s
}

// nearest returns the declared name that given probably means, or "".
func nearest(given spelling, declared []spelling) (meant string) {
	least := 3
	for _, candidate := range declared {
		if d, near := distance(given, candidate); near && d < least {
			meant = candidate.name
			least = d
		}
	}
	return meant
}

// distance counts the wrong letters in given, and reports whether they look like a slip of the hand.
func distance(given, declared spelling) (d int, near bool) {
	// The quick tests come first, since a large robot has thousands of names on each side.
	a, b := given.letters, declared.letters
	if max(len(a)-len(b), len(b)-len(a)) > 2 || len(a) > maxSpelling || bits.OnesCount64(given.set^declared.set) > 4 {
		return 0, false
	}
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	d = suggest.Distance(a, b)
	if d == 0 {
		return 0, true
	}
	return d, d <= allowedSlips(declared.name) && variants.ReplaceAllString(given.name, "#") != variants.ReplaceAllString(declared.name, "#")
}

// allowedSlips goes by the name without its prefix, which all names of a group share.
func allowedSlips(name string) int {
	switch word := name[strings.LastIndexByte(name, '.')+1:]; {
	case len(word) < shortestWord:
		return 0
	case len(word) <= shortWord:
		return 1
	}
	return 2
}
