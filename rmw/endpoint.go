package rmw

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// endpoint is what publishers, subscriptions, services and clients have in common: a resolved name,
// options, status events, and its part in the middleware.
type endpoint struct {
	options
	node *Node
	name string
	// label names it in errors and logs: "publisher /chatter".
	label string
	// ctx ends when it stops calling back, which is before the middleware stops it.
	ctx    context.Context
	cancel context.CancelCauseFunc

	layouts layouts

	events notify.Queue
	warned sync.Map // the causes of the warnings that are logged once

	mu     sync.Mutex
	closed bool
	handle io.Closer
}

// open makes an endpoint, and lets build make its part in the middleware.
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
		return e.node.params.overrideQoS(&e.options, e.name, rolePublisher)
	case roleSubscription, roleReceiver:
		return e.node.params.overrideQoS(&e.options, e.name, roleSubscription)
	}
	return nil
}

// wrap adds the endpoint's label to an error.
func (e *endpoint) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", e.label, err)
}

// spec returns what the middleware needs to know of every endpoint.
func (e *endpoint) spec() middleware.Spec {
	return middleware.Spec{Name: e.name, AvoidConventions: e.avoidConventions, QoS: e.qos, Observer: observer{e}}
}

// own makes the middleware's part of the endpoint its to close.
func (e *endpoint) own(handle io.Closer) error {
	e.mu.Lock()
	closed := e.closed
	if !closed {
		e.handle = handle
	}
	e.mu.Unlock()
	if closed {
		return errors.Join(ErrClosed, handle.Close())
	}
	return nil
}

func (e *endpoint) close() error {
	e.cancel(ErrClosed)
	e.mu.Lock()
	handle := e.handle
	e.handle = nil
	e.closed = true
	e.mu.Unlock()

	defer e.node.disown(e)
	if handle == nil {
		return nil
	}
	return e.wrap(handle.Close())
}

// call runs a callback in its group's turn, unless the endpoint closes first.
func (e *endpoint) call(f func()) {
	e.group.run(e.ctx, func() { e.node.guard(e.label, f) })
}

// awaitPeers waits until count different peers are ready.
func awaitPeers(ctx context.Context, count int, e middleware.Endpoint) error {
	seen := map[dds.GUID]bool{}
	for len(seen) < count {
		peer, err := e.WaitPeer(ctx, func(peer *dds.EndpointInfo) bool { return !seen[peer.GUID] })
		if err != nil {
			return err
		}
		seen[peer.GUID] = true
	}
	return nil
}
