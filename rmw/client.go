package rmw

import (
	"context"
	"errors"

	"github.com/gyre-ros/gyre/msgs/service_msgs"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Client calls a service on any DDS.
type Client[Req, Res any] struct {
	endpoint *endpoint
	handle   middleware.Client
	types    serviceType[Req, Res]
	events   *eventPublisher
}

// NewClient makes a client of the named service. The server need not exist yet.
func NewClient[Req, Res any](n *Node, name string, t typesupport.Service[Req, Res], opts ...Option) (*Client[Req, Res], error) {
	return newClient(n, name, typedService(t), opts)
}

func newClient[Req, Res any](n *Node, name string, t serviceType[Req, Res], opts []Option) (*Client[Req, Res], error) {
	return open(n, roleClient, name, opts, func(e *endpoint) (*Client[Req, Res], error) {
		spec, err := serviceSpec(e, t.serviceNames, t.encodeRequest)
		if err != nil {
			return nil, err
		}
		decode := func(d *cdr.Decoder) (any, error) {
			res := new(Res)
			return res, t.decodeResponse(d, res)
		}
		events, err := newEventPublisher(e, t.serviceNames)
		if err != nil {
			return nil, err
		}
		handle, err := n.handle.NewClient(e.ctx, middleware.ClientSpec{ServiceSpec: spec, Decode: decode})
		if err != nil {
			return nil, errors.Join(err, events.Close())
		}
		return &Client[Req, Res]{e, handle, t, events}, e.own(closers{handle, events})
	})
}

// Name returns the service's fully qualified name.
func (c *Client[Req, Res]) Name() string { return c.endpoint.name }

// Ready reports whether a server is there to call.
func (c *Client[Req, Res]) Ready() bool { return len(c.Servers()) > 0 }

// Wait waits until a server is there to call.
func (c *Client[Req, Res]) Wait(ctx context.Context) error {
	return c.WaitServers(ctx, func(servers []dds.EndpointInfo) bool { return len(servers) > 0 })
}

// Servers returns the servers that are there to call, sorted by GUID. Each is described by the reader of
// its requests, as in [Endpoint.DDS].
func (c *Client[Req, Res]) Servers() []dds.EndpointInfo { return c.handle.Servers() }

// WaitServers waits until ready is true of the result of [Client.Servers].
func (c *Client[Req, Res]) WaitServers(ctx context.Context, ready func([]dds.EndpointInfo) bool) error {
	return c.endpoint.wrap(c.handle.WaitServers(ctx, ready))
}

// Call waits for a server, sends it req and waits for the response. Calls may overlap, and all go to one
// server for as long as it lives. A call fails with [ErrServerLost] if that server dies before replying, or
// if an outage has cost the request or the reply. When ctx ends the call returns, but the server is not told.
func (c *Client[Req, Res]) Call(ctx context.Context, req *Req) (*Res, error) {
	return c.call(ctx, dds.GUID{}, req)
}

// CallServer is [Client.Call] to one of [Client.Servers], and never to another. It fails with
// [ErrServerLost] at once if that server is not matched.
func (c *Client[Req, Res]) CallServer(ctx context.Context, server dds.GUID, req *Req) (*Res, error) {
	if server.IsZero() {
		return nil, c.endpoint.wrap(ErrServerLost)
	}
	return c.call(ctx, server, req)
}

func (c *Client[Req, Res]) call(ctx context.Context, server dds.GUID, req *Req) (*Res, error) {
	if req == nil {
		req = new(Req)
	}
	if c.events.isOn() {
		return c.callWithEvents(ctx, server, req)
	}
	return c.exchange(ctx, server, req, nil)
}

func (c *Client[Req, Res]) callWithEvents(ctx context.Context, server dds.GUID, req *Req) (*Res, error) {
	var call middleware.CallID
	res, err := c.exchange(ctx, server, req, func(sent middleware.CallID) {
		call = sent
		publishEvent(c.events, service_msgs.ServiceEventInfo_REQUEST_SENT, call, req, c.types.embedRequest)
	})
	if err == nil {
		publishEvent(c.events, service_msgs.ServiceEventInfo_RESPONSE_RECEIVED, call, res, c.types.embedResponse)
	}
	return res, err
}

func (c *Client[Req, Res]) exchange(ctx context.Context, server dds.GUID, req *Req, sent func(middleware.CallID)) (*Res, error) {
	res, err := c.handle.Call(ctx, server, req, sent)
	if err != nil {
		return nil, c.endpoint.wrap(err)
	}
	return res.(*Res), nil
}

// Close fails the calls in flight with [ErrClosed].
func (c *Client[Req, Res]) Close() error { return c.endpoint.close() }
