// Package stamp converts between Go's times and the seconds and nanoseconds of ROS 2's messages.
package stamp

import (
	"math"
	"time"
)

// FromTime splits t. The zero time gives zeros, and a time out of range the nearest that fits.
func FromTime(t time.Time) (sec int32, nanosec uint32) {
	if t.IsZero() {
		return 0, 0
	}
	return saturate(t.Unix(), uint32(t.Nanosecond()))
}

// FromDuration splits d so that the nanoseconds are never negative: -0.25 s is -1 s and 750 ms.
func FromDuration(d time.Duration) (sec int32, nanosec uint32) {
	whole, part := d/time.Second, d%time.Second
	if part < 0 {
		whole, part = whole-1, part+time.Second
	}
	return saturate(int64(whole), uint32(part))
}

func saturate(sec int64, nanosec uint32) (int32, uint32) {
	switch {
	case sec > math.MaxInt32:
		return math.MaxInt32, uint32(time.Second - 1)
	case sec < math.MinInt32:
		return math.MinInt32, 0
	}
	return int32(sec), nanosec
}

// Time returns the time that long after the Unix epoch.
func Time(sec int32, nanosec uint32) time.Time { return time.Unix(int64(sec), int64(nanosec)) }

// Duration returns the sum of the two parts.
func Duration(sec int32, nanosec uint32) time.Duration {
	return time.Duration(sec)*time.Second + time.Duration(nanosec)
}
