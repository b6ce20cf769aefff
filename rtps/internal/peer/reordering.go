package peer

import "time"

const (
	// mostReordering bounds the wait for a late datagram, whatever has been seen.
	mostReordering = 100 * time.Millisecond
	// reorderingMemory is the number of real losses in a row after which a link counts as keeping the order again.
	reorderingMemory = 64
)

// Reordering is what has been seen of datagrams from a peer that were overtaken by later ones. A reader waits
// for those before it takes them for lost, as TCP's RACK does (RFC 8985, section 3.3). The zero value waits for none.
type Reordering struct {
	// latest is the most that a datagram has been late.
	latest time.Duration
	// evidence rises with each late datagram and falls with each request. So where most holes are losses,
	// a rare late datagram delays the repair of only one.
	evidence int
}

// OnLate takes a datagram that came, without having been asked for, at least so long after a later one.
func (r *Reordering) OnLate(by time.Duration) {
	r.latest = max(r.latest-r.latest/1024, by)
	r.evidence = min(r.evidence+1, reorderingMemory)
}

// OnRequest notes that something had to be asked for.
func (r *Reordering) OnRequest() {
	r.evidence--
	if r.evidence <= 0 {
		*r = Reordering{}
	}
}

// Window returns how long a missing datagram may still come by itself.
func (r *Reordering) Window() time.Duration { return min(r.latest*3/2, mostReordering) }
