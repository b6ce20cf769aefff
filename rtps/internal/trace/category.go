package trace

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"
)

// Category is a set of kinds of line.
type Category uint32

// The categories, which are those of Cyclone DDS.
const (
	Fatal Category = 1 << iota
	Error
	Warning
	Info
	Config
	Discovery
	Data
	Radmin
	Timing
	Traffic
	Topic
	TCP
	Plist
	Whc
	Throttle
	Rhc
	Content
	Shm
	Malformed
	// Trace is the submessages, and whatever has no category of its own.
	Trace

	// All is every category.
	All = Trace<<1 - 1
)

const (
	severe  = Fatal | Error
	warning = severe | Warning
	info    = warning | Info
	config  = info | Config
	fine    = config | Discovery
	finer   = fine | Traffic | Timing
	finest  = All &^ (Radmin | Plist | Whc | Rhc)
)

// names holds the categories and the verbosity levels. Where a word is both, it means the level.
var names = map[string]Category{
	"none": 0, "severe": severe, "warning": warning, "info": info, "config": config,
	"fine": fine, "finer": finer, "finest": finest, "trace": finest, "all": All,
	"fatal": Fatal, "error": Error, "discovery": Discovery, "data": Data, "radmin": Radmin, "timing": Timing,
	"traffic": Traffic, "topic": Topic, "tcp": TCP, "plist": Plist, "whc": Whc, "throttle": Throttle, "rhc": Rhc,
	"content": Content, "shm": Shm, "malformed": Malformed,
	"typelib": 0, "user": 0, "user1": 0, "user2": 0, "user3": 0,
}

// levels holds the one category that each such word stands for when it is taken away.
var levels = map[string]Category{"warning": Warning, "info": Info, "config": Config, "trace": Trace}

// ParseCategories joins categories and verbosity levels, in order. A minus before one takes it
// away. No words mean all categories.
func ParseCategories(words []string) (Category, error) {
	if len(words) == 0 {
		return All, nil
	}
	var set Category
	for _, word := range words {
		name, remove := strings.CutPrefix(strings.ToLower(word), "-")
		c, ok := names[name]
		switch {
		case !ok:
			return 0, fmt.Errorf("unknown trace category %q: want one of %s", word,
				strings.Join(slices.Sorted(maps.Keys(names)), ", "))
		case remove && levels[name] != 0:
			set &^= levels[name]
		case remove:
			set &^= c
		default:
			set |= c
		}
	}
	return set, nil
}

// printed holds the categories in which Gyre writes lines. The others are accepted for the sake of
// configurations that were written for Cyclone DDS.
const printed = Warning | Config | Discovery | Data | Timing | Traffic | Whc | Throttle | Shm | Malformed | Trace

// WithoutLines returns the words that ask for lines and get none.
func WithoutLines(words []string) (silent []string) {
	for _, word := range words {
		name := strings.ToLower(word)
		if c, known := names[name]; known && name != "none" && c&printed == 0 {
			silent = append(silent, word)
		}
	}
	return silent
}

// WithLines lists the categories that have lines.
func WithLines() string {
	var words []string
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if c := cmp.Or(levels[name], names[name]); bits.OnesCount32(uint32(c)) == 1 && c&printed != 0 {
			words = append(words, name)
		}
	}
	return strings.Join(words, ", ")
}
