// Package congestion decides how much may be sent to one peer. It is arithmetic alone: sizes and times go
// in, and limits come out.
//
// RTPS leaves flow control to the implementation. A Gyre peer echoes probes, so a [Window] limits the bytes
// in flight to it. Other vendors tell only what they lack, so a [Pacer] limits the rate to them. Neither
// takes scattered losses for congestion, since on a radio link those happen at any rate.
package congestion

import "time"

// These apply to both kinds of limit.
const (
	// QueueAllowance is the delay that we may add to a link by filling its queue. It has to cover the
	// jitter of Wi-Fi, which would otherwise look like a full link.
	QueueAllowance = 20 * time.Millisecond
	// overflowRun is the least run of lost bytes that is put down to a full queue and not to chance.
	overflowRun = 12 << 10

	// AssumedRoundTrip stands in until one has been measured.
	AssumedRoundTrip = 10 * time.Millisecond
	// leastRoundTripPeriod is how long the least round trip is remembered, so that it follows a new route.
	leastRoundTripPeriod = 10 * time.Second
)

// These tune a [Window]. Sizes are in bytes.
const (
	// leastWindow keeps about ten datagrams in flight, so that some probe gets through heavy loss.
	leastWindow = 16 << 10
	// initialWindow fits the queue of a small switch or an access point.
	initialWindow = 96 << 10
	// assumedSocketBuffer is about Linux's default, and stands in where the peer announces none.
	assumedSocketBuffer = 200 << 10
	// largestSocketBuffer bounds what a peer can make us believe.
	largestSocketBuffer = 64 << 20
	// leastAllowance is what is left of [QueueAllowance] on a link whose queue overflows sooner.
	leastAllowance = 3 * time.Millisecond
	// maxProbes bounds the unanswered probes that are remembered.
	maxProbes = 128
)

// These tune a [Pacer]. Rates are in bytes a second.
const (
	// leastRate and highestRate bound the rate to what any real link lies between.
	leastRate   = 50e3
	highestRate = 8e9
	// A network starts at about the speed of fair Wi-Fi, and one host at what a socket takes.
	initialRemoteRate = 10e6
	initialLocalRate  = 500e6

	// The rate rises by firstStep until it has been lowered once, to find a fast link quickly. After that it
	// rises by localStep or remoteStep. Each prompt answer to a ping allows stepsPerAnswer. Where none has come
	// for unpingedAfter and none is awaited, a step is taken at most once in raiseEvery, or in a round trip.
	firstStep      = 1.25
	localStep      = 1.06
	remoteStep     = 1.025
	raiseEvery     = 10 * time.Millisecond
	stepsPerAnswer = 2
	unpingedAfter  = 100 * time.Millisecond

	// burstTime and leastBurst say how much unused credit is kept. It covers the lateness of a timer.
	burstTime  = 2 * time.Millisecond
	leastBurst = 32 << 10
	// longestPause bounds one wait for credit, so that a change of the rate takes effect.
	longestPause = 100 * time.Millisecond

	// leastRound is the shortest time over which losses are judged, and between two cuts of the rate.
	leastRound = 30 * time.Millisecond
	// overflowShare is the least share of lost bytes that no usable radio link has by chance. It is judged
	// once leastEvidence bytes have been sent.
	overflowShare = 0.45
	leastEvidence = 64 << 10
	// roundWeight is what an earlier round still counts, since requests come late and in bunches.
	roundWeight = 0.5

	// The rate is multiplied by cutAfterRun after a long run of losses, and by no less than deepestLossCut
	// after heavy losses.
	cutAfterRun    = 0.7
	deepestLossCut = 0.2
	// After a late ping the rate is what the link has carried, but at least deepestDelayCut times what it was,
	// since the writer may have been idle. It is then lowered further, by a factor of at least deepestDrainCut,
	// so as to drain the queue within drainTime.
	deepestDelayCut = 0.25
	deepestDrainCut = 0.5
	drainTime       = 200 * time.Millisecond
	// While a ping is overdue the rate halves in each overdueHalfLife, down to deepestOverdueCut of it.
	overdueHalfLife   = 15 * time.Millisecond
	deepestOverdueCut = 1.0 / 16
	// From chanceRepeats on, pings that are given up in a row are put down to a queue and not to chance.
	chanceRepeats = 2
)
