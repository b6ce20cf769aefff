package rosdds

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// client is a writer of requests and a reader of replies. This file has the way of a call. How a server is
// chosen is in client_servers.go, and how a call ends that gets no reply is in client_loss.go.
type client struct {
	*endpoint
	// ctx ends when no call may wait any longer.
	ctx     context.Context
	cancel  context.CancelFunc
	reader  *rtps.Reader
	writer  *rtps.Writer
	opened  atomic.Bool // reader and writer are set
	encode  encodeFunc
	decode  func(*cdr.Decoder) (any, error)
	decoder cdr.Decoder
	monitor matchMonitor

	id       uint64       // in call headers
	requests atomic.Int64 // numbers the call headers

	callsMu sync.Mutex
	// servers holds those that may have calls in flight, by request reader. usual is the one for calls that name none.
	servers map[dds.GUID]*remoteServer
	usual   *remoteServer
	pending map[callKey]pendingCall
	// A call is known by a number that its write returns, and its reply may come before that. So while
	// writes are under way, replies that no call expects are kept in early.
	writing int
	early   map[callKey]outcome
}

// callKey is how a reply names its request: by the number in its header, or by its sequence number.
type callKey struct {
	inHeader bool
	seq      int64
}

// pendingCall is a call whose request has been written.
type pendingCall struct {
	server *remoteServer
	done   chan<- outcome
	// round is the server's queryRound when it was written.
	round uint64
}

type outcome struct {
	response any
	err      error
}

func (n *node) NewClient(ctx context.Context, spec middleware.ClientSpec) (middleware.Client, error) {
	c := &client{
		endpoint: n.newPair(spec.Spec, mangle.ClientID), encode: spec.Encode, decode: spec.Decode, id: rand.Uint64(),
		servers: map[dds.GUID]*remoteServer{}, pending: map[callKey]pendingCall{}, early: map[callKey]outcome{},
	}
	c.ctx, c.cancel = context.WithCancel(ctx)
	if err := c.open(spec.Request, spec.Response); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	n.participant.addClient(c)
	return c, nil
}

func (c *client) open(request, response middleware.Type) (err error) {
	replies := c.readerConfig(mangle.Replies, response)
	replies.OnSample = c.receive
	replies.OnEvent = c.watchEvents(replies.OnEvent)
	c.reader, err = c.newReader(replies)
	if err != nil {
		return err
	}
	requests := c.writerConfig(mangle.Requests, request)
	requests.OnEvent = c.watchEvents(requests.OnEvent)
	c.writer, err = c.newWriter(requests)
	c.opened.Store(err == nil)
	return err
}

// watchEvents returns a handler that acts on an event before it is reported.
func (c *client) watchEvents(report func(dds.Event)) func(dds.Event) {
	return func(event dds.Event) {
		switch event.Kind {
		case dds.SampleLost:
			c.repliesLost()
			return // they are mostly other clients' replies, and so not worth a warning
		case dds.Unmatched:
			c.unmatched(&event.Peer)
		}
		report(event)
	}
}

func (c *client) Close() error {
	c.cancel()
	c.participant.removeClient(c)
	return c.endpoint.Close()
}

func (c *client) Call(ctx context.Context, to dds.GUID, request any, sent func(middleware.CallID)) (any, error) {
	for {
		server, err := c.choose(ctx, to)
		if err != nil {
			return nil, err
		}
		response, err := c.call(ctx, server, request, sent)
		if !errors.Is(err, rtps.ErrNoReader) {
			return response, err
		}
		c.doubt(server) // it left before the request was sent, so another may take that
	}
}

func (c *client) call(ctx context.Context, server *remoteServer, request any, sent func(middleware.CallID)) (any, error) {
	done := make(chan outcome, 1)
	place, err := server.window.enter(ctx)
	if err != nil {
		return nil, c.whyNotSent(ctx)
	}
	key, err := c.send(ctx, server, request, done)
	server.window.written()
	if err != nil {
		server.window.leave(place, false)
		return nil, err
	}
	if sent != nil {
		sent(middleware.CallID{Client: c.reader.GUID().Bytes(), Seq: key.seq})
	}
	o, answered := c.await(ctx, server, key, done)
	server.window.leave(place, answered)
	return o.response, o.err
}

// whyNotSent returns the error of a call that has stopped waiting for room in its server's history.
func (c *client) whyNotSent(ctx context.Context) error {
	switch {
	case ctx.Err() != nil:
		return fmt.Errorf("the server is busy: %w", ctx.Err())
	case c.ctx.Err() != nil:
		return rtps.ErrClosed
	}
	return rtps.ErrNoReader
}

// await waits for a call's outcome, and reports whether that came from the server.
func (c *client) await(ctx context.Context, server *remoteServer, key callKey, done <-chan outcome) (o outcome, answered bool) {
	select {
	case o = <-done:
		return o, !errors.Is(o.err, middleware.ErrServerLost)
	case <-server.ctx.Done():
		o.err = middleware.ErrServerLost
		if c.ctx.Err() != nil {
			o.err = rtps.ErrClosed
		}
	case <-ctx.Done():
		o.err = fmt.Errorf("no reply: %w", ctx.Err())
	}
	c.callsMu.Lock()
	delete(c.pending, key)
	c.callsMu.Unlock()
	select {
	case o = <-done: // it came at the same moment
	default:
	}
	return o, false
}

// send writes a request, and has its outcome sent to done.
func (c *client) send(ctx context.Context, server *remoteServer, request any, done chan<- outcome) (callKey, error) {
	c.callsMu.Lock()
	c.writing++
	c.callsMu.Unlock()
	key, err := c.write(ctx, &server.reader, request)

	c.callsMu.Lock()
	defer c.callsMu.Unlock()
	if o, answered := c.early[key]; answered {
		delete(c.early, key)
		done <- o
	} else if err == nil {
		c.pending[key] = pendingCall{server: server, done: done, round: server.queryRound}
		c.scheduleQuery(server)
	}
	c.writing--
	if c.writing == 0 {
		clear(c.early)
	}
	return key, err
}

func (c *client) write(ctx context.Context, server *dds.EndpointInfo, request any) (callKey, error) {
	header := callHeader{c.id, c.requests.Add(1)}
	seq, err := c.writer.WriteFunc(ctx, c.writeOptions(server), func(buf []byte) ([]byte, error) {
		return appendCall(buf, server, header, c.encode, request)
	})
	if usesCallHeader(server) {
		return callKey{true, header.seq}, err
	}
	return callKey{false, seq}, err
}

func (c *client) writeOptions(server *dds.EndpointInfo) dds.WriteOptions {
	opts := dds.WriteOptions{To: server.GUID}
	if !usesCallHeader(server) {
		opts.Related = dds.SampleID{GUID: c.reader.GUID(), Seq: dds.SeqUnknown}
	}
	return opts
}

// receive gets every reply of the service, since other servers than Gyre's send each to all clients.
func (c *client) receive(sample *dds.Sample) {
	if sample.State != dds.Alive {
		return
	}
	key, ours := c.keyOf(sample, openCall(&c.decoder, sample))
	switch {
	case !ours:
	case hasHeader(sample, queryHeader):
		c.queryAnswered(sample)
	case hasHeader(sample, failureHeader):
		c.answered(key, outcome{err: parseFailure(sample)})
	default:
		c.answered(key, c.readResponse())
	}
}

// keyOf returns the call that a reply is for, and whether that is this client's. Servers name either the
// client's reader or its writer.
func (c *client) keyOf(reply *dds.Sample, header callHeader) (key callKey, ours bool) {
	if usesCallHeader(reply.Writer) {
		return callKey{true, header.seq}, header.client == c.id
	}
	guid := reply.Related.GUID
	return callKey{false, reply.Related.Seq}, c.opened.Load() && (guid == c.reader.GUID() || guid == c.writer.GUID())
}

func (c *client) readResponse() (o outcome) {
	err := c.decoder.Err()
	if err == nil {
		o.response, err = c.decode(&c.decoder)
	}
	if err != nil {
		return outcome{err: fmt.Errorf("the response cannot be read: %w", err)}
	}
	return o
}

func (c *client) answered(key callKey, o outcome) {
	c.callsMu.Lock()
	defer c.callsMu.Unlock()
	if !c.end(key, o) && c.writing > 0 {
		c.early[key] = o
	}
}

// end gives a call its outcome, and reports whether it was still waiting. It needs callsMu.
func (c *client) end(key callKey, o outcome) bool {
	call, waiting := c.pending[key]
	if waiting {
		delete(c.pending, key)
		call.done <- o
	}
	return waiting
}
