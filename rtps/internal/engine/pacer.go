package engine

import "time"

// Rates are in bytes a second.
const (
	leastRate         = 1e6
	initialRemoteRate = 100e6
	initialLocalRate  = 500e6
	highestRate       = 8e9

	// burstTime is how much unused credit is kept. It covers the lateness of a timer.
	burstTime = 2 * time.Millisecond
	// overflowRun is the least run of lost bytes that is blamed on a full queue and not on chance.
	overflowRun = 12 << 10
)

// pacer limits the rate to a peer that tells only what it lacks. Long runs of losses lower the rate;
// scattered ones do not. It rises while it holds a writer back and nothing overflows.
type pacer struct {
	rate, credit float64
	filled       instant
	// raised and lowered are when the rate last changed.
	raised, lowered instant
}

func newPacer(local bool) *pacer {
	if local {
		return &pacer{rate: initialLocalRate}
	}
	return &pacer{rate: initialRemoteRate}
}

func (p *pacer) open(now instant) bool {
	const raiseEvery, raiseBy, leastBurst = 10 * time.Millisecond, 1.06, 32 << 10
	if now != p.filled {
		burst := max(p.rate*burstTime.Seconds(), leastBurst)
		p.credit, p.filled = min(max(p.credit, -burst)+p.rate*(now-p.filled).Seconds(), burst), now
	}
	if p.credit <= 0 && now-max(p.raised, p.lowered) >= raiseEvery {
		p.rate, p.raised = min(p.rate*raiseBy, highestRate), now
	}
	return p.credit > 0
}

// delay returns the time after which there is credit worth a wake-up.
func (p *pacer) delay() time.Duration {
	return burstTime/4 + min(time.Duration(-p.credit/p.rate*float64(time.Second)), 100*time.Millisecond)
}

// overflowed lowers the rate, once for all the losses of one round trip.
func (p *pacer) overflowed(now instant, rtt time.Duration) {
	const lowerBy, leastPause = 0.7, 30 * time.Millisecond
	if now-p.lowered >= max(2*rtt, leastPause) {
		p.rate, p.lowered = max(p.rate*lowerBy, leastRate), now
	}
}
