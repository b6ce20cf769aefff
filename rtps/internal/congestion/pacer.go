package congestion

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// Pacer limits the rate to a peer that tells only what it lacks. Long runs of losses, heavy losses and a
// growing round trip lower the rate. It rises while it holds a writer back.
type Pacer struct {
	rate, credit float64
	// step is the factor by which the rate rises once it has been lowered.
	step float64
	// confirmed is set when a ping is answered after the rate has been lowered.
	confirmed bool
	// credited is when the credit was last brought up to date.
	credited timer.Instant
	// raised and lowered are when the rate last changed.
	raised, lowered timer.Instant
	// sent and lost count recent bytes, which were last compared at compared.
	sent, lost float64
	compared   timer.Instant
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
		p.credit = min(max(p.credit, -burst)+p.rate*now.Sub(p.credited).Seconds(), burst)
		p.credited = now
	}
	return p.credit > 0
}

// Spend counts bytes that are sent.
func (p *Pacer) Spend(bytes int64) {
	p.credit -= float64(bytes)
	p.sent += float64(bytes)
}

// Delay returns the time after which there is enough credit to be worth waking for.
func (p *Pacer) Delay() time.Duration {
	return burstTime/4 + min(time.Duration(-p.credit/p.rate*float64(time.Second)), longestPause)
}

// OnWait is called when the pacer holds a writer back, with the age of the unanswered ping or else zero.
// It lets the rate rise unless a queue is building up.
func (p *Pacer) OnWait(now timer.Instant, pingAge time.Duration, rtt *RoundTrip) {
	switch {
	case pingAge < rtt.Least()+QueueAllowance:
		p.raise(now, rtt.Least())
	case !p.confirmed && rtt.Measured():
		// The first rates can be so far too high that no ping gets through, long before a sample is missed.
		p.lower(now, unansweredRound, deepestDelayCut)
	}
}

// OnPingAnswer takes the time that a ping took.
func (p *Pacer) OnPingAnswer(now timer.Instant, took time.Duration, rtt *RoundTrip) {
	if allowed := rtt.Least() + QueueAllowance; took > allowed {
		p.lower(now, took, min(max(float64(allowed)/float64(took), deepestDelayCut), mildestDelayCut))
	}
	p.confirmed = p.lowered != 0
}

// OnLoss takes a run of bytes that the peer has newly asked for.
func (p *Pacer) OnLoss(run int, now timer.Instant, rtt *RoundTrip) {
	p.lost += float64(run)
	if now.Sub(p.compared) >= max(rtt.Usual(), leastRound) && p.sent >= leastEvidence {
		if share := p.lost / p.sent; share > overflowShare {
			p.cut(now, max(1-share, deepestLossCut))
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

// raise lets the rate grow by one step, no more often than its effect can be seen.
func (p *Pacer) raise(now timer.Instant, round time.Duration) {
	step := p.step
	if p.lowered == 0 {
		step = firstStep
	}
	if now.Sub(max(p.raised, p.lowered)) >= max(raiseEvery, round) {
		p.rate = min(p.rate*step, highestRate)
		p.raised = now
	}
}

// lower cuts the rate once for all the signs of one round.
func (p *Pacer) lower(now timer.Instant, round time.Duration, factor float64) {
	if now.Sub(p.lowered) >= max(round, leastRound) {
		p.cut(now, factor)
	}
}

func (p *Pacer) cut(now timer.Instant, factor float64) {
	p.rate = max(p.rate*factor, leastRate)
	p.lowered = now
}
