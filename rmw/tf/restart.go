package tf

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	// inFlightWindow is how long after a jump of the clock a transform from before it may still arrive.
	// It covers a retransmission, and a broadcaster that hears of the jump late.
	inFlightWindow = 2 * time.Second
	// restartGap is how far a stamp must lie before its link's newest to be more than out of order.
	restartGap = time.Second
	// restartWait is how long, in system time, a link must get only such stamps to count as started again.
	restartWait = time.Second
)

// clockJump is a jump of the node's clock. The zero value is none.
type clockJump struct {
	from, to time.Time // on the node's clock
	at       time.Time // in system time
}

// outdates reports whether a stamp is from before the jump. received is when its message arrived, and
// now is the node's time.
func (j *clockJump) outdates(stamp, received, now time.Time, history time.Duration) bool {
	if j.at.IsZero() {
		return false
	}
	// beyond is how far t lies from base towards the old time.
	beyond := func(t, base time.Time) time.Duration {
		if j.from.Before(j.to) {
			return base.Sub(t)
		}
		return t.Sub(base)
	}
	// Unlike received.Sub(j.at), this holds if the wall clock has been set since the jump.
	switch afterJump := time.Since(j.at) - time.Since(received); {
	case afterJump < 0:
		return beyond(stamp, j.to) > 0
	case afterJump < inFlightWindow && beyond(j.from, now) > 0:
		// A stamp may be somewhat ahead of the clock, as a localiser's are.
		return beyond(stamp, now) > min(beyond(j.from, j.to)/2, history)
	}
	return false
}

// restartDetector tells from one link's stamps that its time has started again. That is all that a
// listener on system time sees of a simulation that restarts, or of a bag that loops.
type restartDetector struct {
	publisher dds.GUID // of the link's newest transform

	// The stamps that have come in a row, each later than the one before but far behind the newest.
	since time.Time // when the first came, in system time; zero if there is none
	last  instant
}

// observe takes a transform's stamp and publisher, and the newest stamp that its link had until then.
// It reports whether the link has started again.
func (d *restartDetector) observe(at, newest instant, publisher dds.GUID, history time.Duration) bool {
	behind := time.Duration(newest - at)
	if behind <= 0 {
		*d = restartDetector{publisher: publisher}
		return false
	}
	if behind <= min(restartGap, history) {
		return false
	}
	advances := !d.since.IsZero() && at > d.last
	if d.since.IsZero() || at < d.last {
		d.since = time.Now()
	}
	d.last = at
	// Two stamps are proof enough if the buffer would refuse them, and they come from the same publisher.
	certain := behind > history && publisher == d.publisher
	if !advances || !certain && time.Since(d.since) < restartWait {
		return false
	}
	*d = restartDetector{publisher: publisher}
	return true
}
