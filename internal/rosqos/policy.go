// Package rosqos spells and parses quality of service as ROS 2 does: in the command's flags and
// output, in bags, and in the parameters under qos_overrides.
//
// The words and numbers are those of ROS 2's rmw (rmw/types.h and qos_string_conversions.c).
package rosqos

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// The words that name no kind of their own.
const (
	// SystemDefault leaves a policy to the middleware. Gyre takes the zero value of the dds type,
	// as rmw_cyclonedds does.
	SystemDefault = "system_default"
	// BestAvailable asks for the strongest kind that matches the peers. See [Profile.Resolve].
	BestAvailable = "best_available"
	// unknown is what a bag says of a policy that discovery did not tell.
	unknown = "unknown"
)

// Policy is a QoS policy that has kinds, such as reliability.
type Policy[K ~uint8] struct {
	// Name is the policy's key in files and parameters.
	Name string
	// words has each word at the index that is its number in rmw. A number that is out of use has none.
	words []string
	kinds map[string]K
}

// The policies that have kinds.
var (
	History = Policy[dds.History]{
		Name:  "history",
		words: []string{SystemDefault, "keep_last", "keep_all", unknown},
		kinds: byWord(dds.KeepLast, dds.KeepAll),
	}
	Reliability = Policy[dds.Reliability]{
		Name:  "reliability",
		words: []string{SystemDefault, "reliable", "best_effort", unknown, BestAvailable},
		kinds: byWord(dds.Reliable, dds.BestEffort),
	}
	Durability = Policy[dds.Durability]{
		Name:  "durability",
		words: []string{SystemDefault, "transient_local", "volatile", unknown, BestAvailable},
		kinds: byWord(dds.Volatile, dds.TransientLocal),
	}
	Liveliness = Policy[dds.Liveliness]{
		Name:  "liveliness",
		words: []string{SystemDefault, "automatic", "", "manual_by_topic", unknown, BestAvailable},
		kinds: byWord(dds.Automatic, dds.ManualByTopic),
	}
)

// Word spells the kind of any policy as ROS 2's files do, such as "best_effort".
func Word[K fmt.Stringer](kind K) string { return strings.ReplaceAll(kind.String(), " ", "_") }

func byWord[K fmt.Stringer](kinds ...K) map[string]K {
	all := map[string]K{}
	for _, kind := range kinds {
		all[Word(kind)] = kind
	}
	return all
}

// Choices returns the words that a user may write, each with its kind. [SystemDefault] and
// [BestAvailable] have the default kind.
func (p Policy[K]) Choices() map[string]K {
	choices := map[string]K{}
	for _, word := range p.userWords() {
		choices[word] = p.kinds[word]
	}
	return choices
}

// Parse returns the kind of one of the [Policy.Choices].
func (p Policy[K]) Parse(word string) (K, error) {
	words := p.userWords()
	if !slices.Contains(words, word) {
		return 0, fmt.Errorf("%s is %.80q, which is not one of %s", p.Name, word, strings.Join(words, ", "))
	}
	return p.kinds[word], nil
}

func (p Policy[K]) userWords() []string {
	words := append(slices.Sorted(maps.Keys(p.kinds)), SystemDefault)
	if slices.Contains(p.words, BestAvailable) {
		words = append(words, BestAvailable)
	}
	return words
}

// storedWord returns the word for what a bag holds, which may also be a number, "unknown" or nothing.
func (p Policy[K]) storedWord(text string) string {
	if number, err := strconv.Atoi(text); err == nil && number >= 0 && number < len(p.words) {
		text = p.words[number]
	}
	if text == "" || text == unknown {
		return SystemDefault
	}
	return text
}

// number returns rmw's number for a word.
func (p Policy[K]) number(word string) int { return slices.Index(p.words, word) }
