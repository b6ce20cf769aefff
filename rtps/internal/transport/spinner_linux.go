package transport

import (
	"runtime"
	"time"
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
		return
	}
	s.misses++
	if s.misses == spinMisses {
		s.backoff = min(2*s.backoff+1, longestPause)
		s.pause = s.backoff
		s.misses = 0
	}
}
