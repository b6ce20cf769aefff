package lifecycle

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle/internal/bond"
)

// The settings of a bond are those of Nav2's servers in Jazzy.
const (
	bondTopic   = "bond"
	bondDepth   = 5
	bondPeriod  = 100 * time.Millisecond
	bondTimeout = 4 * time.Second
)

// KeepBond makes the node send the heartbeats that Nav2's lifecycle manager expects of it while it is active.
// Without them the manager gives up on starting the node. As in Nav2, the parameter bond_heartbeat_period sets
// their period, and zero turns them off.
//
// Nav2's servers do not time out on their manager, so the node does not listen to the manager's heartbeats.
func (n *Node) KeepBond() error {
	period, err := rmw.DeclareParam(n.node, "bond_heartbeat_period", bondPeriod, rmw.ReadOnly(),
		rmw.Doc("Seconds between two heartbeats to Nav2's lifecycle manager; 0 for none."))
	if err != nil || period.Get() <= 0 {
		return err
	}
	heartbeats, err := rmw.NewPublisher[bond.Status](n.node, bondTopic, rmw.WithDepth(bondDepth))
	if err != nil {
		return err
	}
	n.owner.Keep(heartbeats, nil)
	n.Go(func(ctx context.Context) {
		status := bond.Status{
			ID: n.node.Name(), InstanceID: rand.Text(), Active: true,
			HeartbeatTimeout: float32(bondTimeout.Seconds()), HeartbeatPeriod: float32(period.Get().Seconds()),
		}
		ticks := time.NewTicker(period.Get()) // the manager's timeout runs on while a simulation is paused
		defer ticks.Stop()
		for {
			status.Header = n.node.Header("")
			n.logError(heartbeats.Publish(ctx, &status))
			if !status.Active {
				return
			}
			select {
			case <-ticks.C:
			case <-ctx.Done():
				status.Active = false
			}
		}
	})
	return nil
}
