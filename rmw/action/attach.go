package action

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

// Attach returns a goal that a server already has, whichever client sent it. A program that saves
// the IDs of its goals can so take them up again after a restart, or after rmw.ErrServerLost.
//
// The goal may be running, or have ended with a result that has not expired. Attach waits for a
// server, asks all that it finds, and fails with ErrUnknownGoal if none has the goal. Feedback is as
// for Send, from now on. If one client follows a goal twice, the callbacks share its messages.
func (c *Client[G, R, F]) Attach(ctx context.Context, id GoalID, feedback func(*F)) (*Goal[R], error) {
	if _, err := c.waitServers(ctx, 1); err != nil {
		return nil, c.wrap(err)
	}
	f := c.track(id, remoteServer{}, feedback)
	server, response, err := c.locateAcrossOutages(ctx, f)
	if err != nil {
		c.untrack(f)
		return nil, c.wrap(fmt.Errorf("goal %s: %w", id, err))
	}
	c.mu.Lock()
	f.server = server
	c.mu.Unlock()
	if response != nil {
		f.observe(Status(response.Status))
	}
	c.follow(f, response)
	return &f.Goal, nil
}

// locateAcrossOutages is locate, but asks again if a server is lost and returns within the reconnect time-out.
func (c *Client[G, R, F]) locateAcrossOutages(ctx context.Context, f *follower[R, F]) (remoteServer, *typesupport.GetResultResponse[R], error) {
	for servers := c.servers(); ; {
		server, response, err := c.locate(ctx, f, servers)
		if !errors.Is(err, rmw.ErrServerLost) {
			return server, response, err
		}
		if servers = c.waitForReturn(ctx, max(len(servers), 1)); servers == nil {
			return remoteServer{}, nil, cmp.Or(ctx.Err(), err)
		}
	}
}

// waitForReturn returns the servers once there are count of them again, or nil after the reconnect time-out.
func (c *Client[G, R, F]) waitForReturn(ctx context.Context, count int) []remoteServer {
	ctx, cancel := context.WithTimeout(ctx, time.Duration(c.reconnectTimeout.Load()))
	defer cancel()
	select {
	case <-time.After(retryInterval):
	case <-ctx.Done():
		return nil
	}
	servers, _ := c.waitServers(ctx, count) // The caller reports the loss, and not this wait.
	return servers
}

// locate finds the server that has a goal, and the goal's result if that comes first.
func (c *Client[G, R, F]) locate(ctx context.Context, f *follower[R, F], asked []remoteServer) (remoteServer, *typesupport.GetResultResponse[R], error) {
	if len(asked) == 0 {
		return remoteServer{}, nil, rmw.ErrServerLost
	}
	server, response, err := c.locateAmong(ctx, f, asked)
	if !errors.Is(err, ErrUnknownGoal) {
		return server, response, err
	}
	// A client that has just started may not have found all servers yet.
	graph, discoveryErr := c.node.WaitDiscovery(ctx)
	if discoveryErr != nil {
		return remoteServer{}, nil, discoveryErr
	}
	c.waitListedServers(ctx, graph)
	others := slices.DeleteFunc(c.servers(), func(s remoteServer) bool { return slices.Contains(asked, s) })
	if len(others) == 0 {
		return remoteServer{}, nil, err
	}
	return c.locateAmong(ctx, f, others)
}

// waitListedServers gives the servers in the graph a moment to discover this client in turn.
func (c *Client[G, R, F]) waitListedServers(ctx context.Context, graph *rmw.Graph) {
	listed := 0
	for _, action := range graph.Actions {
		if action.Name == c.name {
			listed = len(action.Providers)
		}
	}
	ctx, cancel := context.WithTimeout(ctx, matchWait)
	defer cancel()
	_, _ = c.waitServers(ctx, listed) // one that stays silent is not asked
}

// locateAmong asks each server for the result. One that lacks the goal says so at once. The one that
// has it answers only when the goal ends, so until then its status message has to show that.
func (c *Client[G, R, F]) locateAmong(ctx context.Context, f *follower[R, F], servers []remoteServer) (remoteServer, *typesupport.GetResultResponse[R], error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	type answer struct {
		server   remoteServer
		response *typesupport.GetResultResponse[R]
		err      error
	}
	answers := make(chan answer, len(servers))
	for _, server := range servers {
		c.tasks.Go(c.label, func() {
			response, err := c.getResult.CallServer(ctx, server.getResult, &typesupport.GetResultRequest{GoalID: f.id})
			answers <- answer{server, response, err}
		})
	}
	silent := slices.Clone(servers)
	confirmed := f.confirmed
	var failure error
	for len(silent) > 0 {
		select {
		case <-confirmed:
			confirmed = nil
		case a := <-answers:
			if a.err == nil && Status(a.response.Status) != Unknown {
				return a.server, a.response, nil
			}
			failure = cmp.Or(failure, a.err)
			silent = slices.DeleteFunc(silent, func(s remoteServer) bool { return s == a.server })
		}
		if server, found := c.onlyLister(f.id, silent); found && ctx.Err() == nil {
			return server, nil, nil
		}
	}
	return remoteServer{}, nil, cmp.Or(failure, ErrUnknownGoal)
}

// onlyLister returns the server whose participant shows a goal as running, if that leaves just one.
// For a goal that has ended the answer is about to come, and asking again might be too late.
func (c *Client[G, R, F]) onlyLister(id GoalID, servers []remoteServer) (remoteServer, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	publisher, state := c.findListed(id)
	if state == nil || Status(state.Status).final() {
		return remoteServer{}, false
	}
	listers := slices.DeleteFunc(slices.Clone(servers), func(s remoteServer) bool { return s.getResult.Prefix != publisher.Prefix })
	if len(listers) != 1 {
		return remoteServer{}, false
	}
	return listers[0], true
}
