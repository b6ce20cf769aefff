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
	// While the pacer searches for the link's rate, a ping is more likely to be late than lost.
	searchingPingWait = 200 * time.Millisecond
)

// ping is a heartbeat of discovery's writer of publications, sent while all of that writer's changes are
// acknowledged. Every vendor answers it at once. Only one is unanswered at a time, so its answer gives a
// round trip, which the answers to a busy writer's heartbeats cannot.
type ping struct {
	sent       timer.Instant
	unanswered bool
	// preferredOnly is set if it went to the preferred address alone, while all addresses were in use.
	preferredOnly bool
	// repeated is set if the ping before it was given up, and afterRepeat if the one before that was. The
	// answer to that one may still come.
	repeated, afterRepeat bool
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
	case l.RoundTrip.Measured() && l.pacer != nil && l.pacer.Searching():
		wait = min(max(pingRoundTrips*l.RoundTrip.Usual(), searchingPingWait), mostPingWait)
	case l.RoundTrip.Measured():
		wait = min(max(pingRoundTrips*l.RoundTrip.Usual(), leastPingWait), mostPingWait)
	default:
		wait = mostPingWait
	}
	if l.env.Now.Sub(l.ping.sent) < wait || !l.peer.Ping(to) {
		return
	}
	l.ping = ping{
		sent: l.env.Now, unanswered: true, preferredOnly: to != l.peer.DiscoveryRoute,
		repeated: l.ping.unanswered, afterRepeat: l.ping.repeated,
	}
	if l.pacer != nil && !l.ping.preferredOnly && !l.peer.OnThisHost() {
		l.pacer.OnPing(l.env.Now, &l.RoundTrip)
	}
}

// AwaitsPingAnswer reports whether a ping is unanswered.
func (l *Link) AwaitsPingAnswer() bool { return l.ping.unanswered }

// OnPingAnswer takes an ACKNACK from the peer's reader of publications. That reader was last sent a
// heartbeat at the given time, and so many since its previous ACKNACK.
func (l *Link) OnPingAnswer(lastHeartbeat timer.Instant, heartbeats int) {
	l.ping.unanswered = false
	now := l.env.Now
	took := now.Sub(l.ping.sent)
	// After a ping that was given up, this may be its late answer, and then the round trip is longer.
	answered := lastHeartbeat == l.ping.sent
	exact := answered && heartbeats == 1 && (!l.ping.afterRepeat || took >= l.RoundTrip.Least())
	if exact || answered && took > l.RoundTrip.Least() {
		l.RoundTrip.Measure(took, now)
	}
	if l.pacer != nil {
		l.pacer.OnPingAnswer(now, exact, &l.RoundTrip)
	}
	if answered && l.ping.preferredOnly {
		l.peer.usePreferredAddress()
	}
}
