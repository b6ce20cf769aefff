package rmw

import (
	"context"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// decodeFunc decodes a payload into msg. It keeps state, so calls must not overlap.
type decodeFunc[T any] func(writer *dds.EndpointInfo, payload [][]byte, msg *T) error

func codecDecoder[T any](codec typesupport.Codec[T], borrow bool) decodeFunc[T] {
	d := &cdr.Decoder{Borrow: borrow}
	return func(_ *dds.EndpointInfo, payload [][]byte, msg *T) error {
		if err := d.Reset(payload); err != nil {
			return err
		}
		return codec.Decode(d, msg)
	}
}

// into decodes a sample into msg, and reports whether there was a message in it.
func (decode decodeFunc[T]) into(msg *T, sample *dds.Sample, s *Subscription) bool {
	if sample.State != dds.Alive {
		return false
	}
	err := decode(sample.Writer, sample.Payload, msg)
	if err != nil {
		s.undecodable.Add(1)
		s.endpoint.warnOnce("undecodable", "a message from %s was dropped: %v; do both sides have the same definition?", sample.ID.GUID, err)
	}
	return err == nil
}

func subscribe[T any](n *Node, topic string, t TypeName, newDecoder func(borrow bool) decodeFunc[T],
	f func(*T, MessageInfo), opts []Option,
) (*Subscription, error) {
	return open(n, roleSubscription, topic, opts, func(e *endpoint) (*Subscription, error) {
		if f == nil {
			return nil, errNoCallback
		}
		e.layouts = layouts{others: layout.Others(t.Description), converts: true}
		s := &Subscription{endpoint: e}
		callback := func(msg *T, info MessageInfo) {
			e.call(func() {
				if !s.dropIfExpired(&info) {
					f(msg, info)
				}
			})
		}
		if e.adapt && !e.inline {
			callback = takingTurns(e.ctx, callback) // it may have several queues
		}
		newDelivery := func() *delivery[T] {
			return &delivery[T]{subscription: s, decode: converting(newDecoder(e.borrowed), e.layouts.others), callback: callback}
		}
		if e.inline {
			return s, s.open(t, middleware.SubscriptionSpec{OnSample: newDelivery().deliver})
		}
		return s, s.open(t, middleware.SubscriptionSpec{OnQueue: func(queue middleware.Queue) { newDelivery().start(queue) }})
	})
}

// takingTurns returns a callback that calls f one call at a time, until ctx ends.
func takingTurns[T any](ctx context.Context, f func(*T, MessageInfo)) func(*T, MessageInfo) {
	var turns Group
	return func(msg *T, info MessageInfo) { turns.run(ctx, func() { f(msg, info) }) }
}

// delivery carries the samples of one queue to a callback, one at a time.
type delivery[T any] struct {
	subscription *Subscription
	decode       decodeFunc[T]
	callback     func(*T, MessageInfo)
	lent         T // the message of a borrowed subscription, reused for every sample
}

// start has a goroutine empty a queue.
func (d *delivery[T]) start(queue middleware.Queue) {
	e := d.subscription.endpoint
	e.node.tasks.Loop(e.label, func() {
		if served, ok := queue.(middleware.ServedQueue); ok {
			d.serve(served, queue)
		} else {
			d.drain(queue)
		}
	})
}

// message returns a sample's message, or nil if it has none.
func (d *delivery[T]) message(sample *dds.Sample) *T {
	msg := &d.lent
	if !d.subscription.endpoint.borrowed {
		msg = new(T)
	}
	if !d.decode.into(msg, sample, d.subscription) {
		return nil
	}
	return msg
}

// deliver calls back while the sample is held.
func (d *delivery[T]) deliver(sample *dds.Sample) {
	if msg := d.message(sample); msg != nil {
		d.callback(msg, infoOf(sample))
	}
}

// steps returns the two parts of a delivery: take is lent the sample, and then follows. Unless the message is
// borrowed, the callback is in the second, so that a slow one pins no receive buffer.
func (d *delivery[T]) steps() (take func(*dds.Sample), then func()) {
	if d.subscription.endpoint.borrowed {
		return d.deliver, func() {}
	}
	var msg *T
	var info MessageInfo
	take = func(sample *dds.Sample) {
		msg = d.message(sample)
		info = infoOf(sample)
	}
	return take, func() {
		if taken := msg; taken != nil {
			msg = nil
			d.callback(taken, info)
		}
	}
}

func (d *delivery[T]) drain(queue middleware.Queue) {
	ctx := d.subscription.endpoint.ctx
	take, then := d.steps()
	for ctx.Err() == nil && queue.Take(ctx, take) == nil {
		then()
	}
}

// serve is drain for a queue that may make a delivery on the goroutine that received the sample.
func (d *delivery[T]) serve(served middleware.ServedQueue, queue middleware.Queue) {
	e := d.subscription.endpoint
	take, then := d.steps()
	deliver := func() {
		if queue.TryTake(take) {
			then()
		}
	}
	// It ends only because the subscription has been closed.
	_ = served.Serve(e.ctx, func(ctx context.Context) { e.node.tasks.RunAsGuest(ctx, e.label, deliver) })
}
