package bridge_test

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport"
)

// patience is virtual time.
const patience = 20 * time.Second

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// world is a robot, a bridge and its clients, all in memory.
type world struct {
	*rmwtest.Env
	t       *testing.T
	robot   *rmw.Node
	handler *bridge.Handler
	accepts chan net.Conn
}

// inWorld runs a test in virtual time.
func inWorld(t *testing.T, config bridge.Config, test func(t *testing.T, w *world)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) { test(t, newWorld(t, config)) })
}

func newWorld(t *testing.T, config bridge.Config) *world {
	w := &world{Env: rmwtest.New(t), t: t, accepts: make(chan net.Conn)}
	w.robot = w.RemoteNode("robot")
	w.handler = must(bridge.New(w.RemoteNode("_bridge"), config))
	server := &http.Server{Handler: w.handler}
	go func() { _ = server.Serve(listener{w.accepts}) }()
	t.Cleanup(func() {
		require.NoError(t, server.Close())
		require.NoError(t, w.handler.Close())
	})
	w.settle()
	return w
}

// settle lets all happen that is about to.
func (*world) settle() { time.Sleep(time.Second) }

type listener struct{ accepts chan net.Conn }

func (l listener) Accept() (net.Conn, error) {
	if conn, open := <-l.accepts; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (l listener) Close() error { close(l.accepts); return nil }
func (listener) Addr() net.Addr { return loopback }

var loopback = &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 8765}

type fromLoopback struct{ net.Conn }

func (fromLoopback) RemoteAddr() net.Addr { return loopback }

// link is the way from the bridge to a client. It buffers without a limit, which is worse than any real one.
type link struct {
	bytesPerSecond atomic.Int64 // zero is no limit
	delay          time.Duration
}

// carry copies until either side is closed.
func (l *link) carry(to, from net.Conn, limited bool) {
	type packet struct {
		data    []byte
		arrival time.Time
	}
	packets := make(chan packet, 1<<14)
	go func() {
		defer close(packets)
		var free time.Time
		for buffer := make([]byte, 1<<16); ; {
			rate, size := l.bytesPerSecond.Load(), len(buffer)
			if limited && rate > 0 {
				size = int(max(rate/1000, 1500))
			}
			n, err := from.Read(buffer[:size])
			if err != nil {
				return
			}
			free = slices.MaxFunc([]time.Time{free, time.Now()}, time.Time.Compare)
			if limited && rate > 0 {
				free = free.Add(time.Duration(n) * time.Second / time.Duration(rate))
			}
			packets <- packet{slices.Clone(buffer[:n]), free.Add(l.delay)}
		}
	}()
	defer to.Close()
	var err error
	for p := range packets {
		if err == nil {
			time.Sleep(time.Until(p.arrival))
			_, err = to.Write(p.data)
		}
	}
}

func (w *world) over(l *link) *http.Client {
	dial := func(context.Context, string, string) (net.Conn, error) {
		near, nearEnd := net.Pipe()
		far, farEnd := net.Pipe()
		var carrying sync.WaitGroup
		carrying.Go(func() { l.carry(nearEnd, farEnd, true) })
		carrying.Go(func() { l.carry(farEnd, nearEnd, false) })
		w.t.Cleanup(func() {
			_ = near.Close()
			_ = far.Close()
			carrying.Wait()
		})
		w.accepts <- fromLoopback{far}
		return near, nil
	}
	return &http.Client{Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true}}
}

// get returns the status and the body of an answer.
func (w *world) get(path string) (int, string) {
	response := must(w.over(new(link)).Get("http://localhost" + path))
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

// frame is a message that a client has received.
type frame struct {
	data   []byte
	binary bool
	at     time.Time
}

// peer is a client, which reads all the time unless it is stalled.
type peer struct {
	t     *testing.T
	conn  *websocket.Conn
	stall atomic.Int64 // a time.Duration, for the next read

	mu     sync.Mutex
	frames []frame
	ended  error
	// channels has the ids of Foxglove's topics and services.
	channels map[string]uint32
}

func (w *world) connect(l *link, subprotocols ...string) *peer {
	conn, _, err := websocket.Dial(w.t.Context(), "ws://localhost/", &websocket.DialOptions{HTTPClient: w.over(l), Subprotocols: subprotocols})
	require.NoError(w.t, err)
	conn.SetReadLimit(-1)
	p := &peer{t: w.t, conn: conn, channels: map[string]uint32{}}
	var reading sync.WaitGroup
	reading.Go(p.read)
	w.t.Cleanup(func() {
		_ = conn.CloseNow()
		reading.Wait()
	})
	return p
}

func (w *world) foxglove() *peer  { return w.connect(new(link), "foxglove.sdk.v1") }
func (w *world) rosbridge() *peer { return w.connect(new(link)) }

func (p *peer) read() {
	for p.error() == nil {
		time.Sleep(time.Duration(p.stall.Swap(0)))
		kind, data, err := p.conn.Read(context.Background())
		var advertised struct {
			Channels, Services []struct {
				ID          uint32
				Topic, Name string
			}
		}
		if kind == websocket.MessageText {
			_ = json.Unmarshal(data, &advertised)
		}
		p.mu.Lock()
		p.ended = err
		if err == nil {
			p.frames = append(p.frames, frame{data, kind == websocket.MessageBinary, time.Now()})
		}
		for _, c := range slices.Concat(advertised.Channels, advertised.Services) {
			p.channels[c.Topic+c.Name] = c.ID
		}
		p.mu.Unlock()
	}
}

func (p *peer) error() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.ended
}

func (p *peer) send(format string, args ...any) {
	p.t.Helper()
	require.NoError(p.t, p.conn.Write(p.t.Context(), websocket.MessageText, fmt.Appendf(nil, format, args...)))
}

func (p *peer) sendBinary(parts ...[]byte) {
	p.t.Helper()
	require.NoError(p.t, p.conn.Write(p.t.Context(), websocket.MessageBinary, slices.Concat(parts...)))
}

func (p *peer) await(what string, holds func() bool) {
	p.t.Helper()
	for end := time.Now().Add(patience); ; time.Sleep(10 * time.Millisecond) {
		p.mu.Lock()
		done := holds()
		p.mu.Unlock()
		if done {
			return
		}
		if time.Now().After(end) {
			p.t.Fatalf("no %s (the connection's error is %v) in:\n%.4000s", what, p.error(), strings.Join(p.texts(), "\n"))
		}
	}
}

// take removes and returns the first message that contains all of some texts.
func (p *peer) take(texts ...string) (found string) {
	p.t.Helper()
	p.await(fmt.Sprintf("%q", texts), func() bool {
		i := slices.IndexFunc(p.frames, func(f frame) bool {
			return !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(string(f.data), text) })
		})
		if i >= 0 {
			found = string(p.frames[i].data)
			p.frames = slices.Delete(p.frames, i, i+1)
		}
		return i >= 0
	})
	return found
}

// drain removes and returns all that has come.
func (p *peer) drain() []frame {
	p.mu.Lock()
	defer p.mu.Unlock()
	frames := p.frames
	p.frames = nil
	return frames
}

func (p *peer) texts() (texts []string) {
	for _, f := range p.drain() {
		texts = append(texts, string(f.data))
	}
	return texts
}

// id waits for a topic or a service to be advertised.
func (p *peer) id(name string) (id uint32) {
	p.t.Helper()
	p.await(name, func() bool {
		id = p.channels[name]
		return id != 0
	})
	return id
}

// subscribe uses the channel's id for the subscription too.
func (p *peer) subscribe(topic string) uint32 {
	p.t.Helper()
	id := p.id(topic)
	p.send(`{"op":"subscribe","subscriptions":[{"id":%d,"channelId":%[1]d}]}`, id)
	return id
}

// payloadFor returns the message in a frame, if that is for a subscription of Foxglove's.
func (f frame) payloadFor(id uint32) []byte {
	if !f.binary || f.data[0] != 1 || binary.LittleEndian.Uint32(f.data[1:]) != id {
		return nil
	}
	return f.data[13:]
}

func u32(v uint32) []byte { return binary.LittleEndian.AppendUint32(nil, v) }

func serialize[T any, P typesupport.Pointer[T]](message P) []byte {
	return must(must(typesupport.CodecOf[T, P]()).Append(nil, message))
}

func deserialize[T any, P typesupport.Pointer[T]](data []byte) *T {
	message := new(T)
	return must(message, must(typesupport.CodecOf[T, P]()).Unmarshal(data, message))
}

// talker returns a function that publishes texts.
func talker(node *rmw.Node, topic string, options ...rmw.Option) func(text string) {
	publisher := must(rmw.NewPublisher[std_msgs.String](node, topic, options...))
	return func(text string) { must(0, publisher.Publish(node.Context(), &std_msgs.String{Data: text})) }
}
