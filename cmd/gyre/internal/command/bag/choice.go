package bag

import (
	"errors"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw/bag"
)

// topicChoice is the flags that choose topics, and the events of services.
type topicChoice struct {
	names, excluded            []string
	services, excludedServices []string
	regex, exclusion           cli.Pattern
}

// addTopicChoice adds the flags. As in ros2, a pattern is searched for in the names of a running
// system, but must match the whole of a name in a bag.
func addTopicChoice(cmd *cobra.Command, wholeNames bool) *topicChoice {
	c, flags := &topicChoice{regex: cli.Pattern{Whole: wholeNames}, exclusion: cli.Pattern{Whole: wholeNames}}, cmd.Flags()
	matching := "topics whose names contain a match"
	if wholeNames {
		matching = "topics whose whole names match"
	}
	flags.StringSliceVar(&c.names, "topics", nil, "take these `TOPICS`")
	flags.StringSliceVar(&c.services, "services", nil, "take the events of these `SERVICES`")
	flags.VarP(&c.regex, "regex", "e", "take "+matching)
	flags.StringSliceVar(&c.excluded, "exclude-topics", nil, "leave these `TOPICS` out")
	flags.StringSliceVar(&c.excludedServices, "exclude-services", nil, "leave out the events of these `SERVICES`")
	flags.VarP(&c.exclusion, "exclude-regex", "x", "leave out "+matching)
	return c
}

func hasName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(given string) bool { return lookup.Absolute(given) == lookup.Absolute(name) })
}

func (c *topicChoice) isOpen() bool {
	return len(c.names)+len(c.services) == 0 && !c.regex.Given()
}

// lists reports whether a topic, or the service whose events it has, is given by name.
func lists(topics, services []string, topic string) bool {
	service, isService := serviceOf(topic)
	return hasName(topics, topic) || isService && hasName(services, service)
}

func (c *topicChoice) includes(topic string) bool {
	name, _ := serviceOf(topic)
	return lists(c.names, c.services, topic) || c.regex.Finds(name)
}

func (c *topicChoice) excludes(topic string) bool {
	name, _ := serviceOf(topic)
	return lists(c.excluded, c.excludedServices, topic) || c.exclusion.Finds(name)
}

// bagRange is the flags that choose a part of a bag.
type bagRange struct {
	*topicChoice
	offset, duration cli.Seconds
}

func addRangeFlags(cmd *cobra.Command, durationFlag string) *bagRange {
	e := &bagRange{topicChoice: addTopicChoice(cmd, true)}
	cmd.Flags().Var(&e.offset, "start-offset", "start this long after the bag's beginning")
	cmd.Flags().Var(&e.duration, durationFlag, "stop after this much of the bag's time")
	addStorageFlag(cmd)
	return e
}

// filter fails if no topic is left.
func (e *bagRange) filter(r *cli.Run, b *bag.Bag) (bag.Filter, error) {
	filter := bag.Filter{Topics: func(t *bag.Topic) bool { return (e.isOpen() || e.includes(t.Name)) && !e.excludes(t.Name) }}
	if e.offset > 0 {
		if filter.From = b.Start.Add(time.Duration(e.offset)); filter.From.After(b.End) {
			r.Warn("the bag is only %v long", b.End.Sub(b.Start))
		}
	}
	if e.duration > 0 {
		filter.Until = b.Start.Add(time.Duration(e.offset + e.duration))
	}
	warnOfAbsent(r, b, e.names, e.services)
	switch {
	case len(b.Topics) == 0 || slices.ContainsFunc(b.Topics, filter.Topics):
		return filter, nil
	case e.regex.Given():
		return filter, errors.New("none of the bag's topics is chosen; --regex must match a whole name, as .*camera.* does")
	}
	return filter, errors.New("none of the bag's topics is chosen; gyre bag info lists them")
}

// warnOfAbsent warns of each name that a bag lacks.
func warnOfAbsent(r *cli.Run, b *bag.Bag, topics, services []string) {
	var hasTopics, hasServices []string
	for _, topic := range b.Topics {
		hasTopics = append(hasTopics, topic.Name)
		if service, isService := serviceOf(topic.Name); isService {
			hasServices = append(hasServices, service)
		}
	}
	warn := func(kind string, wanted, present []string) {
		for _, name := range wanted {
			if !hasName(present, name) {
				r.Warn("the bag has no %s %s%s", kind, name, suggest.Hint(name, slices.Values(present)))
			}
		}
	}
	warn("topic", topics, hasTopics)
	warn("service", services, hasServices)
}
