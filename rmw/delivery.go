package rmw

import (
	"context"

	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// decodeFunc decodes a payload into msg. It keeps state, so calls must not overlap.
type decodeFunc[T any] func(payload [][]byte, msg *T) error

func codecDecoder[T any](codec typesupport.Codec[T], borrow bool) decodeFunc[T] {
	d := &cdr.Decoder{Borrow: borrow}
	return func(payload [][]byte, msg *T) error {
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
	err := decode(sample.Payload, msg)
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
		t, err := n.types.add(t)
		if err != nil {
			return nil, err
		}
		s := &Subscription{endpoint: e}
		cfg := e.readerConfig(mangle.Messages, t)
		start := func(cfg rtps.ReaderConfig, callback func(*T, MessageInfo)) error {
			d := &delivery[T]{subscription: s, decode: newDecoder(e.borrowed), callback: callback}
			return d.start(cfg)
		}
		if e.adapt {
			return s, adapt(e, cfg, f, start)
		}
		return s, start(cfg, func(msg *T, info MessageInfo) { e.call(func() { f(msg, info) }) })
	})
}

// delivery carries the samples of one reader to a callback, one at a time.
type delivery[T any] struct {
	subscription *Subscription
	decode       decodeFunc[T]
	callback     func(*T, MessageInfo)
	lent         T // the message of a borrowed subscription, reused for every sample
}

func (d *delivery[T]) start(cfg rtps.ReaderConfig) error {
	e := d.subscription.endpoint
	if e.inline {
		cfg.OnSample = d.deliver
	}
	reader, err := d.subscription.addReader(cfg)
	switch {
	case err != nil || e.inline:
	case e.borrowed:
		e.node.tasks.Loop(e.label, func() { d.lendAll(e.ctx, reader) })
	default:
		e.node.tasks.Loop(e.label, func() { d.giveAll(e.ctx, reader) })
	}
	return err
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

func (d *delivery[T]) lendAll(ctx context.Context, reader *rtps.Reader) {
	deliver := d.deliver
	for {
		if ctx.Err() != nil || reader.Take(ctx, deliver) != nil {
			return
		}
	}
}

// giveAll calls back after each sample is released, so that a slow callback pins no receive buffer.
func (d *delivery[T]) giveAll(ctx context.Context, reader *rtps.Reader) {
	var msg *T
	var info MessageInfo
	take := func(sample *dds.Sample) { msg, info = d.message(sample), infoOf(sample) }
	for ctx.Err() == nil && reader.Take(ctx, take) == nil {
		if msg != nil {
			d.callback(msg, info)
			msg = nil
		}
	}
}
