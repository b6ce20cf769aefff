package congestion

import (
	"math"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// Pacer limits the rate to a peer that tells only what it lacks. Long runs of losses, heavy losses and a
// growing round trip lower the rate. It rises while it holds a writer back.
type Pacer struct {
	rate, credit float64
	// step is the factor by which the rate rises once it has been lowered.
	step float64
	// credited is when the credit was last brought up to date.
	credited timer.Instant
	// raised and lowered are when the rate last changed.
	raised, lowered timer.Instant
	// sent and lost count recent bytes, which were last compared at compared.
	sent, lost float64
	compared   timer.Instant
	// rateAfterDraining is what the rate returns to once the link's queue has drained, or zero.
	rateAfterDraining float64
	pings
}

// NewPacer returns the pacer for a new peer.
func NewPacer(sameHost bool) *Pacer {
	if sameHost {
		return &Pacer{rate: initialLocalRate, step: localStep}
	}
	return &Pacer{rate: initialRemoteRate, step: remoteStep}
}

// Open reports whether more may be sent.
func (p *Pacer) Open(now timer.Instant) bool {
	if now != p.credited {
		burst := max(p.rate*burstTime.Seconds(), leastBurst)
		p.credit = min(max(p.credit, -burst)+p.rateAt(now)*now.Sub(p.credited).Seconds(), burst)
		p.credited = now
	}
	return p.credit > 0
}

// Spend counts bytes that are sent.
func (p *Pacer) Spend(bytes int64) {
	p.credit -= float64(bytes)
	p.sent += float64(bytes)
	p.spent += bytes
}

// Delay returns the time after which there is enough credit to be worth waking for.
func (p *Pacer) Delay() time.Duration {
	return burstTime/4 + min(time.Duration(-p.credit/p.rate*float64(time.Second)), longestPause)
}

// OnWait is called when the pacer holds a writer back. Where no ping tells of a queue, it lets the rate rise.
func (p *Pacer) OnWait(now timer.Instant, rtt *RoundTrip) {
	p.limiting = true
	if p.ping.at == 0 && now.Sub(p.answer.at) > unpingedAfter && now.Sub(max(p.raised, p.lowered)) >= max(raiseEvery, rtt.Least()) {
		p.raise(now, 1)
	}
}

// OnLoss takes a run of bytes that the peer has newly asked for.
func (p *Pacer) OnLoss(run int, now timer.Instant, rtt *RoundTrip) {
	p.lost += float64(run)
	if now.Sub(p.compared) >= max(rtt.Usual(), leastRound) && p.sent >= leastEvidence {
		if share := p.lost / p.sent; share > overflowShare {
			p.cut(now, max(1-share, deepestLossCut))
			p.rateAfterDraining = 0
			p.lost = 0
		}
		p.sent *= roundWeight
		p.lost *= roundWeight
		p.compared = now
	}
	if run >= overflowRun {
		p.lower(now, 2*rtt.Usual(), cutAfterRun)
	}
}

// raise lets the rate grow by so many steps.
func (p *Pacer) raise(now timer.Instant, steps float64) {
	step := p.step
	if p.lowered == 0 {
		step = firstStep
	}
	p.rate = min(p.rate*math.Pow(step, steps), highestRate)
	p.raised = now
}

// lower cuts the rate once for all the signs of one round.
func (p *Pacer) lower(now timer.Instant, round time.Duration, factor float64) {
	if now.Sub(p.lowered) >= max(round, leastRound) {
		p.cut(now, factor)
		p.rateAfterDraining *= factor
	}
}

func (p *Pacer) cut(now timer.Instant, factor float64) {
	p.rate = max(p.rate*factor, leastRate)
	p.lowered = now
}
