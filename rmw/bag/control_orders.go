package bag

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/rosbag2_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Four of rosbag2's services have more fields in Lyrical than before. All were added at the end, and a reader
// passes over bytes that it does not expect. So one server suits all releases over DDS: it reads what a
// request has, and gives the longer response. Only Fast DDS refuses a sample that is longer than its type can be,
// so its earlier clients get their empty response. Zenoh matches types by their hashes, and gets a second server.

// order is the request of such a service.
type order struct {
	uri string
	// at is when it is to be carried out. The mode says by which clock, and zero is the node's.
	at    builtin_interfaces.Time
	mode  int32
	topic string // whose messages' times the other modes follow
	// long is set if it has the fields that Lyrical adds.
	long bool
}

// outcome is its response, which Record has had from the start.
type outcome = rosbag2_interfaces.Record_Response

// answer is an outcome in the form that a client can take.
type answer struct {
	outcome outcome
	empty   bool
}

func (a *answer) encode(e *cdr.Encoder) {
	if a.empty {
		e.Uint8(0)
		return
	}
	a.outcome.EncodeCDR(e)
}

func (a *answer) decode(d *cdr.Decoder) { a.outcome.DecodeCDR(d) }

// orderService is one of the four.
type orderService struct {
	name  string
	jazzy *typesupport.Type
	// added are the fields that Lyrical adds to the request: the time, or that with the mode and the topic.
	added []typesupport.Field
	// Lyrical's return codes.
	badMode, failed, notRecording int32
}

var (
	resumeService = orderService{"resume", rosbag2_interfaces.Resume_Service.Type, scheduleFields("resume"), 1, 3, 3}
	splitService  = orderService{"split_bagfile", rosbag2_interfaces.SplitBagfile_Service.Type, scheduleFields("split"), 2, 4, 1}
	recordService = orderService{"record", rosbag2_interfaces.Record_Service.Type, scheduleFields("start")[:1], 1, 1, 1}
	stopService   = orderService{"stop", rosbag2_interfaces.Stop_Service.Type, nil, 1, 1, 1}
)

func scheduleFields(prefix string) []typesupport.Field {
	return []typesupport.Field{
		{Name: prefix + "_time", Kind: typesupport.Nested, Type: &builtin_interfaces.Time_Type},
		{Name: prefix + "_mode", Kind: typesupport.Int32},
		{Name: "tracking_topic_name", Kind: typesupport.String},
	}
}

// lyrical returns the service's type in Lyrical.
func (s *orderService) lyrical() *typesupport.Type {
	request := s.jazzy.Part("request_message")
	return typesupport.ServiceType(s.jazzy.Name,
		&typesupport.Type{Name: request.Name, Fields: slices.Concat(request.Fields, s.added)},
		&typesupport.Type{Name: s.jazzy.Part("response_message").Name, Fields: rosbag2_interfaces.Record_Response_Type.Fields})
}

// as returns the service's codecs under the type of some release.
func (s *orderService) as(t *typesupport.Type) typesupport.Service[order, answer] {
	request := t.Part("request_message")
	encode := func(o *order, e *cdr.Encoder) { s.encode(o, e, request) }
	return typesupport.Service[order, answer]{
		Type:     t,
		Request:  typesupport.Codec[order]{Type: request, EncodeFunc: encode, DecodeFunc: s.decode},
		Response: typesupport.Codec[answer]{Type: t.Part("response_message"), EncodeFunc: (*answer).encode, DecodeFunc: (*answer).decode},
	}
}

// takesOnlyEmpty reports whether the client of a request would refuse Lyrical's response. The request of Stop is
// the same in all releases, but Lyrical's clients have the hash of the whole service in their user data.
func (s *orderService) takesOnlyEmpty(ctx context.Context, o *order) bool {
	caller, known := rmw.Caller(ctx)
	return known && caller.Publisher.Vendor == dds.VendorFastDDS && !o.long && len(s.jazzy.Part("response_message").Fields) == 0 &&
		!strings.Contains(string(caller.Publisher.QoS.UserData), s.lyrical().Hash())
}

func (s *orderService) hasURI() bool { return len(s.jazzy.Part("request_message").Fields) > 0 }

func (s *orderService) decode(o *order, d *cdr.Decoder) {
	const timeSize = 8
	*o = order{}
	if s.hasURI() {
		d.String(&o.uri)
	}
	if len(s.added) > 0 && d.Remaining() >= timeSize {
		o.long = true
		o.at.DecodeCDR(d)
		if len(s.added) > 1 {
			o.mode = d.Int32()
			d.String(&o.topic)
		}
	}
}

// encode writes the fields that a request's type has. Only introspection needs it.
func (s *orderService) encode(o *order, e *cdr.Encoder, request *typesupport.Type) {
	for i, field := range request.WireFields() {
		switch {
		case field.Kind == typesupport.Nested:
			o.at.EncodeCDR(e)
		case field.Kind == typesupport.Int32:
			e.Int32(o.mode)
		case field.Kind != typesupport.String:
			e.Uint8(0) // of an empty message
		case i == 0:
			e.String(o.uri)
		default:
			e.String(o.topic)
		}
	}
}

// serveOrders offers one of the four services. An order for a later time replaces the one before it.
func (c *controls) serveOrders(s *orderService, act func(context.Context, *order) error) {
	handle := func(ctx context.Context, o *order) outcome {
		if o.mode != 0 {
			return outcome{ReturnCode: s.badMode, ErrorString: "only the node's time, which is mode 0, can schedule this"}
		}
		later := c.reschedule(s.name)
		if o.at.AsTime().After(c.node.Clock().Now()) {
			c.tasks.Go(func() { c.actLater(later, s.name, o, act) }) // the request is a task still, so none has stopped waiting
			return outcome{}
		}
		err := act(ctx, o)
		c.succeeded(s.name, err)
		switch {
		case err == nil:
			return outcome{}
		case errors.Is(err, errNotRecording):
			return outcome{ReturnCode: s.notRecording, ErrorString: err.Error()}
		default:
			return outcome{ReturnCode: s.failed, ErrorString: err.Error()}
		}
	}
	respond := func(ctx context.Context, o *order) answer { return answer{handle(ctx, o), s.takesOnlyEmpty(ctx, o)} }
	serve(c, s.name, s.as(s.jazzy), respond)
	if c.node.UsesZenoh() {
		serve(c, s.name, s.as(s.lyrical()), respond)
	}
}

// reschedule gives up a service's order that waits for its time, and returns the context for another.
func (c *controls) reschedule(service string) context.Context {
	c.mu.Lock()
	defer c.mu.Unlock()
	if cancel := c.scheduled[service]; cancel != nil {
		cancel()
	}
	ctx, cancel := context.WithCancel(c.node.Context())
	c.scheduled[service] = cancel
	if c.closed {
		cancel()
	}
	return ctx
}

func (c *controls) actLater(ctx context.Context, service string, o *order, act func(context.Context, *order) error) {
	err := c.node.Clock().SleepUntil(ctx, o.at.AsTime())
	if err == nil {
		err = act(ctx, o)
	}
	if ctx.Err() == nil {
		c.succeeded(service, err)
	}
}
