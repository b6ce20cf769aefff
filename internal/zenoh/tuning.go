package zenoh

import "time"

// Connections.
const (
	// After a failure the next attempt waits firstRetry, and then twice as long each time, up to maxRetry. A
	// refused connection costs next to nothing, and a robot should be back soon after its router.
	firstRetry = 50 * time.Millisecond
	maxRetry   = time.Second
	// openTimeout bounds dialling one endpoint together with the handshakes.
	openTimeout = 5 * time.Second
	// MinLease leaves time for a few probes.
	MinLease = 100 * time.Millisecond
	// linger is how long closing waits for what is queued to reach the router. joinWait is for goroutines that
	// have nothing left to wait for but a processor.
	linger   = time.Second
	joinWait = 100 * time.Millisecond
)

// Sending.
const (
	// Messages are a burst from the burstLength-th that follows the end of a write within burstGap. That is less
	// than a write takes, so the sender is then spending most of its time in the kernel.
	burstGap    = 4 * time.Microsecond
	burstLength = 3
	// maxDirectWrites bounds the writes that a sender makes for one large message before it leaves the rest to
	// the writing goroutine.
	maxDirectWrites = 16
	// maxUnsent bounds what waits in the kernel without having left, where an urgent message cannot overtake it.
	maxUnsent = 128 << 10
	// headroom is left before a payload for the rest of its message. It is enough unless the key is spelled out.
	headroom = 160
	// maxPooledBuffer bounds the buffers that are kept for requests and replies.
	maxPooledBuffer = 4 << 20
)
