package writer

import "time"

// These decide when heartbeats are sent.
const (
	// A destination adds a heartbeat to its data after heartbeatPeriod, heartbeatBytes or heartbeatChanges
	// since the last one. One with every sample would double the datagrams of a fast topic. The period is
	// short enough for every sample of a 100 Hz topic to carry one, whatever its jitter.
	heartbeatPeriod  = 8 * time.Millisecond
	heartbeatBytes   = 256 << 10
	heartbeatChanges = 4096
	// leastAckTimeout is the least wait for an acknowledgement on a link that has lost nothing of late.
	leastAckTimeout = 20 * time.Millisecond
	// A steady stream on such a link has final heartbeats, which a reader answers only if it lacks something.
	// It asks for an acknowledgement every streamAckPeriod, or after streamAckBytes on the link.
	streamAckPeriod = 500 * time.Millisecond
	streamAckBytes  = 256 << 10
	// A stream has ended, and its last sample may have been lost, after leastAckTimeout without another. Within
	// one host only a full socket loses anything, so there it is localStreamTimeout, which wakes the writer less.
	localStreamTimeout = 200 * time.Millisecond
	// After unansweredLimit heartbeats without an answer, a peer's other addresses are tried too.
	unansweredLimit = 8
)

// These decide who is served by multicast.
const (
	// A member leaves a multicast destination once it has held the others back for maxGroupDelay. That is
	// long enough for a lost echo or a late goroutine, and short enough to go unnoticed in a video.
	maxGroupDelay = 50 * time.Millisecond
	// While a member holds no one back, its delay shrinks by the time that passes divided by delayDecay. So
	// it stays as long as it costs the others less than a quarter of their time.
	delayDecay = 3
	// It returns when it has kept up for rejoinAfter.
	rejoinAfter = 5 * time.Second
	// A reader that asks more than maxMergedRequests times without getting further may be one that multicast
	// does not reach, and gets its retransmissions by unicast.
	maxMergedRequests = 2
)

// These bound what a writer keeps.
const (
	// maxRetained bounds the large changes that a destination keeps after the history has dropped them.
	maxRetained = 8
	// changeCost is what a change counts towards the watermarks beyond its payload, about its bookkeeping.
	changeCost = 64
)

// maxSpareEnds bounds the ends that a writer keeps of coherent sets whose samples have left every history. A
// reader that has the samples may still ask for them.
const maxSpareEnds = 256
