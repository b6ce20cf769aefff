package engine

import "time"

// Rates are in bytes a second.
const (
	leastRate         = 50e3
	initialRemoteRate = 20e6
	initialLocalRate  = 500e6
	highestRate       = 8e9

	// burstTime is how much unused credit is kept. It covers the lateness of a timer.
	burstTime = 2 * time.Millisecond
	// overflowRun is the least run of lost bytes, and overflowShare the least share of all bytes, that is
	// blamed on a full queue and not on chance.
	overflowRun   = 12 << 10
	overflowShare = 0.45
	// leastRound is the shortest time over which losses are judged, and between two cuts of the rate.
	leastRound = 30 * time.Millisecond
)

// pacer limits the rate to a peer that tells only what it lacks. Long runs of losses, heavy losses and a
// growing round trip lower the rate; scattered losses do not. It rises while it holds a writer back.
type pacer struct {
	rate, credit float64
	// step is the factor by which the rate rises once it has been lowered.
	step float64
	// proven is set when a ping is answered after the rate has been lowered.
	proven bool
	filled instant
	// raised and lowered are when the rate last changed.
	raised, lowered instant
	// sent and lost count recent bytes, which were last compared at judged.
	sent, lost float64
	judged     instant
}

func newPacer(local bool) *pacer {
	if local {
		return &pacer{rate: initialLocalRate, step: 1.06}
	}
	return &pacer{rate: initialRemoteRate, step: 1.025}
}

func (p *pacer) open(now instant) bool {
	const leastBurst = 32 << 10
	if now != p.filled {
		burst := max(p.rate*burstTime.Seconds(), leastBurst)
		p.credit, p.filled = min(max(p.credit, -burst)+p.rate*(now-p.filled).Seconds(), burst), now
	}
	return p.credit > 0
}

func (p *pacer) spend(cost int64) {
	p.credit -= float64(cost)
	p.sent += float64(cost)
}

// delay returns the time after which there is credit worth a wake-up.
func (p *pacer) delay() time.Duration {
	return burstTime/4 + min(time.Duration(-p.credit/p.rate*float64(time.Second)), 100*time.Millisecond)
}

// raise lets the rate grow by one step, no more often than its effect can be seen.
func (p *pacer) raise(now instant, rtt time.Duration) {
	const raiseEvery, firstSteps = 10 * time.Millisecond, 1.25
	step := p.step
	if p.lowered == 0 {
		step = firstSteps
	}
	if now-max(p.raised, p.lowered) >= max(raiseEvery, rtt) {
		p.rate, p.raised = min(p.rate*step, highestRate), now
	}
}

// lower cuts the rate, once for all the signs of one round trip.
func (p *pacer) lower(now instant, rtt time.Duration, factor float64) {
	if now-p.lowered >= max(rtt, leastRound) {
		p.rate, p.lowered = max(p.rate*factor, leastRate), now
	}
}

// lose takes a run of bytes that the peer has newly asked for.
func (p *pacer) lose(run int, now instant, rtt time.Duration) {
	const afterRun, deepest, memory, leastEvidence = 0.7, 0.2, 0.5, 64 << 10
	p.lost += float64(run)
	if now-p.judged >= max(rtt, leastRound) && p.sent >= leastEvidence {
		if share := p.lost / p.sent; share > overflowShare {
			p.rate, p.lowered, p.lost = max(p.rate*max(1-share, deepest), leastRate), now, 0
		}
		// Requests come late and in bunches, so earlier rounds still count.
		p.sent, p.lost, p.judged = p.sent*memory, p.lost*memory, now
	}
	if run >= overflowRun {
		p.lower(now, 2*rtt, afterRun)
	}
}
