package rmw

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// endpoint is what publishers, subscriptions, services and clients have in common: a resolved name,
// options, status events, and the DDS readers and writers that it closes.
type endpoint struct {
	options
	node *Node
	name string
	// label names it in errors and logs: "publisher /chatter".
	label string
	// ctx ends when it stops calling back, which is before its readers and writers close.
	ctx    context.Context
	cancel context.CancelCauseFunc

	events notify.Queue
	warned sync.Map // the topics of the warnings that are logged once

	mu       sync.Mutex
	closed   bool
	entities []entity
}

// entity is a DDS reader or writer.
type entity interface {
	GUID() dds.GUID
	Close() error
}

// open makes an endpoint and lets build add its readers and writers.
func open[E any](n *Node, r role, name string, opts []Option, build func(*endpoint) (*E, error)) (*E, error) {
	e := &endpoint{node: n, label: fmt.Sprintf("%s %s", r, name)}
	if err := e.configure(r, name, opts); err != nil {
		return nil, e.wrap(err)
	}
	e.ctx, e.cancel = context.WithCancelCause(n.ctx)
	if err := n.adopt(e); err != nil {
		return nil, e.wrap(err)
	}
	built, err := build(e)
	if err != nil {
		return nil, errors.Join(e.wrap(err), e.close())
	}
	return built, nil
}

func (e *endpoint) configure(r role, name string, opts []Option) (err error) {
	if e.options, err = newOptions(r, opts); err != nil {
		return err
	}
	resolve := e.node.ResolveTopic
	if r == roleService || r == roleClient {
		resolve = e.node.ResolveService
	}
	if e.name, err = resolve(name); err != nil {
		return err
	}
	e.label = fmt.Sprintf("%s %s", r, e.name)
	switch r {
	case rolePublisher:
		return e.node.params.overrideQoS(&e.qos, e.name, rolePublisher)
	case roleSubscription, roleReceiver:
		return e.node.params.overrideQoS(&e.qos, e.name, roleSubscription)
	}
	e.qos.History, e.qos.Depth = dds.KeepLast, max(e.qos.Depth, serviceDepth)
	return nil
}

// wrap adds the endpoint's label to an error.
func (e *endpoint) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", e.label, err)
}

// writerConfig returns the settings of the endpoint's writer on a channel.
func (e *endpoint) writerConfig(c mangle.Channel, t TypeName) rtps.WriterConfig {
	qos := e.qos
	qos.UserData = mangle.TypeHash.Append(qos.UserData, t.Hash)
	return rtps.WriterConfig{
		Topic:   rtps.Topic{Name: c.Topic(e.name), Type: t.ddsName()},
		QoS:     qos,
		OnEvent: func(event dds.Event) { e.report(t, event) },
	}
}

// readerConfig returns the settings of the endpoint's reader on a channel.
func (e *endpoint) readerConfig(c mangle.Channel, t TypeName) rtps.ReaderConfig {
	w := e.writerConfig(c, t)
	return rtps.ReaderConfig{Topic: w.Topic, QoS: w.QoS, OnEvent: w.OnEvent, IgnoreLocal: e.ignoreLocal}
}

func (e *endpoint) newWriter(cfg rtps.WriterConfig) (*rtps.Writer, error) {
	w, err := e.node.participant.NewWriter(cfg)
	if err != nil {
		return nil, err
	}
	return w, e.own(w, true)
}

func (e *endpoint) newReader(cfg rtps.ReaderConfig) (*rtps.Reader, error) {
	r, err := e.node.participant.NewReader(cfg)
	if err != nil {
		return nil, err
	}
	return r, e.own(r, false)
}

// own makes x the endpoint's to close, and tells peers that it belongs to the node.
func (e *endpoint) own(x entity, isWriter bool) error {
	e.mu.Lock()
	if e.closed {
		e.mu.Unlock()
		return errors.Join(ErrClosed, x.Close())
	}
	defer e.mu.Unlock()
	e.entities = append(e.entities, x)
	e.node.participant.announcer.claim(e.node, x.GUID(), isWriter)
	return nil
}

func (e *endpoint) close() error {
	e.cancel(ErrClosed)
	e.mu.Lock()
	entities := e.entities
	e.closed, e.entities = true, nil
	e.mu.Unlock()

	var errs []error
	for _, x := range entities {
		errs = append(errs, x.Close())
		e.node.participant.announcer.disclaim(e.node, x.GUID())
	}
	e.node.disown(e)
	return e.wrap(errors.Join(errs...))
}

// call runs a callback in its group's turn, unless the endpoint closes first.
func (e *endpoint) call(f func()) {
	e.group.run(e.ctx, func() { e.node.guard(e.label, f) })
}

// awaitPeers waits until count different peers are ready. next is WaitReader or WaitWriter.
func awaitPeers(ctx context.Context, count int,
	next func(context.Context, func(*dds.EndpointInfo) bool) (dds.EndpointInfo, error),
) error {
	seen := map[dds.GUID]bool{}
	for len(seen) < count {
		peer, err := next(ctx, func(peer *dds.EndpointInfo) bool { return !seen[peer.GUID] })
		if err != nil {
			return err
		}
		seen[peer.GUID] = true
	}
	return nil
}
