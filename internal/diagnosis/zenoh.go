package diagnosis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

// Zenoh is what an examining node that uses Zenoh knows of its connection.
type Zenoh struct {
	// Failure says why no router answers. It is nil if one does.
	Failure error
}

// routerWait bounds the wait for a router to show that it is there.
const routerWait = 2 * time.Second

// zenohHost is [HostOf] for a node that the process's variables have put on Zenoh.
func zenohHost(node *rmw.Node, domain int) Host {
	ctx, cancel := context.WithTimeout(node.Context(), routerWait)
	defer cancel()
	host := Host{Domain: domain, Zenoh: new(Zenoh)}
	if _, err := node.WaitDiscovery(ctx); errors.Is(err, rmw.ErrNoRouter) {
		host.Zenoh.Failure = errors.Unwrap(err)
	}
	if config, err := rmw.LoadZenohConfig(); err == nil { // or else the node has its settings from code
		host.IgnoredSettings = config.Warnings()
	}
	return host
}

// examineRouter takes the place of examinePeers, since a client of Zenoh has one connection and no more.
func examineRouter(g *rmw.Graph, host Host) []Finding {
	switch {
	case host.Zenoh.Failure != nil:
		return []Finding{{Error, "no_router", "this host", host.Zenoh.Failure.Error(),
			`Start one with ros2 run rmw_zenoh_cpp rmw_zenohd, or name the one on another host: ` +
				`export ZENOH_CONFIG_OVERRIDE='connect/endpoints=["tcp/HOST:7447"]'`}}
	case len(g.Participants) <= 1:
		return []Finding{{Warning, "no_peers", fmt.Sprint("domain ", host.Domain), "the Zenoh router answers, but knows of nobody else",
			"Start the system, or set ROS_DOMAIN_ID to its domain. Its nodes need RMW_IMPLEMENTATION=rmw_zenoh_cpp too, " +
				"and this router or one that is connected to it."}}
	}
	return nil
}

// zenohConflicts compares two endpoints of one type on Zenoh. There the hash is part of the address, and the QoS
// keeps nothing apart.
func zenohConflicts(provider, user rmw.Endpoint) []Conflict {
	if provider.Hash == user.Hash || user.Hash == "" && user.DDS.Gyre { // such a user takes any hash
		return nil
	}
	remedy := "On Zenoh nothing passes between two hashes, and the definitions of " + provider.Type +
		" differ: rebuild both sides from the same version of its package."
	if provider.Hash == "" || user.Hash == "" {
		remedy = "On Zenoh nothing passes between Humble, which has no hashes, and later releases. " +
			"Give a Gyre node ROS_DISTRO=humble, or join the two with gyre relay."
	}
	return []Conflict{{"hash_mismatch", "type hash", cmp.Or(provider.Hash, "none"), cmp.Or(user.Hash, "none"), remedy}}
}
