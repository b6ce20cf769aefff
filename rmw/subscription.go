package rmw

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/rtps"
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

	mu      sync.Mutex
	readers []*rtps.Reader // one, unless the subscription adapts its QoS; only ever appended to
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
func (s *Subscription) Publishers() []dds.EndpointInfo {
	var publishers []dds.EndpointInfo
	for _, r := range s.allReaders() {
		earlier := publishers
		for _, peer := range r.Matched() {
			if !slices.ContainsFunc(earlier, func(known dds.EndpointInfo) bool { return known.GUID == peer.GUID }) {
				publishers = append(publishers, peer)
			}
		}
	}
	return publishers
}

// WaitPublishers waits until count publishers have shown that they know this subscription.
func (s *Subscription) WaitPublishers(ctx context.Context, count int) error {
	e := s.endpoint
	if !e.adapt {
		return e.wrap(awaitPeers(ctx, count, s.allReaders()[0].WaitWriter))
	}
	ctx, cancel := whileOpen(ctx, e.ctx)
	defer cancel()
	return e.wrap(e.node.participant.changed.Wait(ctx, func() bool { return len(s.Publishers()) >= count }))
}

// WaitHistory waits until the earlier messages of the transient-local publishers that are matched
// now have arrived. Their callbacks may be still to come.
func (s *Subscription) WaitHistory(ctx context.Context) error {
	for _, r := range s.allReaders() {
		if err := r.WaitHistory(ctx); err != nil {
			return s.endpoint.wrap(err)
		}
	}
	return nil
}

// Stats returns the subscription's counters.
func (s *Subscription) Stats() SubscriptionStats {
	sum := SubscriptionStats{Undecodable: s.undecodable.Load()}
	for _, r := range s.allReaders() {
		stats := r.Stats()
		sum.Received += stats.Received
		sum.Lost += stats.Lost
		sum.Rejected += stats.Rejected
		sum.Overwritten += stats.Overwritten
		sum.Filtered += stats.Filtered
		sum.Unread += stats.Unread
	}
	return sum
}

// Close ends the subscription and drops its unread messages. A callback that is running goes on.
func (s *Subscription) Close() error { return s.endpoint.close() }

func (s *Subscription) allReaders() []*rtps.Reader {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.readers
}

func (s *Subscription) addReader(cfg rtps.ReaderConfig) (*rtps.Reader, error) {
	r, err := s.endpoint.newReader(cfg)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.readers = append(s.readers, r)
	return r, nil
}

// errNoCallback reports a nil function where one is needed.
var errNoCallback = fmt.Errorf("%w: the callback is nil", ErrOption)
