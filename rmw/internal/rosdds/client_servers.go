package rosdds

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// serverPair is the reader of a server's requests and the writer of its replies.
type serverPair struct {
	reader dds.EndpointInfo
	writer dds.GUID
}

// remoteServer is a server that a client has chosen for a call.
type remoteServer struct {
	serverPair
	// ctx ends when no more replies can come from it, or with the client's.
	ctx    context.Context
	cancel context.CancelFunc
	// window is nil if it takes any number of requests.
	window         *requestWindow
	answersQueries bool

	// The rest is guarded by the client's callsMu.

	// confirmed is set while both its halves are taken to know the client.
	confirmed bool
	// queryTimer is running while queryDue is set, and queryRound counts the times that it has been started.
	queryTimer *time.Timer
	queryDue   bool
	queryRound uint64
}

// noWait has ended, so that a wait only looks at what is there.
var noWait = func() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}()

func (s *remoteServer) isReader(peer *dds.EndpointInfo) bool { return peer.GUID == s.reader.GUID }

// readyPairs returns the servers whose two halves both know the client, local ones first.
func (c *client) readyPairs() (pairs []serverPair) {
	var readers, writers []dds.EndpointInfo
	collect := func(peers *[]dds.EndpointInfo) acceptFunc {
		return func(peer *dds.EndpointInfo) bool {
			*peers = append(*peers, *peer)
			return false
		}
	}
	c.writer.ReadyReader(collect(&readers))
	_, _ = c.reader.WaitWriter(noWait, collect(&writers)) // it accepts none, and so fails
	for _, reader := range readers {
		paired := pairedWith(&reader, mangle.ServiceID)
		if i := slices.IndexFunc(writers, func(w dds.EndpointInfo) bool { return paired(&w) }); i >= 0 {
			pairs = append(pairs, serverPair{reader, writers[i].GUID})
		}
	}
	return pairs
}

func readersOf(pairs []serverPair) []dds.EndpointInfo {
	readers := make([]dds.EndpointInfo, len(pairs))
	for i := range pairs {
		readers[i] = pairs[i].reader
	}
	slices.SortFunc(readers, func(a, b dds.EndpointInfo) int { return a.GUID.Compare(b.GUID) })
	return readers
}

func (c *client) Servers() []dds.EndpointInfo { return readersOf(c.readyPairs()) }

func (c *client) WaitServers(ctx context.Context, ready func([]dds.EndpointInfo) bool) error {
	var servers []dds.EndpointInfo
	err := c.waitUntil(ctx, func() bool {
		servers = c.Servers()
		return ready(servers)
	})
	for i := range servers {
		c.participant.awaitInGraph(ctx, servers[i].GUID)
	}
	return err
}

// waitUntil calls done now, and after each change in the client's matches, until it returns true.
func (c *client) waitUntil(ctx context.Context, done func() bool) error {
	monitoring := false
	for {
		changed := c.monitor.changed.Next()
		switch {
		case c.ctx.Err() != nil:
			return rtps.ErrClosed
		case ctx.Err() != nil:
			return fmt.Errorf("no server: %w", ctx.Err())
		case done():
			return nil
		case !monitoring:
			monitoring = true
			c.monitor.acquire(c.ctx, c.writer.WaitReader, c.reader.WaitWriter)
			defer c.monitor.release()
		}
		select {
		case <-changed:
		case <-c.ctx.Done():
		case <-ctx.Done():
		}
	}
}

// choose returns the server whose request reader is to, or the usual one if that is zero. It waits until
// the server is ready.
func (c *client) choose(ctx context.Context, to dds.GUID) (*remoteServer, error) {
	if server := c.confirmedServer(to); server != nil && c.ctx.Err() == nil {
		if _, ready := c.writer.ReadyReader(server.isReader); ready {
			return server, ctx.Err()
		}
	}
	var server *remoteServer
	err := c.waitUntil(ctx, func() bool {
		server = c.confirm(to)
		return server != nil || !to.IsZero() && !includes(c.writer.Matched(), to)
	})
	if err == nil && server == nil {
		err = middleware.ErrServerLost
	}
	return server, err
}

func includes(peers []dds.EndpointInfo, guid dds.GUID) bool {
	return slices.ContainsFunc(peers, func(peer dds.EndpointInfo) bool { return peer.GUID == guid })
}

func (c *client) confirmedServer(to dds.GUID) *remoteServer {
	c.callsMu.Lock()
	defer c.callsMu.Unlock()
	server := c.usual
	if !to.IsZero() {
		server = c.servers[to]
	}
	if server == nil || !server.confirmed {
		return nil
	}
	return server
}

// confirm is choose without the wait. It returns nil if the server is not ready.
func (c *client) confirm(to dds.GUID) *remoteServer {
	pairs, wanted := c.readyPairs(), to
	c.callsMu.Lock()
	defer c.callsMu.Unlock()
	if to.IsZero() && c.usual != nil {
		wanted = c.usual.reader.GUID
	}
	i := slices.IndexFunc(pairs, func(pair serverPair) bool { return pair.reader.GUID == wanted })
	if len(pairs) == 0 || i < 0 && !to.IsZero() {
		return nil
	}
	pair := pairs[max(i, 0)]
	server := c.servers[pair.reader.GUID]
	if server == nil {
		// If it is still matched under callsMu, the news of its end will find it in servers.
		if !includes(c.reader.Matched(), pair.writer) {
			return nil
		}
		server = c.newRemoteServer(pair)
		c.servers[pair.reader.GUID] = server
	}
	server.confirmed = true
	if to.IsZero() {
		c.usual = server
	}
	return server
}

func (c *client) newRemoteServer(pair serverPair) *remoteServer {
	s := &remoteServer{
		serverPair:     pair,
		answersQueries: pair.reader.Gyre && mangle.Queries.In(pair.reader.QoS.UserData) != "",
	}
	s.ctx, s.cancel = context.WithCancel(c.ctx)
	s.window = newRequestWindow(s.ctx, &pair.reader)
	if s.window != nil && strings.HasSuffix(c.spec.Name, "/_action/get_result") {
		s.window.waitAcknowledged = c.writer.WaitAcknowledged
	}
	return s
}

// doubt has a server's readiness checked before its next call. It may still answer the requests that it has.
func (c *client) doubt(server *remoteServer) {
	c.callsMu.Lock()
	defer c.callsMu.Unlock()
	server.confirmed = false
}

// matchMonitor signals when a client's peers become ready. Package rtps has no event for that, but it asks
// the accept function of a wait again after each change. So the monitor keeps waits going that accept
// nothing, for as long as anyone needs it.
type matchMonitor struct {
	changed notify.Signal

	mu     sync.Mutex
	users  int
	cancel context.CancelFunc
}

func (m *matchMonitor) acquire(ctx context.Context, waits ...waitFunc) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.users++
	if m.users > 1 {
		return
	}
	ctx, m.cancel = context.WithCancel(ctx)
	for _, wait := range waits {
		go func() {
			// It ends only with the context or the client, and the users notice both.
			_, _ = wait(ctx, func(*dds.EndpointInfo) bool {
				m.changed.Notify()
				return false
			})
		}()
	}
}

func (m *matchMonitor) release() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.users--
	if m.users == 0 {
		m.cancel()
	}
}
