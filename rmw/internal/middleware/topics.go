package middleware

import (
	"context"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Endpoint is what publishers and subscriptions have in common.
type Endpoint interface {
	// Matched returns the peers that are matched now.
	Matched() []dds.EndpointInfo
	// WaitPeer waits for a matched peer that accept chooses and that has shown that it knows this
	// endpoint. accept must be quick, and must not call the middleware.
	WaitPeer(ctx context.Context, accept func(*dds.EndpointInfo) bool) (dds.EndpointInfo, error)
	Close() error
}

// Key says how a topic's samples are divided into instances, for each of which a history's depth counts.
type Key struct {
	// Keyed is set if the endpoint is to have instances.
	Keyed bool
	// Find returns the instance of a payload. It is nil unless the type's key fields are known.
	Find func(payload [][]byte, keyOnly bool) (dds.KeyHash, error)
}

// PublisherSpec describes a publisher.
type PublisherSpec struct {
	Spec
	Type Type
	Key  Key
	// Layouts are those in which the subscriptions of other releases are to get its messages.
	Layouts layout.Set
	// Encode appends a message that was given to Publish, from its encapsulation header on.
	Encode func(buf []byte, msg any) ([]byte, error)
}

// Publisher sends the messages of a topic.
type Publisher interface {
	Endpoint
	Publish(ctx context.Context, msg any) error
	WaitAcknowledged(ctx context.Context) error
	AssertLiveliness()
	GUID() dds.GUID
	Stats() dds.WriterStats
}

// SubscriptionSpec describes a subscription. It has either OnSample or OnQueue.
type SubscriptionSpec struct {
	Spec
	Type Type
	Key  Key
	// Layouts are those that it takes too. Their samples come as the publisher, by its hash, has written them.
	Layouts layout.Set
	// IgnoreLocal leaves out the participant's own publishers.
	IgnoreLocal bool
	// Adapt makes it hear each publisher with that publisher's reliability, durability and use of a key.
	Adapt bool
	// OnSample is lent each sample on the goroutine that received it, one at a time. It must not block.
	OnSample func(*dds.Sample)
	// OnQueue is given the queue in which the samples wait, before NewSubscription returns. A subscription
	// that adapts may get more queues, also later, and each needs one goroutine of its own to take from it.
	OnQueue func(Queue)
}

// Subscription receives the messages of a topic.
type Subscription interface {
	Endpoint
	// WaitHistory waits for the earlier samples of the durable publishers that are matched now.
	WaitHistory(ctx context.Context) error
	Stats() dds.ReaderStats
}

// Queue holds samples that have not been read. A function that is passed to it escapes to the heap, so
// make that once and not for each sample.
type Queue interface {
	// Take waits for the oldest sample, and lends it to f.
	Take(ctx context.Context, f func(*dds.Sample)) error
	// TryTake is Take without the wait. It reports whether there was a sample.
	TryTake(f func(*dds.Sample)) bool
}
