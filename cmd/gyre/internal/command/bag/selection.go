package bag

import (
	"slices"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rmw"
)

// selection is how rosbag2 chooses what goes into a new bag: nothing but what is asked for.
type selection struct {
	*topicChoice
	all, allTopics, allServices, allActions bool
	hidden                                  bool
	types, excludedTypes                    []string

	included, leftOut nameRule
}

// isEmpty reports whether nothing is asked for.
func (s *selection) isEmpty() bool {
	return s.takesAll() && !s.all && !s.allTopics && !s.allServices && !s.allActions && len(s.types) == 0
}

// prepare is called once the names are final, and before chooses.
func (s *selection) prepare() { s.included, s.leftOut = s.rules() }

// chooses reports whether a name or a type is selected.
func (s *selection) chooses(name, typeName string) bool {
	hasType := func(types []string) bool {
		return slices.ContainsFunc(types, func(given string) bool { return lookup.Topics.FullType(given) == typeName })
	}
	_, isService := rosname.ServiceOfEvents(name)
	action, ofAction := rosname.ActionOf(name)
	switch {
	case s.leftOut.matches(name) || hasType(s.excludedTypes):
		return false
	case s.included.lists(name):
		return true
	case ofAction && (s.hidden || !rmw.Hidden(action)) && (s.all || s.allActions || s.included.pattern.Finds(action)):
		return true
	case isService:
		return s.all || s.allServices || s.included.matches(name)
	}
	return (s.hidden || !rmw.Hidden(name)) && (s.all || s.allTopics || s.included.matches(name) || hasType(s.types))
}
