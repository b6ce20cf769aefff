// Package timer gives the protocol its notion of time, without reading a clock: instants that the caller
// supplies, and a heap of timers that fire when the caller says that their time has come.
package timer

import "time"

// Instant is a reading of the monotonic clock. The zero value means never, and lies long before any real one.
type Instant int64

const (
	// Start is the instant at which a participant's clock starts.
	Start = Instant(1000 * time.Hour)
	// Resolution is about as short as a Go timer can be.
	Resolution = time.Millisecond

	// century is the longest period that is added. Peers and users may choose the largest that there is.
	century = 100 * 365 * 24 * time.Hour
	// longestBackOff keeps the recovery from an outage within a second.
	longestBackOff = time.Second
)

// Add returns the instant a period later. It does not overflow.
func (t Instant) Add(period time.Duration) Instant { return t + Instant(min(period, century)) }

// Sub returns the time from an earlier instant to t.
func (t Instant) Sub(earlier Instant) time.Duration { return time.Duration(t - earlier) }

// BackOff returns the wait after the given number of tries that had no effect. It grows slowly at
// first, because on a bad network several tries in a row fail by chance.
func BackOff(base time.Duration, tries int) time.Duration {
	doublings := min(max(tries/2-1, 0), 16)
	return max(base, min(base<<doublings, longestBackOff))
}
