package urdf

import (
	"slices"
	"time"
)

// restartGap is how far stamps must go back to count as a new run, such as that of a looping bag, and
// not as a message that is late.
const restartGap = time.Second

// throttle decides which joint states become transforms. It goes by their stamps, and for each joint on
// its own, so that several drivers can each publish some of the joints.
type throttle struct {
	published map[string]time.Time
	clock     time.Time
}

// admit reports whether one of the joints is due at a frequency, and if so counts them all as published.
func (t *throttle) admit(joints []string, stamp, now time.Time, frequency float64) bool {
	if t.published == nil || now.Before(t.clock) {
		t.published = map[string]time.Time{}
	}
	t.clock = now
	interval := time.Duration(min(1000/frequency, 1e12)) * time.Millisecond // ROS 2 rounds down to milliseconds too
	due := frequency == 0 || slices.ContainsFunc(joints, func(name string) bool {
		last, seen := t.published[name]
		return !seen || stamp.Sub(last) >= interval || last.Sub(stamp) > restartGap
	})
	if due {
		for _, name := range joints {
			t.published[name] = stamp
		}
	}
	return due
}
