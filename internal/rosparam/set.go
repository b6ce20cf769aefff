package rosparam

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosname"
)

// Param is a named value.
type Param struct {
	Name   string // dotted
	Value  Value
	Source string // where it was given, such as "robot.yaml:12"
}

// Set is parameters filed under node keys. The zero value is empty.
//
// Entries under the same key merge, the later value winning. The keys that match a node then apply
// in the order in which each first appeared: a specific key has no priority over a wildcard.
type Set struct {
	sections []section
	index    map[string]int // the section that new entries of each key go to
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
	s.merge(by)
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
	tokens := split(node)
	params := map[string]Param{}
	for _, section := range s.sections {
		if matches(section.pattern, tokens) {
			maps.Copy(params, section.params)
		}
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
	}
	return s.sections[i]
}

func (s *Set) merge(other *Set) {
	for _, from := range other.sections {
		maps.Copy(s.section(from.key, from.pattern).params, from.params)
	}
}

func split(name string) []string {
	return strings.Split(strings.TrimPrefix(name, "/"), "/")
}

func parseKey(key string) ([]string, error) {
	pattern := split(key)
	for _, token := range pattern {
		if token == "*" || token == "**" {
			continue
		}
		if strings.Contains(token, "*") {
			return nil, fmt.Errorf("%w %q for a node: a wildcard is * or ** alone between slashes", rosname.ErrInvalid, key)
		}
		if err := rosname.CheckNode(token); err != nil {
			return nil, err
		}
	}
	return pattern, nil
}

// matches reports whether a name fits a pattern in which * is one token and ** any number of them.
// Only the last ** is ever retried, so the work is bounded by the product of the lengths.
func matches(pattern, tokens []string) bool {
	p, t := 0, 0
	retryP, retryT := -1, 0
	for t < len(tokens) {
		switch {
		case p < len(pattern) && pattern[p] == "**":
			p++
			retryP, retryT = p, t
		case p < len(pattern) && (pattern[p] == "*" || pattern[p] == tokens[t]):
			p++
			t++
		case retryP >= 0:
			retryT++
			p, t = retryP, retryT
		default:
			return false
		}
	}
	return !slices.ContainsFunc(pattern[p:], func(token string) bool { return token != "**" })
}
