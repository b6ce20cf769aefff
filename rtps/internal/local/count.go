package local

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// countSilence is the time after which any count is accepted. A peer that has lost us and found us again
// may count from the start.
const countSilence = 500 * time.Millisecond

// Counter gives out the counts of one endpoint's HEARTBEATs or ACKNACKs (RTPS 2.5, section 8.4.15.7).
//
// Each receiver must see the count grow, also when we have lost that receiver and found it again, so the
// counter is the endpoint's. But receivers may see the same count as each other. The counter therefore
// grows only as fast as the busiest receiver needs: at 100 a second it wraps after 497 days, however many
// receivers there are.
type Counter struct {
	count uint32
	// OnWrap is called when the count starts again from one.
	OnWrap func()
}

// NewCounter returns a counter whose first count follows the given one.
func NewCounter(count uint32, onWrap func()) Counter { return Counter{count: count, OnWrap: onWrap} }

// Current returns the latest count. A new receiver is taken to have seen it.
func (c *Counter) Current() uint32 { return c.count }

// After returns a count for a receiver whose last one was seen. It is never zero, which marks Cyclone
// DDS's pre-emptive ACKNACK.
func (c *Counter) After(seen uint32) uint32 {
	if seen != c.count {
		return c.count
	}
	c.count++
	if c.count == 0 {
		c.count = 1
		c.OnWrap()
	}
	return c.count
}

// CountFilter drops the repeated and overtaken submessages of one kind from one remote endpoint.
type CountFilter struct {
	count int32
	at    timer.Instant
}

// Accept reports whether a count is new. Counts may wrap.
func (f *CountFilter) Accept(count int32, now timer.Instant) bool {
	if count-f.count <= 0 && now.Sub(f.at) < countSilence {
		return false
	}
	*f = CountFilter{count: count, at: now}
	return true
}
