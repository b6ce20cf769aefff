package action

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/msgs/action_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// remoteServer is an action server as a client knows it: by the request readers of its three services.
type remoteServer struct{ sendGoal, getResult, cancel dds.GUID }

// servers returns the servers whose three services can all be called.
//
// Nothing on the wire says which services belong together. But those of one server share a
// participant, and are made one after the other, so a participant's second send_goal service goes
// with its second get_result and cancel_goal services.
func (c *Client[G, R, F]) servers() (servers []remoteServer) {
	sendGoal, getResult, cancel := c.sendGoal.Servers(), c.getResult.Servers(), c.cancel.Servers()
	for len(sendGoal) > 0 {
		participant := sendGoal[0].GUID.Prefix
		goals, results, cancels := ofParticipant(sendGoal, participant), ofParticipant(getResult, participant), ofParticipant(cancel, participant)
		sendGoal = sendGoal[len(goals):]
		if len(results) != len(goals) || len(cancels) != len(goals) {
			continue
		}
		for i := range goals {
			servers = append(servers, remoteServer{goals[i].GUID, results[i].GUID, cancels[i].GUID})
		}
	}
	return servers
}

// ofParticipant returns a participant's part of a list that is sorted by GUID.
func ofParticipant(endpoints []dds.EndpointInfo, participant dds.Prefix) []dds.EndpointInfo {
	start := 0
	for start < len(endpoints) && endpoints[start].GUID.Prefix != participant {
		start++
	}
	end := start
	for end < len(endpoints) && endpoints[end].GUID.Prefix == participant {
		end++
	}
	return endpoints[start:end]
}

// waitServers returns the servers as soon as there are count of them.
func (c *Client[G, R, F]) waitServers(ctx context.Context, count int) ([]remoteServer, error) {
	if err := context.Cause(c.owner.Context()); err != nil {
		return nil, err
	}
	for {
		if servers := c.servers(); len(servers) >= count {
			return servers, nil
		}
		if err := c.watchServices(ctx, count); err != nil {
			return nil, err
		}
	}
}

// watchServices waits until there have been count servers. A change of any of the three services can complete one.
func (c *Client[G, R, F]) watchServices(ctx context.Context, count int) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ready := func([]dds.EndpointInfo) bool { return len(c.servers()) >= count }
	waits := []func(context.Context, func([]dds.EndpointInfo) bool) error{c.sendGoal.WaitServers, c.getResult.WaitServers, c.cancel.WaitServers}
	ended := make(chan error, len(waits))
	for _, wait := range waits {
		c.tasks.Go(c.label, func() { ended <- wait(ctx, ready) })
	}
	return <-ended
}

// chooseServer keeps the current server if it is still there, or waits for another.
func (c *Client[G, R, F]) chooseServer(ctx context.Context) error {
	servers, err := c.waitServers(ctx, 1)
	if err != nil {
		return err
	}
	if err := c.feedback.WaitPublishers(ctx, 1); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if !slices.Contains(servers, c.current) {
		c.current = servers[0]
	}
	return nil
}

// onServerEvent gets the status events of the get_result client.
func (c *Client[G, R, F]) onServerEvent(event dds.Event) {
	if event.Kind != dds.Unmatched {
		return
	}
	publishers := c.status.Publishers()
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.statuses, func(guid dds.GUID, _ *action_msgs.GoalStatusArray) bool {
		return !slices.ContainsFunc(publishers, func(p dds.EndpointInfo) bool { return p.GUID == guid })
	})
	if event.LeaseExpired {
		return
	}
	for _, followers := range c.followers {
		for _, f := range followers {
			if f.server.getResult == event.Peer.GUID {
				f.serverClosed.Store(true)
			}
		}
	}
}

// untilAnswered repeats a request about a goal for as long as it fails with rmw.ErrServerLost and the
// goal's server may still come back. It reports whether the request had to be repeated.
func (c *Client[G, R, F]) untilAnswered(ctx context.Context, f *follower[R, F], request func() error) (repeated bool, err error) {
	var lastSeen time.Time
	for {
		err := request()
		if !errors.Is(err, rmw.ErrServerLost) {
			return repeated, err
		}
		present := slices.ContainsFunc(c.getResult.Servers(), func(s dds.EndpointInfo) bool { return s.GUID == f.server.getResult })
		if present || !repeated {
			lastSeen = time.Now()
		}
		if !present && (f.serverClosed.Load() || time.Since(lastSeen) >= time.Duration(c.reconnectTimeout.Load())) {
			return repeated, err
		}
		repeated = true
		select {
		case <-time.After(retryInterval):
		case <-ctx.Done():
			return repeated, ctx.Err()
		case <-f.closed:
			return repeated, rmw.ErrClosed
		}
	}
}
