package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// serviceEvents ends the name of the topic on which a service reports its calls.
const serviceEvents = "/_service_event"

func newBagCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "bag", Short: "Record, replay and read bags"}
	cmd.AddCommand(newBagRecordCommand(), newBagPlayCommand(), newBagInfoCommand(), newBagCatCommand())
	return cmd
}

func openBag(s *session, path string) (*bag.Bag, error) {
	b, err := bag.Open(s.ctx, path)
	if err != nil {
		return nil, err
	}
	for _, warning := range b.Warnings {
		s.warn("%s", warning)
	}
	return b, nil
}

// addStorageFlag takes ros2's flag for the format of a bag that is read. The files tell that anyway.
func addStorageFlag(cmd *cobra.Command) {
	cmd.Flags().StringP("storage", "s", "", "")
	cmd.Flags().Lookup("storage").Hidden = true
}

// topicChoice is the flags that choose topics.
type topicChoice struct {
	names, excluded  []string
	regex, exclusion pattern
}

func addTopicChoice(cmd *cobra.Command) *topicChoice {
	c, flags := new(topicChoice), cmd.Flags()
	flags.StringSliceVar(&c.names, "topics", nil, "take these `TOPICS`")
	flags.VarP(&c.regex, "regex", "e", "take topics whose names contain a match")
	flags.StringSliceVar(&c.excluded, "exclude-topics", nil, "leave these `TOPICS` out")
	flags.VarP(&c.exclusion, "exclude-regex", "x", "leave out topics whose names contain a match")
	return c
}

func hasName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(given string) bool { return absolute(given) == absolute(name) })
}

func (c *topicChoice) isOpen() bool { return len(c.names) == 0 && c.regex.compiled == nil }

func (c *topicChoice) excludes(name string) bool {
	return hasName(c.excluded, name) || c.exclusion.finds(name)
}

// excerpt is the flags that choose a part of a bag.
type excerpt struct {
	*topicChoice
	offset, duration seconds
}

func addExcerptFlags(cmd *cobra.Command, durationFlag string) *excerpt {
	e := &excerpt{topicChoice: addTopicChoice(cmd)}
	cmd.Flags().Var(&e.offset, "start-offset", "start this long after the bag's beginning")
	cmd.Flags().Var(&e.duration, durationFlag, "stop after this much of the bag's time")
	addStorageFlag(cmd)
	return e
}

// filter fails if no topic is left, and warns of a name that the bag lacks.
func (e *excerpt) filter(s *session, b *bag.Bag) (bag.Filter, error) {
	filter := bag.Filter{Topics: func(t *bag.Topic) bool {
		return (e.isOpen() || hasName(e.names, t.Name) || e.regex.finds(t.Name)) && !e.excludes(t.Name)
	}}
	if e.offset > 0 {
		if filter.From = b.Start.Add(time.Duration(e.offset)); filter.From.After(b.End) {
			s.warn("the bag is only %v long", b.End.Sub(b.Start))
		}
	}
	if e.duration > 0 {
		filter.Until = b.Start.Add(time.Duration(e.offset + e.duration))
	}
	var present []string
	for _, topic := range b.Topics {
		present = append(present, topic.Name)
	}
	for _, name := range e.names {
		if !hasName(present, name) {
			s.warn("the bag has no topic %s%s", name, suggest.Hint(name, slices.Values(present)))
		}
	}
	if len(b.Topics) > 0 && !slices.ContainsFunc(b.Topics, filter.Topics) {
		return filter, errors.New("none of the bag's topics is chosen; gyre bag info lists them")
	}
	return filter, nil
}

func newBagInfoCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "info BAG", Short: "Show what a bag holds", Example: "  gyre bag info drive_1"}
	onlyNames := cmd.Flags().BoolP("topic-name", "t", false, "print only the names of the topics")
	addStorageFlag(cmd)
	return attach(cmd, offline, func(s *session, args []string) error {
		b, err := openBag(s, args[0])
		switch {
		case err != nil:
		case *onlyNames:
			var names []string
			for _, topic := range b.Topics {
				if !strings.HasSuffix(topic.Name, serviceEvents) {
					names = append(names, topic.Name)
				}
			}
			printLines(s, names)
		case s.json:
			s.out.JSON(bagObject(b))
		default:
			printBag(s, b)
		}
		return err
	})
}

func fileNames(b *bag.Bag) (names []string) {
	for _, path := range b.Files {
		names = append(names, filepath.Base(path))
	}
	return names
}

func bagObject(b *bag.Bag) object {
	topics := []object{}
	for _, t := range b.Topics {
		offered := []object{}
		for _, qos := range t.QoS {
			offered = append(offered, qosObject(qos, qos.Depth > 0 || qos.History == dds.KeepAll))
		}
		topics = append(topics, object{
			{"name", t.Name}, {"type", t.Type}, {"count", b.Counts[t]}, {"format", t.Format}, {"hash", t.Hash}, {"qos", offered},
		})
	}
	return object{
		{"files", fileNames(b)}, {"size", b.Size}, {"storage", b.Storage}, {"distro", b.Distro},
		{"start", b.Start.UnixNano()}, {"end", b.End.UnixNano()}, {"duration", b.End.Sub(b.Start)},
		{"messages", b.Count}, {"topics", topics},
	}
}

// decimalTime spells a time as seconds since 1970.
func decimalTime(t time.Time) string { return fmt.Sprintf("%d.%09d", t.Unix(), t.Nanosecond()) }

// printBag prints what ros2 bag info does.
func printBag(s *session, b *bag.Bag) {
	column := func(indent int, lines []string) console.Text {
		for i, line := range lines {
			lines[i] = console.Escape(line)
		}
		return console.Text(strings.Join(lines, "\n"+strings.Repeat(" ", indent)))
	}
	moment := func(t time.Time) string {
		return t.Format("Jan _2 2006 15:04:05.000000000") + " (" + decimalTime(t) + ")"
	}
	var topics, services []string
	count := b.Count
	for _, t := range b.Topics {
		if service, isEvents := strings.CutSuffix(t.Name, serviceEvents); isEvents {
			count -= b.Counts[t]
			services = append(services, fmt.Sprintf("Service: %s | Type: %s | Event Count: %d | Serialization Format: %s",
				service, strings.TrimSuffix(t.Type, "_Event"), b.Counts[t], t.Format))
		} else {
			topics = append(topics, fmt.Sprintf("Topic: %s | Type: %s | Count: %d | Serialization Format: %s", t.Name, t.Type, b.Counts[t], t.Format))
		}
	}
	s.out.Printf(`
Files:             %s
Bag size:          %s
Storage id:        %s
ROS Distro:        %s
Duration:          %ss
Start:             %s
End:               %s
Messages:          %d
Topic information: %s
Service:           %d
Service information: %s
`, column(19, fileNames(b)), console.Binary(b.Size), b.Storage, cmp.Or(b.Distro, "unknown"),
		decimalTime(time.Unix(0, 0).Add(b.End.Sub(b.Start))), moment(b.Start), moment(b.End), count,
		column(19, topics), len(services), column(21, services))
}
