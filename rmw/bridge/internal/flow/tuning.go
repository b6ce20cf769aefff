package flow

import "time"

// The window.
const (
	// firstWindow takes a link of 2 Mbit/s 65 ms. The window doubles with each round trip that shows no queue.
	firstWindow = 16 << 10
	// minWindow holds two full segments, so that TCP acknowledges them at once.
	minWindow = 3 << 10
	maxWindow = 8 << 20
	// targetDelay is how long bytes wait in the buffers of a link that is full.
	targetDelay = 50 * time.Millisecond
	// queueDelay is the growth of the round trip that is taken for a queue, and not for jitter.
	queueDelay = targetDelay / 2
	// maxLag is how late an answer may be before nothing more is sent. A client that stalls finds only
	// this much of the past in its buffers.
	maxLag = 100 * time.Millisecond
	// probePeriod is the time between probes while little is sent.
	probePeriod = 20 * time.Millisecond
	// probesPerWindow is how many probes a full window has in flight.
	probesPerWindow = 4
	// roundTime is the least time over which the rate is measured.
	roundTime = 100 * time.Millisecond
	// stallTime is a round so long that it shows a congested link by itself. Otherwise that takes two in a
	// row, so that a client's pause for garbage collection is not taken for a slow link.
	stallTime = time.Second
	// maxGrowth bounds the factor by which one round raises the rate. A shaper lets a short burst through at
	// any speed.
	maxGrowth = 2
	// pacingGain is how much faster than measured a congested link is fed, so that a faster one is noticed.
	pacingGain = 1.1
	// drainPeriod is how often a congested link is left to empty, to measure its round trip without a queue.
	drainPeriod = 5 * time.Second
	// muteTime is how long the first answer is awaited. A client that gives none is sent what its socket takes.
	muteTime = 2 * time.Second
)

// The queues.
const (
	// MaxQueued bounds the messages of one topic that wait for one client.
	MaxQueued = 4096
	// maxQueuedBytes and maxWait bound what waits behind a publisher's newest message, on a link that keeps up.
	maxQueuedBytes = 4 << 20
	maxWait        = 500 * time.Millisecond
	// congestedBacklog bounds it on a congested link, as the time that the link needs for it.
	congestedBacklog = 25 * time.Millisecond
	// longTime is the time on the link from which a message is long. WebSocket cannot interleave messages,
	// so it holds up all other topics for as long.
	longTime = 80 * time.Millisecond
	// reducedTime is the time on the link that a long message is reduced to.
	reducedTime = 60 * time.Millisecond
	// longPause is the pause after a long message, as a multiple of its time on the link.
	longPause = 3
	// busyTime is how long after its last short message a topic is still given way to.
	busyTime = time.Second
)
