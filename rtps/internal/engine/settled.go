package engine

import "time"

const (
	// Peers answer an announcement at once. answerTime gives them two, and quietTime keeps the wait going
	// for as long as answers keep coming.
	answerTime = 100 * time.Millisecond
	quietTime  = 40 * time.Millisecond
	// giveUpTime is how long a peer is waited for that does not send its endpoints.
	giveUpTime = 3 * time.Second
)

// Settled reports whether the peers have had time to appear, and each has sent all its endpoints. If not,
// OnSettled is called when that may have changed.
func (e *Engine) Settled() bool {
	s := &e.spdp
	due := max(epoch+answerTime, min(s.lastFound+quietTime, epoch+giveUpTime))
	if e.settings.Silent {
		return true
	}
	for _, r := range []*Reader{e.builtin.publicationsReader, e.builtin.subscriptionsReader} {
		for _, m := range r.matches {
			if m.catchingUp || !m.greeted {
				due = max(due, m.remote.peer.found+giveUpTime)
			}
		}
	}
	if due > e.now {
		e.timers.arm(&s.settle, min(due, max(epoch+answerTime, e.now+quietTime)))
	}
	return due <= e.now
}

func (e *Engine) maybeSettled() {
	if e.OnSettled != nil {
		e.OnSettled()
	}
}
