package transport

// waiting is a way to wait for a datagram. Linux has four; other systems always park.
type waiting uint8

const (
	// parking in Go's poller holds neither a thread nor a processor, in the scheduler's sense. It is the
	// quickest and the cheapest way for datagrams that come a millisecond or more apart.
	parking waiting = iota
	// sleeping in the receiving system call saves some microseconds on a busy socket. On a quiet one it
	// keeps waking the runtime's monitor. A sleeper keeps its processor, where a goroutine that it has
	// just readied would have to wait. So it first yields if any goroutine is runnable, which also runs
	// that one on a thread that is awake, and sleepers always leave one processor to others.
	sleeping
	// busyPolling is the quickest of all, and occupies a core.
	busyPolling
	// blocking always sleeps in the system call. It is for a thread of real-time priority, which the kernel
	// must wake itself, since the poller runs on ordinary threads.
	blocking
)
