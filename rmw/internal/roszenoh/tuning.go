package roszenoh

import "time"

// The participant.
const (
	// firstAttemptWait bounds how long a new participant waits to learn whether there is a router.
	firstAttemptWait = time.Second
	// peerAnswerWait bounds the wait for a peer to show that it knows an endpoint. A router's access control
	// may keep the question from it.
	peerAnswerWait = time.Second
	// maxLogLines bounds the lines that wait for the log, and logWait how long closing waits for those.
	maxLogLines = 64
	logWait     = 100 * time.Millisecond
)

// Publishers.
const (
	// closeWait is how long closing waits for the samples that are queued, as writer_linger does over DDS.
	closeWait = time.Second
	// maxCacheBytes bounds what a transient-local publisher with a keep-all history keeps.
	maxCacheBytes = 64 << 20
	// maxFetches bounds the queries that wait for one publisher's earlier samples.
	maxFetches = 1024
	// The first heartbeat follows a sample after rmw_zenoh's period. A congested router drops it as it does the
	// sample, so it is repeated after twice the time, until that exceeds lastHeartbeat.
	firstHeartbeat = 500 * time.Millisecond
	lastHeartbeat  = 8 * time.Second
)

// Subscriptions.
const (
	// maxQueueBytes bounds the unread samples of a keep-all subscription, and those that wait for an inline
	// callback. Each counts sampleOverhead more than its payload.
	maxQueueBytes  = 64 << 20
	sampleOverhead = 192
	// roomWait is how long a sample waits for room in a reliable keep-all history. That holds back the whole
	// connection, so a reader that takes nothing for so long loses samples instead.
	roomWait = 100 * time.Millisecond
	// maxEarly bounds the samples of one publisher that wait for its earlier ones.
	maxEarly = 1024
	// spareSources is how many publishers that have left a subscription remembers. Their last samples may come
	// after the news, and one that returns must not be heard twice.
	spareSources = 256
	// lossReportDelay lets the losses of one episode share an event.
	lossReportDelay = 10 * time.Millisecond
)

// Servers.
const (
	// maxRequests bounds the requests that one server has taken and not answered.
	maxRequests = 1 << 16
	// maxFailureText bounds the text of an error that a server sends.
	maxFailureText = 4096
)
