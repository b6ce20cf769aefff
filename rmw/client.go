package rmw

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Client calls a service on any DDS.
type Client[Req, Res any] struct {
	endpoint *endpoint
	types    typesupport.Service[Req, Res]
	servers  serverSet
	decoder  cdr.Decoder

	id       uint64       // in call headers
	requests atomic.Int64 // numbers the call headers

	mu      sync.Mutex
	pending map[callKey]chan outcome[Res]
	// A call is known by a number that its write returns, and its reply may come before that. So while
	// writes are under way, replies that no call expects are kept in early.
	writing int
	early   map[callKey]outcome[Res]
}

// callKey is how a reply names its request: by the number in its header, or by its sequence number.
type callKey struct {
	inHeader bool
	seq      int64
}

type outcome[Res any] struct {
	res *Res
	err error
}

// NewClient makes a client of the named service. The server need not exist yet.
func NewClient[Req, Res any](n *Node, name string, t typesupport.Service[Req, Res], opts ...Option) (*Client[Req, Res], error) {
	return open(n, roleClient, name, opts, func(e *endpoint) (*Client[Req, Res], error) {
		request, response, err := preparePair(e, mangle.ClientID, t)
		if err != nil {
			return nil, err
		}
		c := &Client[Req, Res]{
			endpoint: e, types: t, id: rand.Uint64(),
			pending: map[callKey]chan outcome[Res]{}, early: map[callKey]outcome[Res]{},
		}
		readerConfig := e.readerConfig(mangle.Replies, response)
		readerConfig.OnSample = c.receive
		return c, c.servers.open(e, readerConfig, e.writerConfig(mangle.Requests, request))
	})
}

// Name returns the service's fully qualified name.
func (c *Client[Req, Res]) Name() string { return c.endpoint.name }

// Ready reports whether a server is there to call.
func (c *Client[Req, Res]) Ready() bool { return c.servers.ready() }

// Wait waits until a server is there to call.
func (c *Client[Req, Res]) Wait(ctx context.Context) error {
	_, err := c.servers.choose(ctx)
	return c.endpoint.wrap(err)
}

// Call waits for a server, sends it req and waits for the response. Calls may overlap. They all go to
// one server for as long as it lives, and fail with [ErrServerLost] if it dies before replying.
// When ctx ends the call returns, but the server is not told.
func (c *Client[Req, Res]) Call(ctx context.Context, req *Req) (*Res, error) {
	if req == nil {
		req = new(Req)
	}
	for {
		server, err := c.servers.choose(ctx)
		if err != nil {
			return nil, c.endpoint.wrap(err)
		}
		res, err := c.call(ctx, server, req)
		if !errors.Is(err, rtps.ErrNoReader) {
			return res, c.endpoint.wrap(err)
		}
		c.servers.abandon(server) // it left before the request was sent, so another may take it
	}
}

// Close fails the calls in flight with [ErrClosed].
func (c *Client[Req, Res]) Close() error { return c.endpoint.close() }

func (c *Client[Req, Res]) call(ctx context.Context, server *remoteServer, req *Req) (*Res, error) {
	leave, err := server.enter(ctx, c.endpoint.ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	replied := make(chan outcome[Res], 1)
	key, err := c.send(ctx, server, req, replied)
	if err != nil {
		return nil, err
	}
	select {
	case o := <-replied:
		return o.res, o.err
	case <-server.lost:
		err = ErrServerLost
	case <-c.endpoint.ctx.Done():
		err = ErrClosed
	case <-ctx.Done():
		err = fmt.Errorf("no reply: %w", ctx.Err())
	}
	c.mu.Lock()
	delete(c.pending, key)
	c.mu.Unlock()
	select {
	case o := <-replied: // it came at the same moment
		return o.res, o.err
	default:
		return nil, err
	}
}

// send writes a request, and has its outcome sent to replied.
func (c *Client[Req, Res]) send(ctx context.Context, server *remoteServer, req *Req, replied chan outcome[Res]) (callKey, error) {
	c.mu.Lock()
	c.writing++
	c.mu.Unlock()
	key, err := c.write(ctx, &server.reader, req)

	c.mu.Lock()
	defer c.mu.Unlock()
	if o, answered := c.early[key]; answered {
		delete(c.early, key)
		replied <- o
	} else if err == nil {
		c.pending[key] = replied
	}
	if c.writing--; c.writing == 0 {
		clear(c.early)
	}
	return key, err
}

func (c *Client[Req, Res]) write(ctx context.Context, server *dds.EndpointInfo, req *Req) (callKey, error) {
	header, opts := callHeader{c.id, c.requests.Add(1)}, dds.WriteOptions{To: server.GUID}
	if !usesCallHeader(server) {
		opts.Related = dds.SampleID{GUID: c.servers.reader.GUID(), Seq: dds.SeqUnknown}
	}
	seq, err := c.servers.writer.WriteFunc(ctx, opts, func(buf []byte) ([]byte, error) {
		return appendCall(buf, server, header, c.types.Request, req)
	})
	if usesCallHeader(server) {
		return callKey{true, header.seq}, err
	}
	return callKey{false, seq}, err
}

// receive gets every reply of the service, since other servers than Gyre's send each to all clients.
func (c *Client[Req, Res]) receive(sample *dds.Sample) {
	if sample.State != dds.Alive {
		return
	}
	header, err := openCall(&c.decoder, sample)
	key, ours := callKey{true, header.seq}, header.client == c.id
	if !usesCallHeader(sample.Writer) {
		key, ours = callKey{false, sample.Related.Seq}, c.servers.owns(sample.Related.GUID)
	}
	if !ours {
		return
	}
	o := c.read(sample, err)
	c.mu.Lock()
	defer c.mu.Unlock()
	if replied, expected := c.pending[key]; expected {
		delete(c.pending, key)
		replied <- o
	} else if c.writing > 0 {
		c.early[key] = o
	}
}

func (c *Client[Req, Res]) read(sample *dds.Sample, err error) outcome[Res] {
	if failure := failureIn(sample); failure != nil {
		return outcome[Res]{err: failure}
	}
	res := new(Res)
	if err == nil {
		err = c.types.Response.Decode(&c.decoder, res)
	}
	if err != nil {
		return outcome[Res]{err: fmt.Errorf("the response cannot be read: %w", err)}
	}
	return outcome[Res]{res: res}
}
