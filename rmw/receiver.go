package rmw

import (
	"context"
	"iter"
	"sync"

	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

// Receiver is a subscription without a callback: messages wait in its history until they are asked for.
type Receiver[T any] struct {
	*Subscription
	reader *rtps.Reader

	decoding sync.Mutex
	decode   decodeFunc[T]
}

// NewReceiver subscribes to a topic of the message type T.
func NewReceiver[T any, P typesupport.Pointer[T]](n *Node, topic string, opts ...Option) (*Receiver[T], error) {
	codec, err := typesupport.CodecOf[T, P]()
	if err != nil {
		return nil, err
	}
	return NewReceiverWith(n, topic, codec, opts...)
}

// NewReceiverWith is [NewReceiver] for a type whose codec is given, such as a dynamic message.
func NewReceiverWith[T any](n *Node, topic string, codec typesupport.Codec[T], opts ...Option) (*Receiver[T], error) {
	return open(n, roleReceiver, topic, opts, func(e *endpoint) (*Receiver[T], error) {
		t, err := n.types.add(TypeName{Description: codec.Type})
		if err != nil {
			return nil, err
		}
		r := &Receiver[T]{Subscription: &Subscription{endpoint: e}, decode: codecDecoder(codec, false)}
		r.reader, err = r.addReader(e.readerConfig(mangle.Messages, t))
		return r, err
	})
}

// Next waits for the oldest unread message.
func (r *Receiver[T]) Next(ctx context.Context) (msg *T, info MessageInfo, err error) {
	for msg == nil && err == nil {
		err = r.reader.Take(ctx, func(sample *dds.Sample) { msg, info = r.message(sample) })
	}
	return msg, info, r.endpoint.wrap(err)
}

// TryNext returns the oldest unread message, if there is one.
func (r *Receiver[T]) TryNext() (msg *T, info MessageInfo, ok bool) {
	for more := true; more && msg == nil; {
		more = r.reader.TryTake(func(sample *dds.Sample) { msg, info = r.message(sample) })
	}
	return msg, info, msg != nil
}

// All yields messages until ctx ends or the receiver closes.
func (r *Receiver[T]) All(ctx context.Context) iter.Seq2[*T, MessageInfo] {
	return func(yield func(*T, MessageInfo) bool) {
		for ctx.Err() == nil {
			if msg, info, err := r.Next(ctx); err != nil || !yield(msg, info) {
				return
			}
		}
	}
}

func (r *Receiver[T]) message(sample *dds.Sample) (*T, MessageInfo) {
	r.decoding.Lock()
	defer r.decoding.Unlock()
	if msg := new(T); r.decode.into(msg, sample, r.Subscription) {
		return msg, infoOf(sample)
	}
	return nil, MessageInfo{}
}
