package client

import (
	"fmt"
	"sync"
	"time"
)

// The limits of one client. docs/bridge.md lists them.
const (
	// MaxMessage bounds a message of a client that may publish, and MaxRequest one of a client that may not.
	MaxMessage = 16 << 20
	MaxRequest = 1 << 20
	// MaxEndpoints bounds a client's subscriptions, and likewise each kind of thing that it advertises.
	MaxEndpoints = 1024
	// MaxCalls bounds a client's calls, goals and questions about parameters that are under way.
	MaxCalls = 128

	messagesPerSecond = 10_000
	bytesPerSecond    = 64 << 20
	// requestsPerSecond bounds what makes work for other nodes: new endpoints, calls, and each node that
	// is asked for its parameters. A viewer that starts asks for much at once, which requestBurst allows.
	requestsPerSecond = 500
	requestBurst      = 4096

	// maxReplyBytes bounds the replies that wait for a client.
	maxReplyBytes = 32 << 20
	// silenceTime is how long a client may leave what it was sent unread.
	silenceTime = time.Minute
)

// Tuning.
const (
	// maxBatch is the size up to which frames share a system call.
	maxBatch = 32 << 10
	// maxFrame bounds a frame, so that a large message has probes within it.
	maxFrame = 512 << 10
	// muteBuffer is the kernel's send buffer for a client that answers no pings, since nothing else then
	// keeps old messages from piling up. wideBuffer is what the client gets back if it does answer.
	muteBuffer, wideBuffer = 64 << 10, 4 << 20
	// recheckTime is how often a client that holds up its messages is looked at.
	recheckTime = 250 * time.Millisecond
	// closeTime is how long a client gets to answer a close frame.
	closeTime = time.Second
	// maxUnhandled is how many messages are read ahead of the one being handled, so that pongs are
	// read meanwhile. Reading waits for the handling of one above readAheadSize.
	maxUnhandled, readAheadSize = 256, 16 << 10
)

// The errors of a client that asks for too much.
var (
	ErrEndpoints = fmt.Errorf("a client may have %d of these at most", MaxEndpoints)
	errCalls     = fmt.Errorf("a client may have %d calls under way at most", MaxCalls)
	errRequests  = fmt.Errorf("a client may make %d requests of the robot a second at most", requestsPerSecond)
	errMessages  = fmt.Errorf("a client may send %d messages and %d MB a second at most", messagesPerSecond, bytesPerSecond>>20)
	errReplies   = fmt.Errorf("more than %d MB of replies are unread", maxReplyBytes>>20)
	errSilent    = fmt.Errorf("the client has read nothing for %v", silenceTime)
)

// Allowance is a token bucket. It is safe for concurrent use.
type Allowance struct {
	perSecond, burst float64

	mu    sync.Mutex
	spent float64
	at    time.Time
}

// NewAllowance returns the allowance of one client for requests that make work for other nodes.
func NewAllowance() *Allowance { return &Allowance{perSecond: requestsPerSecond, burst: requestBurst} }

// Spend counts requests, or refuses them.
func (a *Allowance) Spend(requests int) error {
	if !a.take(min(float64(requests), a.burst)) {
		return errRequests
	}
	return nil
}

func (a *Allowance) take(amount float64) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	now := time.Now()
	a.spent = max(a.spent-now.Sub(a.at).Seconds()*a.perSecond, 0)
	a.at = now
	if a.spent+amount > a.burst {
		return false
	}
	a.spent += amount
	return true
}
