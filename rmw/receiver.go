package rmw

import (
	"context"
	"iter"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

// Receiver is a subscription without a callback: messages wait in its history until they are asked for.
type Receiver[T any] struct {
	*Subscription
	queue middleware.Queue
	// spare is kept for the next message that is asked for.
	spare atomic.Pointer[taker[T]]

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
		e.layouts = layouts{others: layout.Others(codec.Type), converts: true}
		r := &Receiver[T]{Subscription: &Subscription{endpoint: e}, decode: converting(codecDecoder(codec, false), e.layouts.others)}
		return r, r.open(TypeName{Description: codec.Type}, middleware.SubscriptionSpec{OnQueue: func(queue middleware.Queue) { r.queue = queue }})
	})
}

// Next waits for the oldest unread message.
func (r *Receiver[T]) Next(ctx context.Context) (msg *T, info MessageInfo, err error) {
	t := r.acquireTaker()
	defer r.releaseTaker(t)
	for t.msg == nil && err == nil {
		err = r.queue.Take(ctx, t.take)
	}
	return t.msg, t.info, r.endpoint.wrap(err)
}

// TryNext returns the oldest unread message, if there is one.
func (r *Receiver[T]) TryNext() (msg *T, info MessageInfo, ok bool) {
	t := r.acquireTaker()
	defer r.releaseTaker(t)
	for more := true; more && t.msg == nil; {
		more = r.queue.TryTake(t.take)
	}
	return t.msg, t.info, t.msg != nil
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

// taker is a function for the queue, with the place where it leaves a message. It is reused, because a
// function that is passed to an interface is allocated.
type taker[T any] struct {
	take func(*dds.Sample)
	msg  *T
	info MessageInfo
}

func (r *Receiver[T]) acquireTaker() *taker[T] {
	if t := r.spare.Swap(nil); t != nil {
		return t
	}
	t := new(taker[T])
	t.take = func(sample *dds.Sample) { t.msg, t.info = r.message(sample) }
	return t
}

func (r *Receiver[T]) releaseTaker(t *taker[T]) {
	*t = taker[T]{take: t.take}
	r.spare.Store(t)
}

func (r *Receiver[T]) message(sample *dds.Sample) (*T, MessageInfo) {
	r.decoding.Lock()
	defer r.decoding.Unlock()
	if msg := new(T); r.decode.into(msg, sample, r.Subscription) {
		return msg, infoOf(sample)
	}
	return nil, MessageInfo{}
}
