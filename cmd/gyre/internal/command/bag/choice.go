package bag

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw/bag"
)

// maxHints bounds the absent names for which a similar one is sought, since each is compared with all.
const maxHints = 20

// topicChoice is the flags that choose topics, actions and the events of services.
type topicChoice struct {
	names, excluded            []string
	services, excludedServices []string
	actions, excludedActions   []string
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
	flags.StringSliceVar(&c.actions, "actions", nil, "take the feedback, status and events of these `ACTIONS`")
	flags.VarP(&c.regex, "regex", "e", "take "+matching)
	flags.StringSliceVar(&c.excluded, "exclude-topics", nil, "leave these `TOPICS` out")
	flags.StringSliceVar(&c.excludedServices, "exclude-services", nil, "leave out the events of these `SERVICES`")
	flags.StringSliceVar(&c.excludedActions, "exclude-actions", nil, "leave these `ACTIONS` out")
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

// nameRule matches topics, the parts of actions and the events of services, by their names or by a pattern.
type nameRule struct {
	topics, services, actions nameSet
	pattern                   *cli.Pattern
}

// rules returns what the flags take, and what they leave out.
func (c *topicChoice) rules() (included, excluded nameRule) {
	return nameRule{nameSetOf(c.names), nameSetOf(c.services), nameSetOf(c.actions), &c.regex},
		nameRule{nameSetOf(c.excluded), nameSetOf(c.excludedServices), nameSetOf(c.excludedActions), &c.exclusion}
}

// takesAll reports whether no flag says what to take.
func (c *topicChoice) takesAll() bool {
	return len(c.names)+len(c.services)+len(c.actions) == 0 && !c.regex.Given()
}

// lists reports whether a topic, or the service or action that it belongs to, is given by name.
func (r nameRule) lists(topic string) bool {
	service, isService := rosname.ServiceOfEvents(topic)
	action, ofAction := rosname.ActionOf(topic)
	return r.topics.has(topic) || isService && r.services.has(service) || ofAction && r.actions.has(action)
}

func (r nameRule) matches(topic string) bool {
	name, _ := rosname.ServiceOfEvents(topic)
	action, ofAction := rosname.ActionOf(topic)
	return r.lists(topic) || r.pattern.Finds(name) || ofAction && r.pattern.Finds(action)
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
	e.warnOfAbsent(r, b)
	switch {
	case len(b.Topics) == 0 || slices.ContainsFunc(b.Topics, filter.Topics):
		return filter, nil
	case e.regex.Given():
		return filter, errors.New("none of the bag's topics is chosen; --regex must match a whole name, as .*camera.* does")
	}
	return filter, errors.New("none of the bag's topics is chosen; gyre bag info lists them")
}

// warnOfAbsent warns of each name that is to be taken, and that a bag lacks.
func (c *topicChoice) warnOfAbsent(r *cli.Run, b *bag.Bag) {
	warnOfAbsentTopics(r, b, c.names)
	warnOfAbsentNames(r, b, "service", c.services, rosname.ServiceOfEvents)
	warnOfAbsentNames(r, b, "action", c.actions, rosname.ActionOf)
}

func warnOfAbsentTopics(r *cli.Run, b *bag.Bag, wanted []string) {
	warnOfAbsentNames(r, b, "topic", wanted, func(topic string) (string, bool) { return topic, true })
}

// warnOfAbsentNames warns of each name that nameOf gives to none of a bag's topics.
func warnOfAbsentNames(r *cli.Run, b *bag.Bag, kind string, wanted []string, nameOf func(topic string) (string, bool)) {
	var present []string
	for _, topic := range b.Topics {
		if name, has := nameOf(topic.Name); has {
			present = append(present, name)
		}
	}
	for i, name := range slices.DeleteFunc(slices.Clone(wanted), nameSetOf(present).has) {
		hint := ""
		if i < maxHints {
			hint = suggest.Hint(name, slices.Values(present))
		}
		r.Warn("the bag has no %s %s%s", kind, name, hint)
	}
}
