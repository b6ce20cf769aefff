// Package meter keeps the statistics behind gyre topic hz, bw and delay, and gyre top.
package meter

import (
	"math"
	"sync"
	"time"
)

// Window holds the latest measurements. It is safe for concurrent use.
type Window struct {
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

// Summary describes the measurements in a window.
type Summary struct {
	Count                  int
	Mean, Min, Max, StdDev float64
	// Since is the time of the oldest.
	Since time.Time
	// Fresh is set if one was added since the last summary.
	Fresh bool
}

// NewWindow returns a window of a size, which must be at least one.
func NewWindow(size int) *Window { return &Window{size: size} }

// Add pushes the oldest measurement out if the window is full. A time that goes back empties it first.
func (w *Window) Add(at time.Time, value float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.points) > 0 && at.Before(w.points[w.oldest].at) {
		w.points, w.oldest = w.points[:0], 0
	}
	if w.fresh = true; len(w.points) < w.size {
		w.points = append(w.points, point{at, value})
		return
	}
	w.points[w.oldest] = point{at, value}
	w.oldest = (w.oldest + 1) % w.size
}

// Summary returns the statistics.
func (w *Window) Summary() Summary {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.points) == 0 {
		return Summary{}
	}
	s := Summary{Count: len(w.points), Min: math.Inf(1), Max: math.Inf(-1), Since: w.points[w.oldest].at, Fresh: w.fresh}
	w.fresh = false
	for _, p := range w.points {
		s.Mean, s.Min, s.Max = s.Mean+p.value, min(s.Min, p.value), max(s.Max, p.value)
	}
	s.Mean /= float64(s.Count)
	for _, p := range w.points {
		s.StdDev += (p.value - s.Mean) * (p.value - s.Mean)
	}
	s.StdDev = math.Sqrt(s.StdDev / float64(s.Count))
	return s
}
