package rmw

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

// MessageInfo is what is known about a message besides its content.
type MessageInfo struct {
	// Publisher describes the sender. It must not be changed.
	Publisher *dds.EndpointInfo
	// Seq numbers the publisher's messages, from 1.
	Seq int64
	// SourceTime is by the publisher's wall clock, and zero if it sent none. ReceiveTime is by ours.
	SourceTime, ReceiveTime time.Time
	// Lost counts the publisher's messages that were missed just before this one.
	Lost int64
}

func infoOf(s *dds.Sample) MessageInfo {
	info := MessageInfo{Publisher: s.Writer, Seq: s.ID.Seq, ReceiveTime: time.Unix(0, s.ReceiveTime), Lost: s.Lost}
	if s.SourceTime != 0 {
		info.SourceTime = time.Unix(0, s.SourceTime)
	}
	return info
}

// SubscriptionStats are a subscription's counters.
type SubscriptionStats struct {
	dds.ReaderStats
	// Undecodable counts the messages that were dropped because they are not of the subscription's type.
	Undecodable uint64
}

// Subscription receives the messages of a topic.
type Subscription struct {
	endpoint    *endpoint
	undecodable atomic.Uint64
	expired     atomic.Uint64
	handle      middleware.Subscription
}

// Subscribe calls f for each message on a topic, one call at a time. f owns the message and may block;
// meanwhile messages wait in a history as deep as the QoS says.
func Subscribe[T any, P typesupport.Pointer[T]](n *Node, topic string, f func(*T), opts ...Option) (*Subscription, error) {
	var withInfo func(*T, MessageInfo)
	if f != nil {
		withInfo = func(msg *T, _ MessageInfo) { f(msg) }
	}
	return SubscribeInfo[T, P](n, topic, withInfo, opts...)
}

// SubscribeInfo is [Subscribe] for a callback that wants each message's sender, times and losses.
func SubscribeInfo[T any, P typesupport.Pointer[T]](n *Node, topic string, f func(*T, MessageInfo), opts ...Option) (*Subscription, error) {
	codec, err := typesupport.CodecOf[T, P]()
	if err != nil {
		return nil, err
	}
	return SubscribeWith(n, topic, codec, f, opts...)
}

// SubscribeWith is [SubscribeInfo] for a type whose codec is given, such as a dynamic message.
func SubscribeWith[T any](n *Node, topic string, codec typesupport.Codec[T], f func(*T, MessageInfo), opts ...Option) (*Subscription, error) {
	newDecoder := func(borrow bool) decodeFunc[T] { return codecDecoder(codec, borrow) }
	return subscribe(n, topic, TypeName{Description: codec.Type}, newDecoder, f, opts)
}

// Topic returns the topic's fully qualified name.
func (s *Subscription) Topic() string { return s.endpoint.name }

// Publishers returns the publishers that are matched now.
func (s *Subscription) Publishers() []dds.EndpointInfo { return s.handle.Matched() }

// WaitPublishers waits until count publishers have shown that they know this subscription.
func (s *Subscription) WaitPublishers(ctx context.Context, count int) error {
	return s.endpoint.wrap(awaitPeers(ctx, count, s.handle))
}

// WaitHistory waits until the earlier messages of the transient-local publishers that are matched
// now have arrived. Their callbacks may be still to come.
func (s *Subscription) WaitHistory(ctx context.Context) error {
	return s.endpoint.wrap(s.handle.WaitHistory(ctx))
}

// Stats returns the subscription's counters.
func (s *Subscription) Stats() SubscriptionStats {
	stats := SubscriptionStats{ReaderStats: s.handle.Stats(), Undecodable: s.undecodable.Load()}
	stats.Filtered += s.expired.Load()
	return stats
}

// dropIfExpired counts a message that has outlived its publisher's lifespan, and reports whether it has.
// It was alive when it left the history, but may since have waited for another callback to return.
func (s *Subscription) dropIfExpired(info *MessageInfo) bool {
	lifespan := info.Publisher.QoS.Lifespan
	if lifespan == 0 || time.Since(cmp.Or(info.SourceTime, info.ReceiveTime)) <= lifespan {
		return false
	}
	s.expired.Add(1)
	return true
}

// Close ends the subscription and drops its unread messages. A callback that is running goes on.
func (s *Subscription) Close() error { return s.endpoint.close() }

// open makes the subscription's part in the middleware. It completes spec, which says where samples go.
func (s *Subscription) open(t TypeName, spec middleware.SubscriptionSpec) error {
	e := s.endpoint
	t, err := e.node.types.add(t)
	if err != nil {
		return err
	}
	spec.Spec = e.spec()
	spec.Type = t.id()
	spec.Key = e.key(t.Description)
	spec.Layouts = e.layouts.converted()
	spec.IgnoreLocal = e.ignoreLocal
	spec.Adapt = e.adapt
	s.handle, err = e.node.handle.NewSubscription(e.ctx, spec)
	if err != nil {
		return err
	}
	return e.own(s.handle)
}

// errNoCallback reports a nil function where one is needed.
var errNoCallback = fmt.Errorf("%w: the callback is nil", ErrOption)
