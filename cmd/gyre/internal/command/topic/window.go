package topic

import (
	"math"
	"sync"
	"time"
)

// window holds the latest measurements. It is safe for concurrent use.
type window struct {
	mu     sync.Mutex
	size   int
	points []point // a ring once it is full
	oldest int
	fresh  bool
}

type point struct {
	at    time.Time
	value float64
}

// summary describes the measurements in a window.
type summary struct {
	count                  int
	mean, min, max, stdDev float64
	// since is the time of the oldest.
	since time.Time
	// fresh is set if one was added since the last summary.
	fresh bool
}

// newWindow returns a window of a size, which must be at least one.
func newWindow(size int) *window { return &window{size: size} }

// add pushes the oldest measurement out if the window is full. A time that goes back empties it first.
func (w *window) add(at time.Time, value float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.points) > 0 && at.Before(w.points[w.oldest].at) {
		w.points = w.points[:0]
		w.oldest = 0
	}
	w.fresh = true
	if len(w.points) < w.size {
		w.points = append(w.points, point{at, value})
		return
	}
	w.points[w.oldest] = point{at, value}
	w.oldest = (w.oldest + 1) % w.size
}

func (w *window) summary() summary {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.points) == 0 {
		return summary{}
	}
	s := summary{count: len(w.points), min: math.Inf(1), max: math.Inf(-1), since: w.points[w.oldest].at, fresh: w.fresh}
	w.fresh = false
	for _, p := range w.points {
		s.mean += p.value
		s.min = min(s.min, p.value)
		s.max = max(s.max, p.value)
	}
	s.mean /= float64(s.count)
	for _, p := range w.points {
		s.stdDev += (p.value - s.mean) * (p.value - s.mean)
	}
	s.stdDev = math.Sqrt(s.stdDev / float64(s.count))
	return s
}
