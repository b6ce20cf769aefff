package builtin_interfaces //nolint:revive // named after the ROS package

import (
	"time"

	"github.com/gyre-ros/gyre/internal/stamp"
)

// FromTime converts t. The zero time.Time gives the zero Time, and a time before 1901 or after
// January 2038 the nearest that fits.
func FromTime(t time.Time) Time {
	sec, nanosec := stamp.FromTime(t)
	return Time{sec, nanosec}
}

// AsTime converts m. The zero Time is the Unix epoch, where simulated time starts.
func (m Time) AsTime() time.Time { return stamp.Time(m.Sec, m.Nanosec) }

// FromDuration converts d. One of more than 68 years gives the nearest that fits.
func FromDuration(d time.Duration) Duration {
	sec, nanosec := stamp.FromDuration(d)
	return Duration{sec, nanosec}
}

// AsDuration converts m.
func (m Duration) AsDuration() time.Duration { return stamp.Duration(m.Sec, m.Nanosec) }
