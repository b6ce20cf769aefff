package action

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

// openServers lists each node's servers, so that a node that closes interrupts all its goals at
// once: one that is slow to stop must not keep another server's goal running.
var openServers = struct {
	// mu is also held while a server's services are made. Clients tell the servers of one
	// participant apart by the order of their endpoints, so those of two must not interleave.
	mu     sync.Mutex
	byNode map[*rmw.Node][]*Server
}{byNode: map[*rmw.Node][]*Server{}}

// Close rejects new goals and ends the contexts of those that are running. It waits for their
// functions to return, for as long as rmw.WithCloseTimeout says, and the goals end as aborted. A
// goal's function may call Close, which then waits for all the others.
func (s *Server) Close() error {
	return closeServers(takeServers(s.node, func(other *Server) bool { return other == s }))
}

// register has a server closed with its node.
func (s *Server) register() {
	closeAll := func() { _ = closeServers(takeServers(s.node, func(*Server) bool { return true })) }
	remove := s.node.OnClose(closeAll)
	// The node may be past its OnClose functions already.
	stop := context.AfterFunc(s.node.Context(), closeAll)
	s.unregister = func() {
		remove()
		stop()
	}
	openServers.byNode[s.node] = append(openServers.byNode[s.node], s)
}

// takeServers removes and returns those of a node's open servers that are wanted.
func takeServers(node *rmw.Node, wanted func(*Server) bool) (taken []*Server) {
	openServers.mu.Lock()
	defer openServers.mu.Unlock()
	for _, s := range openServers.byNode[node] {
		if wanted(s) {
			s.unregister()
			taken = append(taken, s)
		}
	}
	openServers.byNode[node] = slices.DeleteFunc(openServers.byNode[node], wanted)
	if len(openServers.byNode[node]) == 0 {
		delete(openServers.byNode, node)
	}
	return taken
}

func closeServers(servers []*Server) error {
	start := time.Now()
	for _, s := range servers {
		s.table.close()
		s.interrupt(rmw.ErrClosed)
	}
	for _, s := range servers {
		s.executions.Wait(s.executions.Timeout - time.Since(start))
		s.table.abortAll()
	}
	// All at once, so that their waits for acknowledgements do not add up.
	errs := make([]error, len(servers))
	var closers sync.WaitGroup
	for i, s := range servers {
		closers.Go(func() { errs[i] = s.owner.Close() })
	}
	closers.Wait()
	return errors.Join(errs...)
}
