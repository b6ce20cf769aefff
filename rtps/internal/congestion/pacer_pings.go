package congestion

import (
	"math"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// pings is what a [Pacer] knows from pings. One travels behind the data, so its delay shows the link's queue
// long before that overflows.
type pings struct {
	// spent counts all bytes that have been sent.
	spent int64
	// ping is the one that is unanswered, if any. answer has the time of the last exact answer, and the bytes
	// before its ping.
	ping, answer mark
	// queue is the delay that the last answered ping met, and jitter how much that changes from one to the next.
	queue, jitter time.Duration
	// overdue is when the rate starts to fall for want of an answer, or zero.
	overdue timer.Instant
	// repeats counts the pings in a row that have been given up.
	repeats int
	// limiting is set if the pacer has held a writer back since the last answer.
	limiting bool
}

// mark is a time and a count of bytes.
type mark struct {
	at    timer.Instant
	spent int64
}

// Searching reports that the rate holds a writer back, and is still rising fast to find that of the link.
// A ping may then meet a long queue.
func (p *Pacer) Searching() bool { return p.limiting && p.lowered == 0 }

// OnPing notes that a ping is sent behind all that has been spent.
func (p *Pacer) OnPing(now timer.Instant, rtt *RoundTrip) {
	if p.ping.at != 0 {
		p.repeats++
	}
	p.ping = mark{at: now, spent: p.spent}
	if !p.limiting || !rtt.Measured() {
		return
	}
	if p.overdue == 0 {
		p.overdue = now.Add(rtt.Least() + p.allowance())
	}
	if p.repeats >= chanceRepeats {
		p.drain(now, deepestDrainCut)
	}
}

// OnPingAnswer takes the answer to the last ping. It is not exact if it may be that to an earlier one.
func (p *Pacer) OnPingAnswer(now timer.Instant, exact bool, rtt *RoundTrip) {
	before := p.pings
	p.ping = mark{}
	p.overdue = 0
	p.repeats = 0
	p.limiting = false
	if !exact || before.ping.at == 0 {
		return
	}
	p.answer = mark{at: now, spent: before.ping.spent}
	queue, allowance := now.Sub(before.ping.at)-rtt.Least(), p.allowance()
	p.jitter += (min((queue-p.queue).Abs(), QueueAllowance) - p.jitter) / 8
	p.queue = queue
	switch {
	case queue > allowance:
		// A link with a queue has been busy, so what it carried between two answers is what it can carry.
		carried := float64(p.answer.spent-before.answer.spent) / now.Sub(before.answer.at).Seconds()
		believed := max(p.rate, p.rateAfterDraining)
		p.rate = min(max(carried, believed*deepestDelayCut), believed)
		p.rateAfterDraining = 0
		p.drain(now, max(1-float64(queue)/float64(drainTime), deepestDrainCut))
	case p.rateAfterDraining > 0:
		p.rate = max(p.rate, p.rateAfterDraining)
		p.rateAfterDraining = 0
	case before.limiting && queue < allowance*3/4:
		p.raise(now, stepsPerAnswer)
	}
}

// allowance returns the delay that is not yet taken for a full link. On a radio link with much jitter, lowering
// the rate would not bring the delay down, and the rate would fall to nothing.
func (p *Pacer) allowance() time.Duration { return max(QueueAllowance, QueueAllowance/2+3*p.jitter) }

// drain lowers the rate until a ping meets no long queue.
func (p *Pacer) drain(now timer.Instant, factor float64) {
	p.rateAfterDraining = max(p.rateAfterDraining, p.rate)
	p.cut(now, factor)
}

// rateAt returns the rate, or less of it the longer a ping is overdue. Either the ping is lost, or it is stuck
// in a queue that grows for as long as the rate is kept.
func (p *Pacer) rateAt(now timer.Instant) float64 {
	if p.overdue == 0 || now < p.overdue {
		return p.rate
	}
	return p.rate * max(math.Exp2(-float64(now.Sub(p.overdue))/float64(overdueHalfLife)), deepestOverdueCut)
}
