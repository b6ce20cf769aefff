package roszenoh

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Config describes a participant.
type Config struct {
	// Session lacks its ID, its tokens and its observer.
	Session zenoh.Config
	Domain  int
	Enclave string
	// NoHashes makes endpoints as Humble does.
	NoHashes bool
	Logger   *slog.Logger
}

// participant is a Zenoh session with the nodes and endpoints that it knows of.
type participant struct {
	config  Config
	id      wire.ID
	session *zenoh.Session
	graph   *graph.Cache
	// connection signals each change of connected and failure.
	connection notify.Signal
	// log keeps a log that nobody reads from holding up the session.
	log    notify.Queue
	warned sync.Map

	mu sync.Mutex
	directory
	lastID            uint64
	closed, connected bool
	// failure says why there is no connection. It is nil until the first attempt has ended.
	failure error
}

// Open joins a Zenoh system, and keeps cache up to date. It succeeds without a router, and goes on dialling.
func Open(config Config, cache *graph.Cache) (middleware.Participant, error) {
	config.Enclave = cmp.Or(config.Enclave, "/")
	p := &participant{config: config, id: newSessionID(), graph: cache}
	p.directory = newDirectory(cache, p.id, config.Enclave)
	config.Session.ID = p.id
	config.Session.Tokens = fmt.Sprintf("%s/%d/**", tokenSpace, config.Domain)
	config.Session.Observer = observer{p}
	var err error
	if p.session, err = zenoh.NewSession(config.Session); err != nil {
		return nil, err
	}
	p.session.Serve(pingKey(p.id), false, func(*zenoh.Query) {})
	p.session.Start()
	ctx, cancel := context.WithTimeout(context.Background(), firstAttemptWait)
	defer cancel()
	_ = p.WaitDiscovery(ctx) // so that the first message is not lost; the log tells of a missing router
	return p, nil
}

// WaitDiscovery needs no time for peers to answer, since the router lists them all.
func (p *participant) WaitDiscovery(ctx context.Context) error {
	var failure error
	err := p.connection.Wait(ctx, func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		failure = p.failure
		return p.connected || failure != nil
	})
	if err != nil {
		return fmt.Errorf("%w: %w", middleware.ErrNoRouter, err)
	}
	if failure != nil {
		return failure
	}
	if err := p.session.Sync(ctx, wire.Control); err != nil {
		return fmt.Errorf("%w: %w", middleware.ErrNoRouter, err)
	}
	return nil
}

func (p *participant) RefreshGraph() {}

func (p *participant) GUID() dds.GUID { return participantGUID(p.id) }

func (p *participant) Stats() dds.Stats {
	p.mu.Lock()
	stats := p.stats
	p.mu.Unlock()
	s := &p.session.Stats
	stats.PacketsReceived = s.Reads.Load()
	stats.BytesReceived = s.BytesReceived.Load()
	stats.PacketsSent = s.Writes.Load()
	stats.BytesSent = s.BytesSent.Load()
	stats.Malformed = s.Malformed.Load()
	stats.RefusedBy = dds.Refusals{SampleSize: s.Oversized.Load(), Endpoints: s.ExcessTokens.Load()}
	stats.Refused = stats.RefusedBy.SampleSize + stats.RefusedBy.Endpoints
	stats.SamplesLost = p.samplesLost.Load()
	return stats
}

func (p *participant) Close() error {
	p.mu.Lock()
	p.closed = true
	p.connected = false
	p.failure = rtps.ErrClosed
	p.mu.Unlock()
	p.connection.Notify()
	p.session.Close()
	logged := make(chan struct{})
	p.log.Go(func() { close(logged) })
	ctx, cancel := context.WithTimeout(context.Background(), logWait)
	defer cancel()
	select {
	case <-logged:
	case <-ctx.Done():
	}
	return nil
}

// pingKey is where a session of Gyre's answers, to show that it has read all that the router sent it before.
func pingKey(session wire.ID) string { return "@gyre/ping/" + session.String() }

// ping waits until a session has what this one has declared. For one of rmw_zenoh's the router answers.
func (p *participant) ping(ctx context.Context, session wire.ID) {
	answered := make(ended)
	pending, ok := p.session.Get(pingKey(session), zenoh.Request{Target: wire.All}, answered)
	if !ok {
		return
	}
	defer pending.Forget()
	ctx, cancel := context.WithTimeout(ctx, peerAnswerWait)
	defer cancel()
	select {
	case <-answered:
	case <-ctx.Done():
	}
}

// ended is closed at the end of a query.
type ended chan struct{}

func (ended) Reply(wire.Entity, *wire.Sample) {}
func (e ended) End(error)                     { close(e) }

func (p *participant) say(level slog.Level, text string) {
	if p.log.Len() < maxLogLines {
		p.log.Go(func() { p.config.Logger.Log(context.Background(), level, escape.Line(text)) })
	}
}

// observer is a participant as its session reports to it.
type observer struct{ *participant }

func (o observer) Connected(router zenoh.Endpoint) {
	defer o.connection.Notify()
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return
	}
	if o.failure != nil {
		o.say(slog.LevelInfo, "connected to the Zenoh router at "+router.String())
	}
	o.connected = true
	o.failure = nil
}

func (o observer) Disconnected(cause error) {
	defer o.connection.Notify()
	o.mu.Lock()
	defer o.mu.Unlock()
	switch {
	case o.closed:
		return
	case o.connected:
		o.say(slog.LevelWarn, fmt.Sprintf("the connection to the Zenoh router is lost, and is dialled again: %v", cause))
	case o.failure == nil:
		o.say(slog.LevelWarn, fmt.Sprintf("%v, so no other process is reached until one does (%v); "+
			"start one with: ros2 run rmw_zenoh_cpp rmw_zenohd", middleware.ErrNoRouter, cause))
	}
	o.connected = false
	o.failure = fmt.Errorf("%w: %w", middleware.ErrNoRouter, cause)
	o.removeAllRemote()
}

func (o observer) Token(key string, alive bool) {
	t, ok := parseToken(key)
	switch {
	case !ok:
		o.warnOnce("token", fmt.Sprintf("a liveliness token that is not one of ROS 2's is ignored: %.200q", key))
		return
	case t.session == o.id: // another router still has it from an earlier connection
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if alive {
		o.add(newEntity(t, key, false))
	} else if e := o.entities[gidOf(key)]; e != nil {
		o.remove(e, e.mayReturn())
	}
}

func (o observer) Warn(problem error) { o.warnOnce(problem.Error(), problem.Error()) }

func (p *participant) warnOnce(cause, text string) {
	if _, again := p.warned.LoadOrStore(cause, true); !again {
		p.say(slog.LevelWarn, text+" (logged once)")
	}
}
