package rosparam

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosname"
)

// keyIndex finds the node keys that match a node. It numbers the keys in the order in which they are added.
type keyIndex struct {
	patterns [][]string
	wild     []int
	byName   map[string][]int // the keys without wildcards
}

func (x *keyIndex) add(pattern []string) {
	number := len(x.patterns)
	x.patterns = append(x.patterns, pattern)
	if slices.Contains(pattern, "*") || slices.Contains(pattern, "**") {
		x.wild = append(x.wild, number)
		return
	}
	if x.byName == nil {
		x.byName = map[string][]int{}
	}
	name := strings.Join(pattern, "/")
	x.byName[name] = append(x.byName[name], number)
}

// matching returns the keys with wildcards that match a node's full name, and those that spell it out.
func (x *keyIndex) matching(node string) (wild, own []int) {
	tokens := split(node)
	for _, i := range x.wild {
		if matches(x.patterns[i], tokens) {
			wild = append(wild, i)
		}
	}
	return wild, x.byName[strings.TrimPrefix(node, "/")]
}

func inFileOrder(wild, own []int) []int {
	all := slices.Concat(wild, own)
	slices.Sort(all)
	return all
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
