package engine

import "time"

const (
	// pingEvery is the least time between two pings. Cyclone DDS delays answers that come closer.
	pingEvery = 20 * time.Millisecond
	// A ping is given up after pingPatience round trips, within these bounds.
	pingPatience                = 4
	leastPingWait, mostPingWait = 60 * time.Millisecond, time.Second
	// A late answer lowers the rate by a factor between these.
	mildestCut, deepestCut = 0.8, 0.5
)

// ping is a question that every vendor answers at once: a heartbeat of the writer of announcements, sent
// while that writer has nothing else to ask. One is open at a time, so its answer gives a round trip,
// which those to a busy writer's heartbeats cannot.
type ping struct {
	at   instant
	open bool
	// trial is set if it went to the preferred addresses alone, of a peer that is doubted.
	trial bool
}

// sendPing sends a ping on a route, unless it is too soon for one.
func (p *path) sendPing(to *route) {
	e, wait := p.engine, pingEvery
	if p.ping.open && p.rtt.exact {
		wait = min(max(pingPatience*p.rtt.usual(), leastPingWait), mostPingWait)
	} else if p.ping.open {
		wait = mostPingWait
	}
	if e.now-p.ping.at < wait {
		return
	}
	if t := e.builtin.publications.targetAt(p.peer); t != nil && !t.lags() {
		t.askOn(to)
		p.ping = ping{at: e.now, open: true, trial: to != p.peer.meta}
	}
}

// pingAnswered takes an ACKNACK from the peer's reader of announcements.
func (p *path) pingAnswered(t *target) {
	open, now := p.ping.open && t.asked == p.ping.at, p.engine.now
	if p.ping.open = false; !open {
		return
	}
	took := now - p.ping.at
	// After a ping that was given up, this may be its late answer, and then the round trip is longer.
	if t.unanswered == 1 || took > p.rtt.least() {
		p.rtt.add(took, now)
	}
	if allowed := p.rtt.least() + queueAllowance; p.pacer != nil && took > allowed {
		p.pacer.lower(now, took, min(max(float64(allowed)/float64(took), deepestCut), mildestCut))
	}
	if p.pacer != nil && p.pacer.lowered != 0 {
		p.pacer.proven = true
	}
	if p.ping.trial {
		p.peer.trust()
	}
}

// pace is called when the pacer holds a writer back. It lets the rate rise unless a queue is building up.
// Within one host the only queue is the peer's socket, which overflows before it adds much delay.
func (p *path) pace() {
	now, rtt := p.engine.now, p.rtt.least()
	if !p.engine.network.isLocal(p.peer.source) {
		p.sendPing(p.peer.meta)
	}
	switch {
	case !p.ping.open || now-p.ping.at < rtt+queueAllowance:
		p.pacer.raise(now, rtt)
	case !p.pacer.proven && p.rtt.exact:
		// The first rates can be so far too high that no ping gets through, long before a sample is missed.
		p.pacer.lower(now, leastPingWait, deepestCut)
	}
}
