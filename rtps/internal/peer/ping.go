package peer

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

const (
	// pingEvery is the least time between two pings. Cyclone DDS delays answers that come closer.
	pingEvery = 20 * time.Millisecond
	// A ping is given up after pingRoundTrips, within these bounds.
	pingRoundTrips              = 4
	leastPingWait, mostPingWait = 60 * time.Millisecond, time.Second
)

// ping is a heartbeat of discovery's writer of publications, sent while all of that writer's changes are
// acknowledged. Every vendor answers it at once. Only one is unanswered at a time, so its answer gives a
// round trip, which the answers to a busy writer's heartbeats cannot.
type ping struct {
	sent       timer.Instant
	unanswered bool
	// preferredOnly is set if it went to the preferred address alone, while all addresses were in use.
	preferredOnly bool
}

// RefreshRoundTrip pings a peer that does not echo probes, unless it is too soon for that.
func (l *Link) RefreshRoundTrip() {
	if l.pacer != nil {
		l.sendPing(l.peer.DiscoveryRoute)
	}
}

func (l *Link) sendPing(to *Route) {
	wait := pingEvery
	switch {
	case !l.ping.unanswered:
	case l.RoundTrip.Measured():
		wait = min(max(pingRoundTrips*l.RoundTrip.Usual(), leastPingWait), mostPingWait)
	default:
		wait = mostPingWait
	}
	if l.env.Now.Sub(l.ping.sent) >= wait && l.peer.Ping(to) {
		l.ping = ping{sent: l.env.Now, unanswered: true, preferredOnly: to != l.peer.DiscoveryRoute}
	}
}

// pingAge returns how long the last ping has been unanswered, or zero.
func (l *Link) pingAge() time.Duration {
	if !l.ping.unanswered {
		return 0
	}
	return l.env.Now.Sub(l.ping.sent)
}

// AwaitsPingAnswer reports whether a ping is unanswered.
func (l *Link) AwaitsPingAnswer() bool { return l.ping.unanswered }

// OnPingAnswer takes an ACKNACK from the peer's reader of publications. That reader was last sent a
// heartbeat at the given time, and so many since its previous ACKNACK.
func (l *Link) OnPingAnswer(lastHeartbeat timer.Instant, heartbeats int) {
	l.ping.unanswered = false
	if lastHeartbeat != l.ping.sent {
		return
	}
	now := l.env.Now
	took := now.Sub(l.ping.sent)
	// After a ping that was given up, this may be its late answer, and then the round trip is longer.
	if heartbeats == 1 || took > l.RoundTrip.Least() {
		l.RoundTrip.Measure(took, now)
	}
	if l.pacer != nil {
		l.pacer.OnPingAnswer(now, took, &l.RoundTrip)
	}
	if l.ping.preferredOnly {
		l.peer.usePreferredAddress()
	}
}
