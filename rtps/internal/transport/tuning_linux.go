package transport

import "time"

// How a receiver waits. See [waiting] for the ways.
const (
	// A socket is busy after busyAfter waits in a row that were shorter than shortWait, so that a burst does not
	// count. It is idle again after idleAfter longer ones in a row, or after one of maxSleep.
	shortWait = 200 * time.Microsecond
	busyAfter = 16
	idleAfter = 3
	maxSleep  = 10 * time.Millisecond
	// pollsPerRound is how often a polling receiver tries before it lets other threads have its core.
	pollsPerRound = 8
	// The runtime's monitor takes the processor from a goroutine that has not yielded for 10 ms, and then
	// wakes every 20 µs for a while. Yielding sooner lets it sleep.
	yieldEvery = 8 * time.Millisecond
	// A busy socket stops being watched after unwatchAfter waits without a direct call.
	unwatchAfter = 1024
)

// How long a busy receiver spins before it sleeps.
const (
	// spinFor is about what sleeping and being woken cost the two sides.
	spinFor = 25 * time.Microsecond
	// After spinMisses in a row that found nothing there is a pause, which doubles up to longestPause waits.
	spinMisses   = 3
	longestPause = 256
	// A receiver that did not get its core back for crowdedAfter pauses for crowdedPause waits: on a busy
	// machine a thread that is woken goes first, and one that yields goes last.
	crowdedAfter = 500 * time.Microsecond
	crowdedPause = 4096
)

// How much one system call moves. The kernel's structures for a call are arrays of these sizes, so nothing is allocated.
const (
	// maxPackets bounds what one call receives.
	maxPackets = 16
	// maxMessages and maxVectors bound what one call is given to send.
	maxMessages = 32
	maxVectors  = 512
	// maxSegments is the most datagrams that the kernel cuts from one message.
	maxSegments = 64
)

// debounceTime lets a burst of changes to the interfaces end, so that they are listed again only once.
const debounceTime = 20 * time.Millisecond
