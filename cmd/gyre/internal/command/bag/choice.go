package bag

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw/bag"
)

// maxHints bounds the absent names for which a similar one is sought, since each is compared with all.
const maxHints = 20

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

// nameSet has names of topics or services, whether or not they were given with their leading slash.
type nameSet map[string]bool

func nameSetOf(names []string) nameSet {
	set := nameSet{}
	for _, name := range names {
		set[strings.TrimPrefix(name, "/")] = true
	}
	return set
}

func (s nameSet) has(name string) bool { return s[strings.TrimPrefix(name, "/")] }

// nameRule matches topics, and the events of services, by their names or by a pattern.
type nameRule struct {
	topics, services nameSet
	pattern          *cli.Pattern
}

// rules returns what the flags take, and what they leave out.
func (c *topicChoice) rules() (included, excluded nameRule) {
	return nameRule{nameSetOf(c.names), nameSetOf(c.services), &c.regex},
		nameRule{nameSetOf(c.excluded), nameSetOf(c.excludedServices), &c.exclusion}
}

// takesAll reports whether no flag says what to take.
func (c *topicChoice) takesAll() bool {
	return len(c.names)+len(c.services) == 0 && !c.regex.Given()
}

// lists reports whether a topic, or the service whose events it has, is given by name.
func (r nameRule) lists(topic string) bool {
	service, isService := serviceOf(topic)
	return r.topics.has(topic) || isService && r.services.has(service)
}

func (r nameRule) matches(topic string) bool {
	name, _ := serviceOf(topic)
	return r.lists(topic) || r.pattern.Finds(name)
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
	included, excluded := e.rules()
	filter := bag.Filter{Topics: func(t *bag.Topic) bool {
		return (e.takesAll() || included.matches(t.Name)) && !excluded.matches(t.Name)
	}}
	if e.offset > 0 {
		filter.From = b.Start.Add(time.Duration(e.offset))
		if filter.From.After(b.End) {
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
		for i, name := range slices.DeleteFunc(slices.Clone(wanted), nameSetOf(present).has) {
			hint := ""
			if i < maxHints {
				hint = suggest.Hint(name, slices.Values(present))
			}
			r.Warn("the bag has no %s %s%s", kind, name, hint)
		}
	}
	warn("topic", topics, hasTopics)
	warn("service", services, hasServices)
}
