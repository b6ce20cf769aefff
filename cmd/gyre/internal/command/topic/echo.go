package topic

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/python"
	"github.com/gyre-ros/gyre/internal/tap"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

type echoOptions struct {
	paths                           *lookup.TypePath
	qos                             *qosFlags
	yaml                            *cli.YAMLFlags
	fields, filters                 cli.Strings
	csv, raw, once, info, quietLoss bool
}

func newEchoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "echo TOPIC [TYPE]",
		Short: "Print a topic's messages",
		Long: `Print a topic's messages, waiting for the topic if it is not there yet.

Each publisher is heard at its own reliability and durability, unless a --qos flag
says otherwise. A type that is not at hand is fetched from the publisher's node.`,
		Example: `  gyre topic echo /chatter
  gyre topic echo /odom --field pose.pose.position --once
  gyre topic echo /odom --field header.stamp --field twist.twist.linear.x --csv
  gyre topic echo /rosout --filter "m.level >= 30" --json`,
		ValidArgsFunction: lookup.Complete(lookup.Topics.CompleteName, lookup.Topics.CompleteType),
	}
	o, flags := &echoOptions{paths: lookup.AddTypePathFlag(cmd), qos: addQoSFlags(cmd), yaml: cli.AddYAMLFlags(cmd)}, cmd.Flags()
	flags.Var(&o.fields, "field", "print only the field at `PATH`, such as pose.position or ranges[0] (repeatable)")
	flags.Var(&o.filters, "filter", "print only messages m for which a Python `EXPRESSION` is true (repeatable)")
	flags.BoolVar(&o.csv, "csv", false, "print all values on one line, with commas between")
	flags.BoolVar(&o.raw, "raw", false, "print the serialized bytes, which needs no definition")
	flags.BoolVar(&o.once, "once", false, "print one message and exit")
	flags.BoolVarP(&o.info, "include-message-info", "i", false, "print each message's timestamps and sequence numbers")
	flags.BoolVar(&o.quietLoss, "no-lost-messages", false, "do not report lost messages")
	lookup.Verb(cmd, cli.Streaming(), o.run)
	cmd.MarkFlagsMutuallyExclusive("csv", "json")
	for _, decoding := range []string{"csv", "field", "filter"} {
		cmd.MarkFlagsMutuallyExclusive("raw", decoding)
	}
	return cmd
}

func (o *echoOptions) run(s *lookup.System, args []string) error {
	e, err := newEcho(o)
	if err != nil {
		return err
	}
	sources, err := sourcesOf(s, args[:1])
	if err != nil {
		return err
	}
	src := sources[0]
	if len(args) == 2 {
		if _, err := lookup.Topics.Find(s, args[1]); err == nil || !strings.Contains(args[1], "/") || args[1][0] == '/' {
			return cli.Usagef("%q is no type, such as std_msgs/msg/String, and echo takes only one topic", args[1])
		}
		src.typeName = lookup.Topics.FullType(args[1])
	}
	return cli.WaitingFor("a message on "+src.name, e.run(s, src))
}

// subscribing returns the option for the QoS. What the flags leave open follows the publishers.
func (o *echoOptions) subscribing(topic rmw.Channel) rmw.Option {
	if o.qos.adapts() {
		return rmw.AdaptQoS()
	}
	qos := rmw.SensorData()
	if len(topic.Providers) > 0 && !slices.ContainsFunc(topic.Providers, func(e rmw.Endpoint) bool { return e.DDS.QoS.Reliability != dds.Reliable }) {
		qos.Reliability = dds.Reliable
	}
	return rmw.WithQoS(o.qos.over(qos))
}

// echo is one run of the verb.
type echo struct {
	options *echoOptions
	// fields has at least one path. The empty one stands for the whole message.
	fields   []string
	filter   *python.Filter
	decoder  *decoder
	received int64
}

func newEcho(o *echoOptions) (*echo, error) {
	e := &echo{options: o}
	for _, field := range o.fields {
		if field = strings.Trim(field, "."); !slices.Contains(e.fields, field) {
			e.fields = append(e.fields, field)
		}
	}
	root := "" // as in ros2, m is the field if there is just one
	if len(e.fields) <= 1 {
		root = cmp.Or(e.fields...)
		e.fields = []string{root}
	}
	var err error
	e.filter, err = newFilter(o.filters, root)
	return e, err
}

func (e *echo) run(s *lookup.System, src source) error {
	endpoint, err := src.await(s)
	if err != nil {
		return err
	}
	// Messages wait in the tap while the definition is fetched.
	messages, err := tap.Open(s.Node, src.given, typeOf(endpoint),
		e.options.subscribing(s.Node.Graph().Topic(src.name)), rmw.WithKey(isKeyed(e.options.paths, endpoint)))
	if err != nil {
		return err
	}
	if err := e.prepare(s, endpoint); err != nil {
		return err
	}
	printed := false
	for sample := range messages.All(s.Ctx) {
		e.received++
		if sample.Lost > 0 && !e.options.quietLoss {
			s.Warn("%s lost", cli.Counted(sample.Lost, "message"))
		}
		values, err := e.valuesOf(s, sample)
		if err != nil {
			return err
		}
		if values == nil {
			continue
		}
		s.Out.Print(echoed{e, e.infoOf(sample), values})
		printed = true
		if e.options.once {
			return nil
		}
	}
	return s.Ended(printed)
}

var indexStart = regexp.MustCompile(`\.?\[|\.\d`)

// prepare finds the definition, and checks the fields against it.
func (e *echo) prepare(s *lookup.System, endpoint rmw.Endpoint) (err error) {
	if e.options.raw {
		return nil
	}
	if e.decoder, err = newDecoder(s, e.options.paths, endpoint); err != nil {
		return err
	}
	for _, field := range e.fields {
		// A path into an array can be checked only up to there.
		if _, err := fieldOf(e.decoder.message, indexStart.Split(field+".0", 2)[0]); err != nil {
			return err
		}
	}
	return nil
}

func fieldOf(message *dynamic.Message, path string) (any, error) {
	if path == "" {
		return message, nil
	}
	return message.Get(path)
}

// valuesOf returns a value for each field, or none for a message that is filtered out or cannot be decoded.
func (e *echo) valuesOf(s *lookup.System, sample tap.Sample) ([]any, error) {
	if e.options.raw {
		return []any{sample.Data}, nil
	}
	message, err := e.decoder.decode(sample.Data)
	values := make([]any, len(e.fields))
	for i := 0; err == nil && i < len(values); i++ {
		values[i], err = fieldOf(message, e.fields[i])
	}
	if err != nil {
		s.Warn("skipping a message: %v", err)
		return nil, nil
	}
	if wanted, err := e.filter.Accepts(message); !wanted {
		return nil, err
	}
	return values, nil
}
