// Package calls prints the calls of a service or an action, from the events that introspection publishes.
package calls

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/tap"
	"github.com/gyre-ros/gyre/msgs/service_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// Stream is one of the topics that are printed.
type Stream struct {
	// Interface tells the streams of an action apart.
	Interface   string
	Topic, Type string
}

// EventsOf returns the stream of a service's events.
func EventsOf(iface, service, serviceType string) Stream {
	return Stream{iface, service + rosname.EventSuffix, serviceType + "_Event"}
}

func (s Stream) hasEvents() bool { return strings.HasSuffix(s.Topic, rosname.EventSuffix) }

// echo holds the flags that the verbs share.
type echo struct {
	paths *lookup.TypePath
	yaml  *cli.YAMLFlags
	csv   bool
}

// Verb makes cmd, whose arguments are NAME [TYPE], print the streams of a service or an action.
func Verb(cmd *cobra.Command, kind lookup.Kind, streamsOf func(name, typeName string) ([]Stream, error)) *cobra.Command {
	e := &echo{paths: lookup.AddTypePathFlag(cmd), yaml: cli.AddYAMLFlags(cmd)}
	cmd.Flags().BoolVar(&e.csv, "csv", false, "print all values on one line, with commas between")
	cmd.ValidArgsFunction = lookup.Complete(kind.CompleteName, kind.CompleteType)
	lookup.Verb(cmd, cli.Streaming(), func(s *lookup.System, args []string) error {
		name, typeName, err := identify(s, kind, args)
		if err != nil {
			return err
		}
		streams, err := streamsOf(name, typeName)
		if err != nil {
			return err
		}
		return cli.WaitingFor("a call of "+name, e.run(s, streams))
	})
	cmd.MarkFlagsMutuallyExclusive("csv", "json")
	return cmd
}

// identify waits for the service or the action, unless the arguments give its type.
func identify(s *lookup.System, kind lookup.Kind, args []string) (name, typeName string, err error) {
	if name, err = kind.Resolve(s, args[0]); err != nil {
		return "", "", err
	}
	if len(args) == 1 {
		endpoint, err := kind.Await(s, name, "")
		return name, endpoint.Type, err
	}
	if !lookup.IsTypeName(args[1]) {
		return "", "", cli.Usagef("%q is no type, and echo takes only one %s", args[1], kind.Noun())
	}
	typeName = kind.FullType(args[1])
	if types := kind.Get(s.Graph, name).Types; len(types) > 0 && !slices.Contains(types, typeName) {
		s.Warn("%s has the type %s, not %s", name, strings.Join(types, ", "), typeName)
	}
	return name, typeName, nil
}

func (e *echo) run(s *lookup.System, streams []Stream) error {
	samples := tap.New()
	for _, stream := range streams {
		if err := samples.Add(s.Node, stream.Topic, rmw.TypeName{Name: stream.Type}, rmw.AdaptQoS()); err != nil {
			return err
		}
	}
	if i := slices.IndexFunc(streams, Stream.hasEvents); i >= 0 && len(s.Graph.Topic(streams[i].Topic).Providers) == 0 {
		s.Warn("nobody publishes on %s yet; turn introspection on in the server or in a client", streams[i].Topic)
	}
	// messages has one for each topic that has been heard, into which its samples are decoded.
	messages := map[string]*dynamic.Message{}
	for sample := range samples.All(s.Ctx) {
		if sample.Lost > 0 {
			s.Warn("%s lost", cli.Counted(sample.Lost, "message"))
		}
		stream := streams[slices.IndexFunc(streams, func(stream Stream) bool { return stream.Topic == sample.Topic })]
		message, err := e.messageOf(s, stream, messages)
		if err != nil {
			return err
		}
		if err := dynamic.Codec(message.Type()).Unmarshal(sample.Data, message); err != nil {
			delete(messages, stream.Topic) // the message has lost its type
			s.Warn("skipping a message: %v", err)
			continue
		}
		s.Out.Print(echoed{e, stream, message})
	}
	return s.Ended(len(messages) > 0)
}

// messageOf finds a stream's definition only once that has a publisher, whose node can describe it.
func (e *echo) messageOf(s *lookup.System, stream Stream, known map[string]*dynamic.Message) (*dynamic.Message, error) {
	if message := known[stream.Topic]; message != nil {
		return message, nil
	}
	loader, err := e.paths.Loader()
	if err != nil {
		return nil, err
	}
	endpoint := rmw.Endpoint{Name: stream.Topic, Type: stream.Type}
	publishers := s.Node.Graph().Topic(stream.Topic).Providers
	if i := slices.IndexFunc(publishers, func(p rmw.Endpoint) bool { return p.Type == stream.Type }); i >= 0 {
		endpoint = publishers[i]
	}
	definition, err := lookup.DefinitionOf(s, loader, endpoint)
	if err != nil {
		return nil, err
	}
	known[stream.Topic] = dynamic.New(definition)
	return known[stream.Topic], nil
}

var eventNames = map[uint8]string{
	service_msgs.ServiceEventInfo_REQUEST_SENT:      "REQUEST_SENT",
	service_msgs.ServiceEventInfo_REQUEST_RECEIVED:  "REQUEST_RECEIVED",
	service_msgs.ServiceEventInfo_RESPONSE_SENT:     "RESPONSE_SENT",
	service_msgs.ServiceEventInfo_RESPONSE_RECEIVED: "RESPONSE_RECEIVED",
}

// echoed is one message that is printed.
type echoed struct {
	*echo
	stream  Stream
	message *dynamic.Message
}

// event returns the number and the name of an event's type. The name is empty for another message.
func (e echoed) event() (number uint8, name string) {
	value, _ := e.message.Get("info.event_type") // nil where there is none
	number, isEvent := value.(uint8)
	if !isEvent || !e.stream.hasEvents() {
		return 0, ""
	}
	return number, eventNames[number]
}

func (e echoed) MarshalJSON() ([]byte, error) {
	_, name := e.event()
	return cli.Marshal(struct {
		Interface string          `json:"interface,omitempty"`
		Event     string          `json:"event,omitempty"`
		Message   json.RawMessage `json:"message"`
	}{e.stream.Interface, name, dynamic.JSON(e.message)})
}

func (e echoed) Text(t *cli.Text) {
	if e.stream.Interface != "" {
		t.Printf("interface: %s\n", e.stream.Interface)
	}
	if e.csv {
		t.Printf("%s\n", cli.Lines(e.yaml.Format().CSV(e.message)))
		return
	}
	text := e.yaml.Format().YAML(e.message)
	if number, name := e.event(); name != "" {
		text = strings.Replace(text, fmt.Sprint("event_type: ", number), "event_type: "+name, 1)
	}
	t.Printf("%s---\n", cli.Lines(text))
}
