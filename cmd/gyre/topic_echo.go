package main

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/python"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/tap"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// yamlFlags say how messages are printed as text.
type yamlFlags struct {
	dynamic.Format
	full     bool
	truncate uint
}

func addYAMLFlags(cmd *cobra.Command) *yamlFlags {
	f, flags := new(yamlFlags), cmd.Flags()
	flags.BoolVarP(&f.full, "full-length", "f", false, "print long arrays and strings whole")
	flags.UintVarP(&f.truncate, "truncate-length", "l", 128, "cut arrays and strings after `N` elements (JSON is never cut)")
	flags.BoolVar(&f.NoArrays, "no-arr", false, "leave arrays out")
	flags.BoolVar(&f.NoStrings, "no-str", false, "leave strings out")
	flags.BoolVar(&f.Flow, "flow-style", false, "print arrays on one line")
	return f
}

func (f *yamlFlags) format() dynamic.Format {
	if !f.full {
		f.Truncate = int(min(f.truncate, math.MaxInt32))
	}
	return f.Format
}

type echoOptions struct {
	paths                           *typePath
	qos                             *qosFlags
	yaml                            *yamlFlags
	field, filter                   string
	csv, raw, once, info, quietLoss bool

	decode   func([]byte) (*dynamic.Message, error)
	accept   *python.Filter
	received int64
}

func newTopicEchoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "echo TOPIC [TYPE]",
		Short: "Print a topic's messages",
		Long: `Print a topic's messages, waiting for the topic if it is not there yet.

Each publisher is heard at its own reliability and durability, unless a --qos flag
says otherwise. A type that is not at hand is fetched from the publisher's node.`,
		Example: `  gyre topic echo /chatter
  gyre topic echo /odom --field pose.pose.position --once
  gyre topic echo /rosout --filter "m.level >= 30" --json`,
		ValidArgsFunction: completeLive(topicKind.completeName, topicKind.completeType),
	}
	o, flags := &echoOptions{paths: addTypePathFlag(cmd), qos: addQoSFlags(cmd), yaml: addYAMLFlags(cmd)}, cmd.Flags()
	flags.StringVar(&o.field, "field", "", "print only the field at `PATH`, such as pose.position or ranges[0]")
	flags.StringVar(&o.filter, "filter", "", "print only messages m for which a Python `EXPRESSION` is true")
	flags.BoolVar(&o.csv, "csv", false, "print all values on one line, with commas between")
	flags.BoolVar(&o.raw, "raw", false, "print the serialized bytes, which needs no definition")
	flags.BoolVar(&o.once, "once", false, "print one message and exit")
	flags.BoolVarP(&o.info, "include-message-info", "i", false, "print each message's timestamps and sequence numbers")
	flags.BoolVar(&o.quietLoss, "no-lost-messages", false, "do not report lost messages")
	attach(cmd, streaming, o.run)
	cmd.MarkFlagsMutuallyExclusive("csv", "json")
	for _, decoding := range []string{"csv", "field", "filter"} {
		cmd.MarkFlagsMutuallyExclusive("raw", decoding)
	}
	return cmd
}

// decoderOf returns a function that decodes the messages of an endpoint's type.
func decoderOf(s *session, paths *typePath, endpoint rmw.Endpoint) (func([]byte) (*dynamic.Message, error), *dynamic.Message, error) {
	loader, err := paths.loader()
	if err != nil {
		return nil, nil, err
	}
	definition, err := definitionOf(s, loader, endpoint)
	if err != nil {
		return nil, nil, err
	}
	codec, message := dynamic.Codec(definition), dynamic.New(definition)
	return func(data []byte) (*dynamic.Message, error) { return message, codec.Unmarshal(data, message) }, message, nil
}

// awaitTopic returns an endpoint of the topic that the arguments name: TOPIC [TYPE].
func awaitTopic(s *session, args []string) (rmw.Endpoint, error) {
	name, err := s.node.ResolveTopic(args[0])
	if err != nil {
		return rmw.Endpoint{}, exitError{err, statusUsage}
	}
	s.awaited = "a message on " + name
	if len(args) == 1 {
		return topicKind.awaitEndpoint(s, name, "")
	}
	// With a type, a subscription can be there before any publisher, and miss nothing.
	named := rmw.Endpoint{Name: name, Type: topicKind.fullType(args[1])}
	if types := s.graph.Topic(name).Types; slices.Contains(types, named.Type) {
		return topicKind.awaitEndpoint(s, name, named.Type)
	} else if len(types) > 0 {
		s.warn("%s has the type %s, not %s", name, strings.Join(types, ", "), named.Type)
	}
	return named, nil
}

func (o *echoOptions) run(s *session, args []string) (err error) {
	o.field = strings.Trim(o.field, ".")
	if o.accept, err = python.NewFilter(o.filter, o.field); err != nil {
		return exitError{err, statusUsage}
	}
	endpoint, err := awaitTopic(s, args)
	if err != nil {
		return err
	}
	// Messages wait in the tap while the definition is fetched.
	messages, err := tap.Open(s.node, endpoint, o.subscribing(s.graph.Topic(endpoint.Name)))
	if err != nil {
		return err
	}
	if err := o.prepare(s, endpoint); err != nil {
		return err
	}
	printed := false
	for sample := range messages.All(s.ctx) {
		if o.received++; sample.Lost > 0 && !o.quietLoss {
			s.warn("%s lost", counted(sample.Lost, "message"))
		}
		shown, err := o.show(s, sample)
		if printed = printed || shown; err != nil || printed && o.once {
			return err
		}
	}
	return s.ended(printed)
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

func (o *echoOptions) prepare(s *session, endpoint rmw.Endpoint) (err error) {
	if o.raw {
		return nil
	}
	var blank *dynamic.Message
	if o.decode, blank, err = decoderOf(s, o.paths, endpoint); err != nil {
		return err
	}
	// A path into an array can be checked only up to there.
	if path := indexStart.Split(o.field, 2)[0]; path != "" {
		_, err = blank.Get(path)
	}
	return err
}

var indexStart = regexp.MustCompile(`\.?\[|\.\d`)

// show prints a message, unless it is filtered out or cannot be decoded.
func (o *echoOptions) show(s *session, sample tap.Sample) (bool, error) {
	if o.raw {
		if s.json {
			o.printJSON(s, sample, dynamic.JSON(sample.Data))
		} else {
			s.out.Printf("%s%s\n---\n", o.infoText(sample), python.Bytes(sample.Data))
		}
		return true, nil
	}
	message, err := o.decode(sample.Data)
	var value any = message
	if err == nil && o.field != "" {
		value, err = message.Get(o.field)
	}
	if err != nil {
		s.warn("skipping a message: %v", err)
		return false, nil
	}
	if wanted, err := o.accept.Accepts(message); !wanted {
		return false, err
	}
	switch {
	case s.json:
		o.printJSON(s, sample, dynamic.JSON(value))
	case o.csv:
		s.out.Printf("%s%s\n", o.infoText(sample), console.Text(strings.TrimSuffix(o.yaml.format().CSV(value), "\n")))
	default:
		s.out.Printf("%s%s---\n", o.infoText(sample), console.Text(o.yaml.format().YAML(value)))
	}
	return true, nil
}

func (o *echoOptions) infoObject(sample tap.Sample) object {
	var sent int64
	if !sample.SourceTime.IsZero() {
		sent = sample.SourceTime.UnixNano()
	}
	return object{
		{"source_timestamp", sent}, {"received_timestamp", sample.ReceiveTime.UnixNano()},
		{"publication_sequence_number", sample.Seq}, {"reception_sequence_number", o.received},
	}
}

func (o *echoOptions) printJSON(s *session, sample tap.Sample, value json.RawMessage) {
	if o.info {
		s.out.JSON(append(o.infoObject(sample), member{"message", value}))
	} else {
		s.out.JSON(value)
	}
}

func (o *echoOptions) infoText(sample tap.Sample) console.Text {
	if !o.info {
		return ""
	}
	var parts []string
	for _, m := range o.infoObject(sample) {
		if o.csv {
			parts = append(parts, fmt.Sprintf("%d,", m.value))
		} else {
			parts = append(parts, fmt.Sprintf("%s: %d\n", m.key, m.value))
		}
	}
	if !o.csv {
		parts = append(slices.Sorted(slices.Values(parts)), "---\n")
	}
	return console.Text(strings.Join(parts, ""))
}
