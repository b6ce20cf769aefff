package congestion

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// RoundTrip estimates the time from a message to its answer, as TCP does (RFC 6298, section 2).
type RoundTrip struct {
	smooth, deviation time.Duration
	// estimated is set by the first sample of any kind, and measured by the first exact one.
	estimated, measured bool
	// lowest holds the least exact samples of this period, which began at since, and of the one before it.
	lowest [2]time.Duration
	since  timer.Instant
}

// Estimate takes the time from a message to an answer that may belong to another message. Such samples
// count only until there is an exact one.
func (r *RoundTrip) Estimate(sample time.Duration) {
	switch {
	case !r.estimated:
		*r = RoundTrip{smooth: sample, deviation: sample / 2, estimated: true}
	case !r.measured:
		r.average(sample)
	}
}

// Measure takes the time from a message to its own answer.
func (r *RoundTrip) Measure(sample time.Duration, now timer.Instant) {
	if !r.measured {
		*r = RoundTrip{
			smooth: sample, deviation: sample / 2, estimated: true, measured: true,
			lowest: [2]time.Duration{sample, sample}, since: now,
		}
		return
	}
	r.average(sample)
	if now.Sub(r.since) > leastRoundTripPeriod {
		r.lowest = [2]time.Duration{sample, r.lowest[0]}
		r.since = now
	}
	r.lowest[0] = min(r.lowest[0], sample)
}

func (r *RoundTrip) average(sample time.Duration) {
	r.deviation += ((sample - r.smooth).Abs() - r.deviation) / 4
	r.smooth += (sample - r.smooth) / 8
}

// Measured reports whether there has been an exact sample.
func (r *RoundTrip) Measured() bool { return r.measured }

// Least returns the round trip of the link when nothing queues on it, or zero if none has been measured.
func (r *RoundTrip) Least() time.Duration { return min(r.lowest[0], r.lowest[1]) }

// Usual returns the smoothed round trip.
func (r *RoundTrip) Usual() time.Duration {
	if !r.estimated {
		return AssumedRoundTrip
	}
	return r.smooth
}

// Timeout returns the time after which an answer is probably lost.
func (r *RoundTrip) Timeout() time.Duration {
	return r.Usual() + max(4*r.deviation, timer.Resolution)
}
