package rosdds

import "time"

// The graph.
const (
	// A list of nodes is sent whole, so sending it for each of n new endpoints would cost n². After each
	// sending, the next waits pausePerEntity for each reader and writer in it. That is about a hundred
	// times what one takes to encode and to read. maxPause keeps the wait below the time that peers allow
	// for a list to agree with discovery.
	pausePerEntity = 20 * time.Microsecond
	maxPause       = 100 * time.Millisecond
	// graphLag bounds the wait for the graph to show a peer that has been matched. It is told on another
	// goroutine, and never shows one that has left meanwhile.
	graphLag = 100 * time.Millisecond
	// refreshInterval is how old the graph's copy of this participant's addresses may be. No event tells of
	// a change in them.
	refreshInterval = time.Second
)

// Subscriptions that adapt their QoS.
const (
	// fallbackCheck is how often a sample that waits for those of a fallback reader checks that they still
	// exist. A full history may have dropped them.
	fallbackCheck = 100 * time.Millisecond
	// maxInlineBacklog bounds the copies of local samples that wait for an inline callback. Beyond it their
	// publishers wait.
	maxInlineBacklog = 8192
)

// Servers.
const (
	// maxRequests bounds the requests that one server has taken and not answered. It is also the depth of
	// the writers of requests and replies, which hold only what is unacknowledged.
	maxRequests = 1 << 16
	// maxQueries bounds the queries that wait for one server's answer. A client repeats one that is dropped.
	maxQueries = 1024
	// maxFailureText bounds the text of an error that a server sends.
	maxFailureText = 4096
	// replyReaderWait is how long a reply waits for its client's reader to be discovered. It is ROS 2's
	// usual lease, after which a client that is alive has shown itself.
	replyReaderWait = 10 * time.Second
	// closingReplyWait replaces that once the node is closing. It is enough for a discovery that is under
	// way, and keeps a client that has left from holding up the node's end.
	closingReplyWait = 250 * time.Millisecond
)

// Clients.
const (
	// queryInterval is how often a Gyre server is asked which calls it still has, while some are old.
	queryInterval = time.Second
	// lossGrace is how long a call to another vendor's server may still take once its request or reply may
	// have been lost. It exceeds the three seconds that Fast DDS takes to repeat a heartbeat.
	lossGrace = 5 * time.Second
	// lastReplyWait bounds how long replies that have arrived may take to overtake the news of their
	// server's end, and lastReplyCheck is how often that is checked.
	lastReplyWait  = time.Second
	lastReplyCheck = time.Millisecond
	// defaultServerDepth is the history of a server that does not announce its own. It is the depth of
	// rmw_qos_profile_services_default.
	defaultServerDepth = 10
	// takeTime is how long an action server is given to take the requests for results out of its history.
	takeTime = time.Second
)
