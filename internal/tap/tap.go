// Package tap subscribes to a topic of any type, and queues its messages up to a number of bytes.
package tap

import (
	"bytes"
	"context"
	"iter"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rmw"
)

const (
	maxSamples = 10_000
	maxBytes   = 64 << 20
)

// Sample is a serialized message. Its Lost includes those that found the queue full.
type Sample struct {
	rmw.MessageInfo
	// Topic is as it was given.
	Topic string
	Data  []byte
}

// Tap is a subscription that never holds a publisher up, however slowly it is read. It ends with its node.
type Tap struct {
	queue       chan Sample
	bytes, lost atomic.Int64
}

// New returns a tap that has no topic yet.
func New() *Tap { return &Tap{queue: make(chan Sample, maxSamples)} }

// Open returns a tap of one topic.
func Open(node *rmw.Node, topic string, typeName rmw.TypeName, opts ...rmw.Option) (*Tap, error) {
	t := New()
	return t, t.Add(node, topic, typeName, opts...)
}

// Add subscribes to a topic. The messages of all topics are queued in the order of their arrival.
func (t *Tap) Add(node *rmw.Node, topic string, typeName rmw.TypeName, opts ...rmw.Option) error {
	_, err := subscribe(node, topic, typeName, func(data []byte, info rmw.MessageInfo) { t.receive(topic, data, info) }, opts...)
	return err
}

// Subscribe lends each message of a topic to a function that must not block.
func Subscribe(node *rmw.Node, topic string, typeName rmw.TypeName, qos rmw.Option, f func([]byte, rmw.MessageInfo)) (*rmw.Subscription, error) {
	return subscribe(node, topic, typeName, f, qos)
}

func subscribe(node *rmw.Node, topic string, typeName rmw.TypeName, f func([]byte, rmw.MessageInfo), opts ...rmw.Option) (*rmw.Subscription, error) {
	return rmw.SubscribeSerialized(node, topic, typeName,
		func(message *rmw.Serialized, info rmw.MessageInfo) { f(message.Data, info) }, append([]rmw.Option{rmw.Inline(), rmw.Borrowed()}, opts...)...)
}

func (t *Tap) receive(topic string, data []byte, info rmw.MessageInfo) {
	info.Lost += t.lost.Swap(0)
	if t.bytes.Load() < maxBytes {
		select {
		case t.queue <- Sample{info, topic, bytes.Clone(data)}:
			t.bytes.Add(int64(len(data)))
			return
		default:
		}
	}
	t.lost.Add(info.Lost + 1)
}

// All yields the messages until the context ends.
func (t *Tap) All(ctx context.Context) iter.Seq[Sample] {
	return func(yield func(Sample) bool) {
		for ctx.Err() == nil {
			select {
			case sample := <-t.queue:
				t.bytes.Add(-int64(len(sample.Data)))
				if !yield(sample) {
					return
				}
			case <-ctx.Done():
			}
		}
	}
}
