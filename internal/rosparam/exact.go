package rosparam

import "slices"

// Exactly is like [Set.For], but takes nothing from keys with wildcards.
func (s *Set) Exactly(node string) []Param {
	tokens := split(node)
	exact := Set{sections: slices.DeleteFunc(slices.Clone(s.sections), func(section section) bool {
		return !slices.Equal(section.pattern, tokens)
	})}
	return exact.For(node)
}
