package transport

import (
	"runtime"
	"time"
)

const (
	// lingerFor is about what sleeping and being woken cost the two sides.
	lingerFor = 25 * time.Microsecond
	// After lingerMisses in a row that found nothing there is a pause, which doubles up to longestPause waits.
	lingerMisses = 3
	longestPause = 256
	// A receiver that did not get its core back for crowdedAfter pauses for crowdedPause waits: on a busy
	// machine a thread that is woken goes first, and one that yields goes last.
	crowdedAfter = 500 * time.Microsecond
	crowdedPause = 4096
)

// lingerer lets a busy receiver look for the next datagram before it sleeps, for as long as that pays.
type lingerer struct {
	misses int
	// pause counts the waits that are left without lingering, and backoff is what it began at.
	pause, backoff int
}

// linger polls for a moment and reports whether there is a result. If offering, it lets other threads run meanwhile.
func (l *lingerer) linger(poll func() bool, offering bool) bool {
	if l.pause > 0 || runtime.NumCPU() == 1 {
		l.pause = max(l.pause-1, 0)
		return false
	}
	start, spent := time.Since(epoch), time.Duration(0)
	for ; spent < lingerFor; spent = time.Since(epoch) - start {
		for range spinRound {
			if poll() {
				*l = lingerer{}
				return true
			}
		}
		if offering {
			offerCore()
		}
	}
	l.missed(spent)
	return false
}

func (l *lingerer) missed(spent time.Duration) {
	if spent > crowdedAfter {
		l.pause = crowdedPause
	} else if l.misses++; l.misses == lingerMisses {
		l.backoff = min(2*l.backoff+1, longestPause)
		l.misses, l.pause = 0, l.backoff
	}
}
