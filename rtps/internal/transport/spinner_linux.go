package transport

import (
	"runtime"
	"time"
)

const (
	// spinFor is about what sleeping and being woken cost the two sides.
	spinFor = 25 * time.Microsecond
	// After spinMisses in a row that found nothing there is a pause, which doubles up to longestPause waits.
	spinMisses   = 3
	longestPause = 256
	// A receiver that did not get its core back for crowdedAfter pauses for crowdedPause waits: on a busy
	// machine a thread that is woken goes first, and one that yields goes last.
	crowdedAfter = 500 * time.Microsecond
	crowdedPause = 4096
)

// spinner lets a busy receiver look for the next datagram before it sleeps, for as long as that pays.
type spinner struct {
	misses int
	// pause counts the waits that are left without spinning, and backoff is what it began at.
	pause, backoff int
}

// spin polls for a moment and reports whether there is a result. If yielding, it lets other threads run meanwhile.
func (s *spinner) spin(poll func() bool, yielding bool) bool {
	if s.pause > 0 || runtime.NumCPU() == 1 {
		s.pause = max(s.pause-1, 0)
		return false
	}
	start, spent := time.Since(epoch), time.Duration(0)
	for ; spent < spinFor; spent = time.Since(epoch) - start {
		for range pollsPerRound {
			if poll() {
				*s = spinner{}
				return true
			}
		}
		if yielding {
			yieldThread()
		}
	}
	s.missed(spent)
	return false
}

func (s *spinner) missed(spent time.Duration) {
	if spent > crowdedAfter {
		s.pause = crowdedPause
	} else if s.misses++; s.misses == spinMisses {
		s.backoff = min(2*s.backoff+1, longestPause)
		s.misses, s.pause = 0, s.backoff
	}
}
