package rmw

import "time"

// Events.
const (
	// maxPendingEvents bounds the events and warnings that wait for one endpoint's callback. It is room for
	// every endpoint of a large robot to match at once.
	maxPendingEvents = 4096
	// ownerGrace is how long to wait for the name of a peer's node, which arrives after its endpoints.
	ownerGrace = 500 * time.Millisecond
)

// The graph.
const (
	// nodeListGrace bounds how long WaitDiscovery waits for a peer that fails to list its nodes, and
	// consistencyGrace how long for one whose list never stops changing.
	nodeListGrace    = 2 * time.Second
	consistencyGrace = 250 * time.Millisecond
	// After each graph, WaitGraph rests for restFactor times as long as that took to make and to look at, but
	// at most for maxRest. So watching a large system start takes a fraction of a core.
	restFactor = 4
	maxRest    = 50 * time.Millisecond
	// typeServiceWait is how long FetchType waits for a node's service, which the node may not have.
	typeServiceWait = 2 * time.Second
)
