package server

import "time"

// These pace what is sent to one client.
const (
	// sendDelay lets the announcements that come together leave together.
	sendDelay = 2 * time.Millisecond
	// A flight is what is sent before an acknowledgement is awaited. It doubles while nothing is lost, and halves
	// when something is. It starts at a bufferShare of the client's socket buffer if that is known, and otherwise at
	// leastFlight bytes, which the 32 KB buffer of a small robot holds.
	leastFlight, mostFlight = 8 << 10, 64 << 10
	bufferShare             = 16
	// ackTimeout is the first wait for an acknowledgement. Fast DDS answers a heartbeat after up to 11 ms.
	ackTimeout = 50 * time.Millisecond
	// fragmentSize is the unit of an announcement that does not fit a datagram.
	fragmentSize = 256
)

// These bound what is kept.
const (
	// absenceLimit is how long a client whose lease has run out is remembered, so that on its return it learns
	// who has left meanwhile. Fast DDS's clients would otherwise keep those participants for good.
	absenceLimit = 10 * time.Minute
	// bytesPerEndpoint is how many bytes of endpoints' announcements are kept for each of MaxEndpoints.
	bytesPerEndpoint = 1 << 10
	// backlogShare bounds a client's queues to that many times all that the server can know.
	backlogShare = 2
)
