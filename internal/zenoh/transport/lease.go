package transport

import "time"

const (
	// probesPerLease is how often in its lease a session probes the router. Each probe also keeps the session alive.
	probesPerLease = 4
	// blockingProbes is how many intervals the router must be heard in before it is known to have passed a message on.
	blockingProbes = 2
)

// Lease decides when a silent router counts as gone.
//
// A router shows life only a few times in its own lease, which is a minute in ROS 2. So the session probes it, and
// holds it to the session's lease. But a router reads nothing from a session whose blocking message waits for a
// slow subscriber. After such a message it gets its own lease.
type Lease struct {
	Own, Router time.Duration

	silence time.Duration
	// mayBlock is above zero while the router may be waiting with a blocking message.
	mayBlock int
}

// Interval returns the time between two probes.
func (l *Lease) Interval() time.Duration { return l.Own / probesPerLease }

// Tick is called after each interval, with whether the router was heard in it and whether blocking samples
// were sent. It returns the length of a silence that is too long, or else zero.
func (l *Lease) Tick(heard, sentBlocking bool) (expired time.Duration) {
	l.silence += l.Interval()
	if heard {
		l.silence = 0
		l.mayBlock = max(l.mayBlock-1, 0)
	}
	if sentBlocking {
		l.mayBlock = blockingProbes
	}
	if l.silence < probesPerLease*l.Interval() || l.mayBlock > 0 && l.silence < l.Router {
		return 0
	}
	return l.silence
}
