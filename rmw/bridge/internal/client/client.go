// Package client runs the WebSocket of one client, whichever protocol it speaks: it reads within the
// client's limits, and writes what package flow allows.
//
// Each client has three goroutines, which read, handle what was read, and write. Only the last waits for
// the link, and nothing else waits for it, so a client that stalls holds up neither a topic nor another client.
package client

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/coder/websocket"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/flow"
)

var (
	errLeft     = errors.New("the client has left")
	errStopping = errors.New("the bridge is stopping")
)

// Message is a WebSocket message, which consists of Head and then Body. Body may be shared with other clients.
type Message struct {
	Binary     bool
	Head, Body []byte
}

func (m Message) size() int { return len(m.Head) + len(m.Body) }

// Session is a protocol's side of a client.
type Session interface {
	// Handle is called for each message, in order.
	Handle(data []byte, binary bool)
	// Close is called when Handle and the client's goroutines have returned.
	Close()
}

// Client is a connected client. Its methods are safe for concurrent use.
type Client struct {
	*Allowance
	conn   *websocket.Conn
	socket socket
	ctx    context.Context
	end    context.CancelCauseFunc
	tasks  sync.WaitGroup
	calls  chan struct{} // a semaphore
	wake   chan struct{}

	mu         sync.Mutex
	window     *flow.Window
	scheduler  flow.Scheduler[*Stream]
	replies    []reply
	replyBytes int
}

// Accept answers a WebSocket handshake, whose origin the caller has checked. The client ends with ctx.
func Accept(ctx context.Context, w http.ResponseWriter, r *http.Request, subprotocols []string, maxMessage int) (*Client, error) {
	c := &Client{Allowance: NewAllowance(), calls: make(chan struct{}, MaxCalls), wake: make(chan struct{}, 1), window: flow.NewWindow()}
	conn, err := websocket.Accept(hijacker{w, &c.socket}, r, &websocket.AcceptOptions{
		Subprotocols: subprotocols, InsecureSkipVerify: true, CompressionMode: websocket.CompressionDisabled, OnPongReceived: c.onPong,
	})
	if err != nil {
		return nil, err
	}
	conn.SetReadLimit(int64(maxMessage))
	c.conn = conn
	c.ctx, c.end = context.WithCancelCause(ctx)
	return c, nil
}

// Subprotocol returns the one that was agreed on, if any.
func (c *Client) Subprotocol() string { return c.conn.Subprotocol() }

// Context ends when the client does.
func (c *Client) Context() context.Context { return c.ctx }

// Go runs a function that returns when the client's context has ended. Run waits for it.
func (c *Client) Go(f func()) { c.tasks.Go(f) }

// Call is [Client.Go] for a request that makes work for a number of other nodes, within the client's limits.
func (c *Client) Call(nodes int, f func()) error {
	if err := c.Spend(nodes); err != nil {
		return err
	}
	select {
	case c.calls <- struct{}{}:
	default:
		return errCalls
	}
	c.Go(func() {
		defer func() { <-c.calls }()
		f()
	})
	return nil
}

// Run serves the client until it leaves or the bridge stops. It returns an error if the client was turned out.
func (c *Client) Run(session Session) error {
	received := make(chan incoming, maxUnhandled)
	c.Go(func() { c.end(c.write()) })
	c.Go(func() { c.read(received) })
	c.Go(c.closeAtEnd)
	// What a client sends just before it leaves is handled too, such as a last command to stop.
	for m := range received {
		session.Handle(m.data, m.binary)
		if m.handled != nil {
			close(m.handled)
		}
	}
	c.tasks.Wait()
	session.Close()
	if r, turnedOut := errors.AsType[refusal](context.Cause(c.ctx)); turnedOut {
		return r
	}
	return nil
}

// refusal is a reason to turn a client out.
type refusal struct{ error }

func (c *Client) closeAtEnd() {
	<-c.ctx.Done()
	defer time.AfterFunc(closeTime, func() { _ = c.socket.Close() }).Stop()
	code, reason := websocket.StatusGoingAway, errStopping.Error()
	if r, turnedOut := errors.AsType[refusal](context.Cause(c.ctx)); turnedOut {
		const maxReason = 123 // RFC 6455, 5.5
		code = websocket.StatusPolicyViolation
		reason = strings.ToValidUTF8(r.Error()[:min(len(r.Error()), maxReason)], "")
	}
	_ = c.conn.Close(code, reason) // the client may be gone already
	_ = c.socket.Close()
}

type incoming struct {
	data    []byte
	binary  bool
	handled chan struct{}
}

func (c *Client) read(received chan<- incoming) {
	defer close(received)
	messages := Allowance{perSecond: messagesPerSecond, burst: messagesPerSecond}
	bytes := Allowance{perSecond: bytesPerSecond, burst: bytesPerSecond}
	for c.ctx.Err() == nil {
		kind, data, err := c.conn.Read(context.Background()) // closeAtEnd interrupts it, after it has told the client why
		switch {
		case errors.Is(err, websocket.ErrMessageTooBig):
			c.end(refusal{fmt.Errorf("a message is larger than the limit, which is %d MB with --control and %d MB without", MaxMessage>>20, MaxRequest>>20)})
		case err != nil:
			c.end(errLeft)
		case !messages.take(1) || !bytes.take(float64(len(data))):
			c.end(refusal{errMessages})
		case len(data) <= readAheadSize:
			received <- incoming{data, kind == websocket.MessageBinary, nil}
		default:
			handled := make(chan struct{})
			received <- incoming{data, kind == websocket.MessageBinary, handled}
			<-handled
		}
	}
}

func (c *Client) onPong(_ context.Context, payload []byte) {
	if len(payload) != probeSize {
		return
	}
	c.mu.Lock()
	c.window.Answer(binary.BigEndian.Uint64(payload), time.Now())
	c.mu.Unlock()
	c.wakeWriter()
}
