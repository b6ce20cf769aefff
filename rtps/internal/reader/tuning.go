package reader

import "time"

// These bound what a reader keeps.
const (
	// A keep-all history whose QoS sets no limit is full at defaultMaxSamples or maxHistoryBytes.
	defaultMaxSamples = 1 << 16
	maxHistoryBytes   = 256 << 20
	// defaultMaxInstances bounds a reader's instances where its QoS does not.
	defaultMaxInstances = 1 << 18
	// maxInlineBacklog bounds the samples that wait for a callback which another goroutine is still running.
	maxInlineBacklog = 8192
	// A queue holds at most one part in queueShare of the receive memory, so that a callback which never
	// returns leaves the rest to the other topics.
	queueShare = 4
	// A reader remembers how far it got with at least maxDeparted writers whose leases ran out. That is
	// enough for a topic such as /rosout in a large fleet.
	maxDeparted = 4096
)

// These pace what a reader sends and reports.
const (
	// maxNackFrags bounds the NACK_FRAGs that go with one ACKNACK, to about one datagram.
	maxNackFrags = 32
	// maxUnreadWait is the longest that a repeated request waits for the sockets to be read.
	maxUnreadWait = time.Second
	// reportEvery is the least time between two events that count samples.
	reportEvery = 100 * time.Millisecond
)

// These manage the receive memory.
const (
	// maxSockets is the most sockets that receive into the pool. Each needs up to two buffers.
	maxSockets = 4
	// The sockets' own buffers take at most one part in socketShare of the memory. Buffers are made smaller if need be.
	socketShare = 4
	// From mildPressure bytes held, samples that have been unread for staleAfter are copied out of the buffers.
	mildPressure = 8 << 20
	staleAfter   = 50 * time.Millisecond
	// abandonedAfter is how long memory is kept for a best-effort writer or a history that has gone quiet.
	abandonedAfter = 2 * time.Second
	// evictionPause is the wait before an evicted sample is asked for again. It doubles with each further
	// eviction, up to longestEvictionPause.
	evictionPause        = 50 * time.Millisecond
	longestEvictionPause = 2 * time.Second
	// A sample that has filled the memory by itself hopelessEvictions times is given up as too large.
	hopelessEvictions = 2
)

// These pace coherent and ordered access at the scope of a group.
const (
	// A writer that has to say how far it is, before another's sample can be taken, is asked after progressWait.
	// Its own next sample often answers sooner. The wait doubles while it is in vain.
	progressWait = time.Millisecond
	// discoveryWait is the longest wait for writers that a publisher has and that have not been discovered. With
	// a discovery server or DDS Security, some never are.
	discoveryWait = 2 * time.Second
	// For goneWriterWait after a writer has gone, sets that its publisher ended with it may still arrive.
	goneWriterWait = 5 * time.Second
)
