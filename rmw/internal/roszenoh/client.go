package roszenoh

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// client sends queries. The router ends each one, with or without a reply, so no call outlives its server.
type client struct {
	*endpoint
	spec middleware.ClientSpec
	seq  atomic.Int64

	// turn is held while a response is decoded.
	turn    sync.Mutex
	decoder cdr.Decoder
	pieces  [1][]byte

	mu sync.Mutex
	// servers has the one that was matched first at its start, and calls go to that.
	servers []*matchedServer
}

// matchedServer is a server as a client calls it.
type matchedServer struct {
	*entity
	// querier is nil for a local server.
	querier    *zenoh.Querier
	parameters []byte
}

func (n *node) NewClient(ctx context.Context, spec middleware.ClientSpec) (middleware.Client, error) {
	e, err := n.newServiceEndpoint(graph.Client, &spec.ServiceSpec)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { e.cancel(rtps.ErrClosed) })
	c := &client{endpoint: e, spec: spec}
	e.onMatch = c.addServer
	e.onUnmatch = c.removeServer
	return c, e.open(func() []zenoh.Declaration {
		return []zenoh.Declaration{e.session.Subscribe(e.entity.listeningKey()+goodbyeInfix+"*", c.onGoodbye)}
	})
}

func (c *client) addServer(peer *entity) {
	s := &matchedServer{entity: peer, parameters: []byte(serverParameter + "=" + peer.gidText())}
	if peer.local == nil {
		s.querier = c.session.NewQuerier(peer.key())
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.servers = append(c.servers, s)
}

func (c *client) removeServer(peer *entity) {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.IndexFunc(c.servers, func(s *matchedServer) bool { return s.entity == peer })
	if querier := c.servers[i].querier; querier != nil {
		querier.Close()
	}
	c.servers = slices.Delete(c.servers, i, i+1)
}

func (c *client) onGoodbye(key string, _ *wire.Sample) {
	_, gidText, _ := strings.Cut(key, goodbyeInfix)
	c.participant.mu.Lock()
	defer c.participant.mu.Unlock()
	for peer := range c.peers {
		peer.saidGoodbye = peer.saidGoodbye || peer.gidText() == gidText
	}
}

func (c *client) Servers() []dds.EndpointInfo { return c.Matched() }

func (c *client) WaitServers(ctx context.Context, ready func([]dds.EndpointInfo) bool) error {
	return c.wait(ctx, func() bool { return ready(c.Matched()) })
}

// find returns the server with a GUID, or for the zero GUID the one that calls keep to, or nil.
func (c *client) find(guid dds.GUID) *matchedServer {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, s := range c.servers {
		if guid.IsZero() || s.info.GUID == guid {
			return s
		}
	}
	return nil
}

func (c *client) choose(ctx context.Context, guid dds.GUID) (*matchedServer, error) {
	s := c.find(guid)
	switch {
	case c.ctx.Err() != nil:
		return nil, rtps.ErrClosed
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case s != nil:
		return s, nil
	case !guid.IsZero():
		return nil, middleware.ErrServerLost
	}
	err := c.wait(ctx, func() bool {
		s = c.find(guid)
		return s != nil
	})
	return s, err
}

func (c *client) Call(ctx context.Context, guid dds.GUID, req any, sent func(middleware.CallID)) (any, error) {
	server, err := c.choose(ctx, guid)
	if err != nil {
		return nil, err
	}
	call := &call{client: c, server: server.entity, seq: c.seq.Add(1), done: make(chan result, 1)}
	pending, err := c.send(ctx, call, server, req)
	if err != nil {
		return nil, err
	}
	if sent != nil {
		sent(middleware.CallID{Client: c.entity.info.GID, Seq: call.seq})
	}
	select {
	case r := <-call.done:
		return r.response, r.err
	case <-ctx.Done():
		err = context.Cause(ctx)
	case <-c.ctx.Done():
		err = rtps.ErrClosed
	}
	pending.Forget()
	return nil, err
}

func (c *client) send(ctx context.Context, call *call, server *matchedServer, req any) (zenoh.Pending, error) {
	buffer := zenoh.GetBuffer()
	defer buffer.Release()
	if err := encodeCall(buffer, c.spec.Encode, req); err != nil {
		return zenoh.Pending{}, err
	}
	a := attachment{seq: call.seq, time: time.Now().UnixNano(), gid: c.entity.info.GID}
	if server.local != nil {
		server.local.server.receive(request{attachment: a, local: call}, &c.entity.info, buffer.Payload())
		return zenoh.Pending{}, nil
	}
	var room [attachmentSize]byte
	query := zenoh.Request{Target: wire.AllComplete, Parameters: server.parameters, Attachment: a.put(&room)}
	pending, err := server.querier.Get(ctx, query, buffer, call)
	if errors.Is(err, zenoh.ErrDisconnected) {
		err = fmt.Errorf("%w: %w", middleware.ErrServerLost, err)
	}
	return pending, err
}

func (c *client) decode(payload []byte) (any, error) {
	c.turn.Lock()
	defer c.turn.Unlock()
	c.pieces[0] = payload
	if err := c.decoder.Reset(c.pieces[:]); err != nil {
		return nil, err
	}
	return c.spec.Decode(&c.decoder)
}

func (c *client) Close() error {
	c.cancel(rtps.ErrClosed)
	c.withdraw()
	return nil
}

// call is a request whose answer is awaited.
type call struct {
	client   *client
	server   *entity
	seq      int64
	answered atomic.Bool
	done     chan result
}

type result struct {
	response any
	err      error
}

// Reply leaves out the replies of rmw_zenoh's other servers of the name, which have all been asked.
func (c *call) Reply(from wire.Entity, sample *wire.Sample) {
	if from.Session == c.server.session || from == (wire.Entity{}) {
		c.complete(sample.Body, sample.Payload)
	}
}

func (c *call) complete(kind wire.SampleKind, payload []byte) {
	if c.answered.Swap(true) {
		return
	}
	if kind == wire.Error {
		text := string(payload[:min(len(payload), maxFailureText)])
		c.done <- result{err: fmt.Errorf("%w: %s", middleware.ErrHandlerFailed, escape.Line(text))}
		return
	}
	response, err := c.client.decode(payload)
	if err != nil {
		err = fmt.Errorf("the response cannot be read: %w", err)
	}
	c.done <- result{response, err}
}

func (c *call) End(cause error) {
	if c.answered.Swap(true) {
		return
	}
	err := middleware.ErrServerLost
	if cause != nil {
		err = fmt.Errorf("%w: %w", err, cause)
	}
	c.done <- result{err: err}
}
