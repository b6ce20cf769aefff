package forward

import "time"

// Sides.
const (
	// discoveryWait bounds how long a side's routes wait at the start for its graph to be complete. Until it
	// is, another relay on that side may be overlooked.
	discoveryWait = 2 * time.Second
	// describeWait is how long a node may take to describe a type.
	describeWait = 3 * time.Second
	// maxTrail is how many relays may follow each other. Their sides' ids must fit in the name of a node.
	maxTrail = 8
)

// Topics.
const (
	// A mirror's queue has room for a burst, or for some seconds of a camera while the destination stalls.
	maxQueuedMessages = 10_000
	maxQueuedBytes    = 64 << 20
	// maxMirrors bounds the publishers of one route. A large robot has some hundreds on /rosout.
	maxMirrors = 1024
	// graphLag is how long a publisher's message waits for the publisher to show in the graph. One that has
	// come and gone since the last look never will.
	graphLag = 250 * time.Millisecond
	// listenerWait is how long a mirror holds back its first message for a listener to learn of the mirror.
	listenerWait = time.Second
	// A mirror outlives its publisher by mirrorLinger, for messages that are still on their way, and by up to
	// drainWait if it has not yet published them all.
	mirrorLinger = time.Second
	drainWait    = 10 * time.Second
	// Fast DDS does not announce a publisher's depth. A latched one is given ROS 2's default, because late
	// subscriptions get all that is kept. Another keeps only what is unacknowledged, and so can have more.
	assumedLatchedDepth = 10
	assumedDepth        = 100
)

// Services and actions.
const (
	// serverLinger is how long a service outlives its server, for replies that are still on their way.
	serverLinger = 500 * time.Millisecond
	// goalHold is how long an action's goals can still be asked about and canceled after their server was lost.
	// It is as long as Gyre's own clients wait.
	goalHold = 30 * time.Second
	// callTimeout ends a call that its server never answers. It is rmw_zenoh's, and does not apply to results.
	callTimeout = 10 * time.Minute
	// maxCallDelay is how long a call may wait for its turn under a rate limit.
	maxCallDelay = 10 * time.Second
	// retryInterval is the pause before a result is asked for again.
	retryInterval = 100 * time.Millisecond
	// feedbackWait bounds how long a result waits for the feedback before it to be delivered.
	feedbackWait = time.Second
)
