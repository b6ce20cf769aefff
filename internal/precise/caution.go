package precise

import "time"

const (
	// Work between two sleeps is brief if it takes up to a tenth of the next sleep, within these bounds.
	// The lower is about what a wake-up takes, and the upper what a Go timer may be late by.
	leastLongWork, mostBriefWork = 250 * time.Microsecond, time.Millisecond
	// A wake-up is late after lateWake. One alone is the system's doing, and two in a row are taken to be Go's.
	lateWake = time.Millisecond
	// A precaution lasts for cautionFactor times the delay that has called for it, up to maxCaution. So the
	// delays that a sleeper learns of too late take up a hundredth of the time at most.
	cautionFactor = 100
	maxCaution    = 10 * time.Second
	// firstCaution is how long both last for a sleeper that knows nothing yet.
	firstCaution = 100 * time.Millisecond
)

// caution decides which precautions a sleep in the poller takes. The zero value knows nothing yet.
type caution struct {
	lastWoke time.Time
	lastLate time.Duration

	spareThread, goTimer precaution
}

// precaution is taken until a time.
type precaution struct{ until time.Time }

func (p *precaution) takeFor(now time.Time, d time.Duration) {
	if until := now.Add(d); until.After(p.until) {
		p.until = until
	}
}

func (p *precaution) noteDelay(now time.Time, delay time.Duration) {
	p.takeFor(now, cautionFactor*min(delay, maxCaution/cautionFactor))
}

// beforeSleep returns the precautions for a sleep of d that starts now.
func (c *caution) beforeSleep(now time.Time, d time.Duration) (spareThread, goTimer bool) {
	if c.lastWoke.IsZero() {
		c.spareThread.takeFor(now, firstCaution)
		c.goTimer.takeFor(now, firstCaution)
	} else if work := now.Sub(c.lastWoke); work > min(max(d/10, leastLongWork), mostBriefWork) {
		c.spareThread.noteDelay(now, work)
	}
	return now.Before(c.spareThread.until), now.Before(c.goTimer.until)
}

func (c *caution) afterSleep(now, due time.Time) {
	late := now.Sub(due)
	if min(late, c.lastLate) > lateWake {
		c.goTimer.noteDelay(now, late+c.lastLate)
	}
	c.lastWoke = now
	c.lastLate = late
}
