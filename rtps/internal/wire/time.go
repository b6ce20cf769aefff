package wire

import (
	"math"
	"time"
)

const second = int64(time.Second)

// nanoseconds converts seconds and a fraction in units of 2^-32 s. It rounds to the nearest and
// appendTime rounds up, so that every count of nanoseconds survives the trip, through any peer.
func nanoseconds(seconds, fraction uint32) int64 {
	return int64(seconds)*second + (int64(fraction)*second+1<<31)>>32
}

func appendTime(b []byte, ns int64) []byte {
	fraction := (ns%second<<32 + second - 1) / second
	return le.AppendUint32(le.AppendUint32(b, uint32(ns/second)), uint32(fraction))
}

// forever is the infinite duration.
const forever time.Duration = math.MaxInt64

func appendDuration(b []byte, d time.Duration) []byte {
	if d >= math.MaxInt32*time.Second {
		return le.AppendUint32(le.AppendUint32(b, math.MaxInt32), math.MaxUint32)
	}
	return appendTime(b, int64(max(d, 0)))
}

// appendPeriod appends a duration of which zero is infinite.
func appendPeriod(b []byte, d time.Duration) []byte {
	if d == 0 {
		d = forever
	}
	return appendDuration(b, d)
}
