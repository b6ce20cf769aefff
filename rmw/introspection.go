package rmw

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/service_msgs"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Introspection says how much a service or a client publishes about its calls, on the topic NAME/_service_event.
// "gyre service echo" and ROS 2's tools show those events, and bags record them.
type Introspection uint8

// The levels of introspection.
const (
	// IntrospectOff is the default. There is no publisher of events.
	IntrospectOff Introspection = iota
	// IntrospectMetadata publishes the time, the client and the number of each request and response.
	IntrospectMetadata
	// IntrospectContents publishes the requests and responses too.
	IntrospectContents
)

const (
	eventTypeSuffix = "_Event"
	// eventDepth holds the events of a burst of some hundred calls.
	eventDepth = 1000
)

// WithIntrospection makes a service or a client publish events from its first call on.
func WithIntrospection(level Introspection) Option {
	return Option{"WithIntrospection", []role{roleService, roleClient}, func(o *options) { o.introspection = level }}
}

// SetIntrospection changes how much the service publishes about the requests that it receives and answers.
func (s *Service) SetIntrospection(level Introspection) error {
	return s.endpoint.wrap(s.events.set(level))
}

// SetIntrospection changes how much the client publishes about the requests that it sends and their responses.
func (c *Client[Req, Res]) SetIntrospection(level Introspection) error {
	return c.endpoint.wrap(c.events.set(level))
}

// serviceEvent is the message NAME_Event of any service. It has a request, a response or neither.
type serviceEvent struct {
	info              service_msgs.ServiceEventInfo
	request, response func(*cdr.Encoder) error
}

func appendServiceEvent(buf []byte, event *serviceEvent) ([]byte, error) {
	var e cdr.Encoder
	e.Reset(buf, cdr.XCDR1)
	event.info.EncodeCDR(&e)
	for _, encode := range []func(*cdr.Encoder) error{event.request, event.response} {
		if encode == nil {
			e.Length(0)
			continue
		}
		e.Length(1)
		if err := encode(&e); err != nil {
			return buf, err
		}
	}
	return e.Finish()
}

// eventPublisher publishes the events of one service or client.
type eventPublisher struct {
	endpoint *endpoint
	typeName TypeName
	// hasContents is set unless the layout of the messages is unknown.
	hasContents bool
	// active is nil while introspection is off.
	active atomic.Pointer[activeIntrospection]

	mu     sync.Mutex
	closed bool
}

type activeIntrospection struct {
	*Publisher[serviceEvent]
	level Introspection
}

// newEventPublisher starts at the level in the endpoint's options.
func newEventPublisher(e *endpoint, names serviceNames) (*eventPublisher, error) {
	service := names.service.Description
	if request, response := names.request.Description, names.response.Description; service == nil && request != nil && response != nil {
		service = typesupport.ServiceType(names.service.Name, request, response)
	}
	p := &eventPublisher{endpoint: e, typeName: TypeName{Name: names.service.Name + eventTypeSuffix}}
	if service != nil {
		p.typeName = TypeName{Description: service.Part("event_message")}
		p.hasContents = true
	}
	return p, p.set(e.introspection)
}

func (p *eventPublisher) set(level Introspection) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	active := p.active.Load()
	switch {
	case p.closed:
		return ErrClosed
	case level > IntrospectContents:
		return fmt.Errorf("%w: %d is no level of introspection", ErrOption, level)
	case level == IntrospectContents && !p.hasContents:
		return fmt.Errorf("%w: the contents of calls can be published only if the type has a Description", ErrOption)
	case level == IntrospectOff:
		return p.stop()
	case active != nil:
		p.active.Store(&activeIntrospection{active.Publisher, level})
		return nil
	}
	e := p.endpoint
	publisher, err := newPublisher(e.node, e.name+rosname.EventSuffix, p.typeName, appendServiceEvent, nil, []Option{WithDepth(eventDepth)})
	if err == nil {
		p.active.Store(&activeIntrospection{publisher, level})
	}
	return err
}

func (p *eventPublisher) stop() error {
	if active := p.active.Swap(nil); active != nil {
		return active.Close()
	}
	return nil
}

func (p *eventPublisher) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	return p.stop()
}

func (p *eventPublisher) isOn() bool { return p.active.Load() != nil }

// publishEvent reports a request or a response, if introspection is on. A failure does not affect the call.
func publishEvent[T any](p *eventPublisher, kind uint8, call middleware.CallID, msg *T, embed func(*cdr.Encoder, *T) error) {
	active := p.active.Load()
	if active == nil {
		return
	}
	e := p.endpoint
	event := &serviceEvent{info: service_msgs.ServiceEventInfo{
		EventType: kind, Stamp: builtin_interfaces.FromTime(e.node.clock.Now()), ClientGID: call.Client, SequenceNumber: call.Seq,
	}}
	content := func(encoder *cdr.Encoder) error { return embed(encoder, msg) }
	switch {
	case active.level != IntrospectContents:
	case kind == service_msgs.ServiceEventInfo_REQUEST_SENT || kind == service_msgs.ServiceEventInfo_REQUEST_RECEIVED:
		event.request = content
	default:
		event.response = content
	}
	if err := active.Publish(e.node.ctx, event); err != nil && !errors.Is(err, ErrClosed) && e.node.ctx.Err() == nil {
		e.warnOnce("introspection", "an event of a call was not published: %v", err)
	}
}

// embedSerialized returns the function that puts a serialized message of type t in an event. It cannot just copy
// the bytes, because the message does not start at a multiple of eight there.
func embedSerialized(t *typesupport.Type) func(*cdr.Encoder, *Serialized) error {
	return func(e *cdr.Encoder, msg *Serialized) error {
		d := cdr.Decoder{Borrow: true}
		if err := d.Reset([][]byte{msg.Data}); err != nil {
			return err
		}
		layout.Copy(e, &d, t)
		return d.Err()
	}
}

// closers closes several things as one.
type closers []io.Closer

func (all closers) Close() error {
	return errors.Join(each(all, io.Closer.Close)...)
}
