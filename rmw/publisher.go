package rmw

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

// Publisher sends messages of type T on a topic.
type Publisher[T any] struct {
	endpoint *endpoint
	handle   middleware.Publisher
	encode   func([]byte, *T) ([]byte, error)
	// spareLoan is kept for the next PublishInPlace.
	spareLoan atomic.Pointer[loan[T]]
}

// NewPublisher advertises a topic of the message type T.
func NewPublisher[T any, P typesupport.Pointer[T]](n *Node, topic string, opts ...Option) (*Publisher[T], error) {
	codec, err := typesupport.CodecOf[T, P]()
	if err != nil {
		return nil, err
	}
	return NewPublisherWith(n, topic, codec, opts...)
}

// NewPublisherWith is [NewPublisher] for a type whose codec is given, such as a dynamic message.
func NewPublisherWith[T any](n *Node, topic string, codec typesupport.Codec[T], opts ...Option) (*Publisher[T], error) {
	return newPublisher(n, topic, TypeName{Description: codec.Type}, codec.Append, codec.AppendXCDR2, opts)
}

// encodeFunc appends a message, from its encapsulation header on.
type encodeFunc[T any] func(buf []byte, msg *T) ([]byte, error)

func newPublisher[T any](n *Node, topic string, t TypeName, encode, encodeXCDR2 encodeFunc[T], opts []Option) (*Publisher[T], error) {
	return open(n, rolePublisher, topic, opts, func(e *endpoint) (*Publisher[T], error) {
		t, err := n.types.add(t)
		if err != nil {
			return nil, err
		}
		e.layouts = layouts{others: layout.Others(t.Description), converts: e.qos.Durability == dds.Volatile, isPublisher: true}
		if offered := e.qos.Representations; len(offered) > 0 && offered[0] == dds.XCDR2 {
			encode = encodeXCDR2
			e.layouts.converts = false // no release of ROS 2 reads that
		}
		handle, err := n.handle.NewPublisher(middleware.PublisherSpec{
			Spec: e.spec(), Type: t.id(), Key: e.key(t.Description), Layouts: e.layouts.converted(),
			Encode: func(buf []byte, msg any) ([]byte, error) { return encode(buf, msg.(*T)) },
		})
		if err != nil {
			return nil, err
		}
		return &Publisher[T]{endpoint: e, handle: handle, encode: encode}, e.own(handle)
	})
}

// Publish sends msg, which is the caller's again on return. With a keep-last history it never
// blocks, and ignores ctx. With keep-all it waits while too much is unacknowledged.
func (p *Publisher[T]) Publish(ctx context.Context, msg *T) error {
	if msg == nil {
		return p.endpoint.wrap(fmt.Errorf("%w: the message is nil", ErrOption))
	}
	return p.endpoint.wrap(p.handle.Publish(ctx, msg))
}

// Topic returns the topic's fully qualified name.
func (p *Publisher[T]) Topic() string { return p.endpoint.name }

// GUID returns the publisher's identity, as [MessageInfo] and the graph show it.
func (p *Publisher[T]) GUID() dds.GUID { return p.handle.GUID() }

// Stats returns the publisher's counters.
func (p *Publisher[T]) Stats() dds.WriterStats { return p.handle.Stats() }

// Subscribers returns the subscriptions that are matched now.
func (p *Publisher[T]) Subscribers() []dds.EndpointInfo { return p.handle.Matched() }

// WaitSubscribers waits until count subscriptions have shown that they know this publisher, so that
// the next message is not lost to a discovery that is still under way.
func (p *Publisher[T]) WaitSubscribers(ctx context.Context, count int) error {
	return p.endpoint.wrap(awaitPeers(ctx, count, p.handle))
}

// WaitSubscriberOf is [Publisher.WaitSubscribers] for one subscription of a given participant.
func (p *Publisher[T]) WaitSubscriberOf(ctx context.Context, participant dds.Prefix) error {
	_, err := p.handle.WaitPeer(ctx, func(r *dds.EndpointInfo) bool { return r.GUID.Prefix == participant })
	return p.endpoint.wrap(err)
}

// WaitAcknowledged waits until every reliable subscription has all that was published.
func (p *Publisher[T]) WaitAcknowledged(ctx context.Context) error {
	return p.endpoint.wrap(p.handle.WaitAcknowledged(ctx))
}

// AssertLiveliness shows, without publishing, that a publisher with manual liveliness is alive.
func (p *Publisher[T]) AssertLiveliness() { p.handle.AssertLiveliness() }

// Close withdraws the publisher, after a moment for reliable subscriptions to acknowledge.
func (p *Publisher[T]) Close() error { return p.endpoint.close() }
