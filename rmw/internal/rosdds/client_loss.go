package rosdds

import (
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// A call whose reply cannot come must end. A client learns of that in three ways:
//
//   - The server's reply writer is unmatched, because the server has closed or its lease has run out.
//   - A Gyre server's answer to a query leaves the call out. That is exact, and covers every cause.
//   - Another server may have lost the call: it had given the client up for a while, or some of its
//     replies never arrived. Nothing says which calls that struck, so all in flight get lossGrace more.

// errCallLost is the error of a call that was lost although its server is still there.
var errCallLost error = callLostError{}

type callLostError struct{}

func (callLostError) Error() string {
	return "the request or its reply was lost, in an outage or to a limit on its size or on a history"
}

func (callLostError) Unwrap() error { return middleware.ErrServerLost }

// unmatched takes the end of a match. A server whose reader alone is gone may still reply.
func (c *client) unmatched(peer *dds.EndpointInfo) {
	var gone []*remoteServer
	c.callsMu.Lock()
	for reader, server := range c.servers {
		if server.writer == peer.GUID {
			server.confirmed = false
			delete(c.servers, reader)
			gone = append(gone, server)
		}
	}
	c.callsMu.Unlock()
	c.monitor.changed.Notify()
	for _, server := range gone {
		c.endCalls(server, time.Now().Add(lastReplyWait))
	}
}

// endCalls waits for a lost server's last replies, which another inline callback may be holding up.
func (c *client) endCalls(server *remoteServer, deadline time.Time) {
	if c.reader.Stats().Unread > 0 && time.Now().Before(deadline) {
		time.AfterFunc(lastReplyCheck, func() { c.endCalls(server, deadline) })
		return
	}
	server.cancel()
}

// scheduleQuery starts a server's query timer, unless it is running. It needs callsMu.
func (c *client) scheduleQuery(server *remoteServer) {
	if !server.answersQueries || server.queryDue {
		return
	}
	server.queryDue = true
	server.queryRound++
	if server.queryTimer == nil {
		server.queryTimer = time.AfterFunc(queryInterval, func() { c.onQueryTimer(server) })
	} else {
		server.queryTimer.Reset(queryInterval)
	}
}

// onQueryTimer sends a query if some call has been in flight since the timer was started.
func (c *client) onQueryTimer(server *remoteServer) {
	inFlight, old := false, false
	c.callsMu.Lock()
	for _, call := range c.pending {
		if call.server == server {
			inFlight = true
			old = old || call.round < server.queryRound
		}
	}
	server.queryDue = false
	if inFlight {
		c.scheduleQuery(server)
	}
	c.callsMu.Unlock()
	if old {
		// This fails only if the server or the client is closing, which ends the calls too.
		_, _ = c.writer.WriteFunc(server.ctx, c.writeOptions(&server.reader),
			func(buf []byte) ([]byte, error) { return append(buf, queryHeader...), nil })
	}
}

// queryAnswered ends the calls that were made before a query, and that its answer leaves out.
func (c *client) queryAnswered(answer *dds.Sample) {
	known, ok := parseQueryAnswer(answer)
	if !ok {
		return
	}
	c.callsMu.Lock()
	defer c.callsMu.Unlock()
	for key, call := range c.pending {
		if call.server.writer == answer.ID.GUID && key.seq < answer.Related.Seq && !known.contains(key.seq) {
			c.end(key, outcome{err: errCallLost})
		}
	}
}

// rediscoveredBy takes the news that a participant had given the client up, and has found it again.
func (c *client) rediscoveredBy(peer dds.Prefix) {
	c.callsMu.Lock()
	defer c.callsMu.Unlock()
	for reader, server := range c.servers {
		if reader.Prefix == peer {
			server.confirmed = false
			c.suspectLoss(server)
		}
	}
}

// repliesLost takes the news that some replies, to any client, will never arrive.
func (c *client) repliesLost() {
	c.callsMu.Lock()
	defer c.callsMu.Unlock()
	for _, server := range c.servers {
		c.suspectLoss(server)
	}
}

// suspectLoss ends the calls to a server that are in flight now and still are after lossGrace, unless the
// server can be asked about them. It needs callsMu.
func (c *client) suspectLoss(server *remoteServer) {
	if server.answersQueries {
		return
	}
	var suspects []callKey
	for key, call := range c.pending {
		if call.server == server {
			suspects = append(suspects, key)
		}
	}
	if len(suspects) == 0 {
		return
	}
	time.AfterFunc(lossGrace, func() {
		c.callsMu.Lock()
		defer c.callsMu.Unlock()
		for _, key := range suspects {
			c.end(key, outcome{err: errCallLost})
		}
	})
}
