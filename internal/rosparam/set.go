package rosparam

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosyaml"
)

// Param is a named value.
type Param struct {
	Name   string // dotted
	Value  Value
	Source string // where it was given, such as "robot.yaml:12"

	written *rosyaml.Node // kept for [Param.As]
}

// Set is parameters filed under node keys. The zero value is empty.
//
// Entries under the same key merge, the later value winning. The keys that match a node then apply
// in the order in which each first appeared: a specific key has no priority over a wildcard.
type Set struct {
	sections []section
	index    map[string]int // the section that new entries of each key go to
	keys     keyIndex       // of sections

	ownNameWins bool // whether keys without wildcards apply last
}

type section struct {
	key     string // as written: rcl does not merge "talker" with "/talker"
	pattern []string
	params  map[string]Param
}

// Add files a parameter under a node key, such as "talker", "/robot/*" or "/**".
func (s *Set) Add(nodeKey string, p Param) error {
	if p.Name == "" {
		return errors.New("a parameter's name is empty")
	}
	params, err := s.under(nodeKey)
	if err != nil {
		return err
	}
	params[p.Name] = p
	return nil
}

// Override makes all that is in another set win over all that is in s, whatever their keys.
func (s *Set) Override(by *Set) {
	clear(s.index)
	s.Merge(by)
}

// Nodes returns the node keys, each with a leading slash, in the order of their first appearance.
func (s *Set) Nodes() []string {
	var keys []string
	seen := map[string]bool{}
	for _, section := range s.sections {
		if key := "/" + strings.Join(section.pattern, "/"); !seen[key] {
			seen[key] = true
			keys = append(keys, key)
		}
	}
	return keys
}

// For returns the parameters of the node with the given full name, sorted by name. A nil Set has none.
func (s *Set) For(node string) []Param {
	if s == nil {
		return nil
	}
	wild, own := s.keys.matching(node)
	if s.ownNameWins {
		return s.collect(slices.Concat(wild, own))
	}
	return s.collect(inFileOrder(wild, own))
}

// Exactly is like [Set.For], but takes nothing from keys with wildcards.
func (s *Set) Exactly(node string) []Param {
	_, own := s.keys.matching(node)
	return s.collect(own)
}

func (s *Set) collect(sections []int) []Param {
	params := map[string]Param{}
	for _, i := range sections {
		maps.Copy(params, s.sections[i].params)
	}
	return slices.SortedFunc(maps.Values(params), byName)
}

func byName(a, b Param) int { return strings.Compare(a.Name, b.Name) }

// under returns the parameters filed under a key, which it adds if it is new.
func (s *Set) under(key string) (map[string]Param, error) {
	pattern, err := parseKey(key)
	if err != nil {
		return nil, err
	}
	return s.section(key, pattern).params, nil
}

func (s *Set) section(key string, pattern []string) section {
	i, ok := s.index[key]
	if !ok {
		if s.index == nil {
			s.index = map[string]int{}
		}
		i = len(s.sections)
		s.index[key] = i
		s.sections = append(s.sections, section{key, pattern, map[string]Param{}})
		s.keys.add(pattern)
	}
	return s.sections[i]
}

// Merge adds all that is in another set, as if its files were read after those of s.
func (s *Set) Merge(other *Set) {
	for _, from := range other.sections {
		s.mergeSection(from)
	}
}

// MergeFor is like [Set.Merge], but adds only what applies to one node, and takes no time for the rest.
// It returns how many parameters that was.
func (s *Set) MergeFor(node string, other *Set) (count int) {
	for _, i := range inFileOrder(other.keys.matching(node)) {
		s.mergeSection(other.sections[i])
		count += len(other.sections[i].params)
	}
	return count
}

func (s *Set) mergeSection(from section) {
	maps.Copy(s.section(from.key, from.pattern).params, from.params)
}
