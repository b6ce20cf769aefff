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
	Data []byte
}

// Tap is a subscription that never holds a publisher up, however slowly it is read. It ends with its node.
type Tap struct {
	queue       chan Sample
	bytes, lost atomic.Int64
}

// Open subscribes to an endpoint's topic and type.
func Open(node *rmw.Node, like rmw.Endpoint, qos rmw.Option) (*Tap, error) {
	t := &Tap{queue: make(chan Sample, maxSamples)}
	_, err := Subscribe(node, like, qos, t.receive)
	return t, err
}

// Subscribe lends each message of an endpoint's topic and type to a function that must not block.
func Subscribe(node *rmw.Node, like rmw.Endpoint, qos rmw.Option, f func([]byte, rmw.MessageInfo)) (*rmw.Subscription, error) {
	return rmw.SubscribeSerialized(node, like.Name, rmw.TypeName{Name: like.Type, Hash: like.Hash},
		func(message *rmw.Serialized, info rmw.MessageInfo) { f(message.Data, info) }, qos, rmw.Inline(), rmw.Borrowed())
}

func (t *Tap) receive(data []byte, info rmw.MessageInfo) {
	if info.Lost += t.lost.Swap(0); t.bytes.Load() < maxBytes {
		select {
		case t.queue <- Sample{info, bytes.Clone(data)}:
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
				if t.bytes.Add(-int64(len(sample.Data))); !yield(sample) {
					return
				}
			case <-ctx.Done():
			}
		}
	}
}
