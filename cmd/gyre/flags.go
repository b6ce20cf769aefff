package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// maxSeconds keeps sums of durations from overflowing.
const maxSeconds = 1e9

// seconds is a flag that takes a number of seconds, as ros2's do, or a duration such as 500ms.
type seconds time.Duration

func (s *seconds) Type() string { return "SECONDS" }

func (s *seconds) String() string {
	return strconv.FormatFloat(time.Duration(*s).Seconds(), 'f', -1, 64)
}

func (s *seconds) Set(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if d, unitErr := time.ParseDuration(text); unitErr == nil {
		number, err = d.Seconds(), nil
	}
	if err != nil || !(number >= 0 && number <= maxSeconds) {
		return errors.New("it must be seconds, such as 2.5, or a duration, such as 500ms, and not negative")
	}
	*s = seconds(math.Round(number * float64(time.Second)))
	return nil
}

// frequency is a flag that takes a rate above zero.
type frequency float64

func (f *frequency) Type() string   { return "HZ" }
func (f *frequency) String() string { return strconv.FormatFloat(float64(*f), 'f', -1, 64) }

func (f *frequency) Set(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || !(number >= 1/maxSeconds && number <= 1e9) {
		return errors.New("it must be a number above zero")
	}
	*f = frequency(number)
	return nil
}

// period is zero for a frequency that was not given.
func (f *frequency) period() time.Duration {
	if *f == 0 {
		return 0
	}
	return time.Duration(float64(time.Second) / float64(*f))
}

// pattern is a flag that takes a regular expression.
type pattern struct {
	compiled *regexp.Regexp
	whole    bool // a match must span the text
}

func (p *pattern) Type() string   { return "REGEX" }
func (p *pattern) String() string { return "" }

func (p *pattern) Set(text string) (err error) {
	if p.compiled, err = regexp.Compile(text); err == nil {
		p.compiled.Longest()
	}
	return err
}

func (p *pattern) finds(text string) bool {
	if p.compiled == nil {
		return false
	}
	span := p.compiled.FindStringIndex(text)
	return span != nil && (!p.whole || span[1]-span[0] == len(text))
}

// choice is a flag that takes one of some words.
type choice[T any] struct {
	word    string
	options map[string]T
}

func addChoice[T any](cmd *cobra.Command, name, shorthand, initial, help string, options map[string]T) *choice[T] {
	c := &choice[T]{initial, options}
	cmd.Flags().VarP(c, name, shorthand, help+": "+strings.Join(c.words(), ", "))
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.words(), cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	return c
}

func (c *choice[T]) words() []string { return slices.Sorted(maps.Keys(c.options)) }
func (c *choice[T]) Type() string    { return "WORD" }
func (c *choice[T]) String() string  { return c.word }
func (c *choice[T]) value() T        { return c.options[c.word] }

func (c *choice[T]) Set(word string) error {
	if _, known := c.options[word]; !known {
		return fmt.Errorf("it must be one of: %s", strings.Join(c.words(), ", "))
	}
	c.word = word
	return nil
}

// override sets a policy if the flag asks for one.
func (c *choice[T]) override(policy *T) {
	if c.word != "" && c.word != "best_available" {
		*policy = c.value()
	}
}

// qosFlags are the --qos-* flags of ros2 topic.
type qosFlags struct {
	profile     *choice[dds.QoS]
	history     *choice[dds.History]
	reliability *choice[dds.Reliability]
	durability  *choice[dds.Durability]
	liveliness  *choice[dds.Liveliness]
	depth       uint16
	lease       seconds
}

func addQoSFlags(cmd *cobra.Command) *qosFlags {
	q := &qosFlags{
		profile: addChoice(cmd, "qos-profile", "", "", "start from a preset", map[string]dds.QoS{
			"default": rmw.DefaultQoS(), "system_default": rmw.DefaultQoS(), "services_default": rmw.DefaultQoS(),
			"best_available": rmw.DefaultQoS(), "sensor_data": rmw.SensorData(), "action_status_default": rmw.Latched(),
			"parameters": rmw.ParameterEventsQoS(), "parameter_events": rmw.ParameterEventsQoS(),
		}),
		history: addChoice(cmd, "qos-history", "", "", "history", map[string]dds.History{
			"keep_last": dds.KeepLast, "keep_all": dds.KeepAll, "system_default": dds.KeepLast,
		}),
		reliability: addChoice(cmd, "qos-reliability", "", "", "reliability", map[string]dds.Reliability{
			"reliable": dds.Reliable, "best_effort": dds.BestEffort, "system_default": dds.Reliable, "best_available": dds.Reliable,
		}),
		durability: addChoice(cmd, "qos-durability", "", "", "durability", map[string]dds.Durability{
			"volatile": dds.Volatile, "transient_local": dds.TransientLocal, "system_default": dds.Volatile, "best_available": dds.Volatile,
		}),
		liveliness: addChoice(cmd, "qos-liveliness", "", "", "liveliness", map[string]dds.Liveliness{
			"automatic": dds.Automatic, "manual_by_topic": dds.ManualByTopic, "system_default": dds.Automatic, "best_available": dds.Automatic,
		}),
	}
	cmd.Flags().Uint16Var(&q.depth, "qos-depth", 0, "keep the last `N` messages")
	cmd.Flags().Var(&q.lease, "qos-liveliness-lease-duration-seconds", "liveliness lease")
	return q
}

// adapts reports whether the flags leave open all that decides which publishers match.
func (q *qosFlags) adapts() bool {
	open := func(word string) bool { return word == "" || word == "best_available" }
	return open(q.profile.word) && open(q.reliability.word) && open(q.durability.word) && open(q.liveliness.word) && q.lease == 0
}

// over returns a QoS with the flags applied.
func (q *qosFlags) over(qos dds.QoS) dds.QoS {
	q.profile.override(&qos)
	q.history.override(&qos.History)
	q.reliability.override(&qos.Reliability)
	q.durability.override(&qos.Durability)
	q.liveliness.override(&qos.Liveliness)
	qos.Depth, qos.LivelinessLease = cmp.Or(int(q.depth), qos.Depth), time.Duration(q.lease)
	return qos
}

// asInUse checks the number of arguments against the command's Use, such as "get NODE [NAME...]".
func asInUse(cmd *cobra.Command, args []string) error {
	names := strings.Fields(cmd.Use)[1:]
	if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
		return fmt.Errorf("%s is missing", strings.TrimSuffix(names[len(args)], "..."))
	}
	if len(args) > len(names) && !strings.Contains(cmd.Use, "...") {
		return fmt.Errorf("unexpected argument %q", args[len(names)])
	}
	return nil
}

// atLeastOne checks the arguments of a command whose usage line is more than a list of them.
func atLeastOne(name string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			return fmt.Errorf("%s is missing", name)
		}
		return nil
	}
}
