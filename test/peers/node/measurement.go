package main

import (
	"slices"
	"sync"
	"time"
)

const (
	// warmUpTime follows the first sample, and lets discovery end and the heap grow.
	warmUpTime = 200 * time.Millisecond
	// maxSamples bounds what one measurement keeps.
	maxSamples = 1 << 18
)

var started = time.Now()

func now() time.Duration { return time.Since(started) }

// figures have the keys of "gyre perf --json".
type figures map[string]float64

// measurement collects latencies, or the times of ticks.
type measurement struct {
	summarize func([]time.Duration) figures
	first     chan struct{}

	mu      sync.Mutex
	seen    bool
	samples []time.Duration // nil unless it is measuring
}

func newMeasurement(summarize func([]time.Duration) figures) *measurement {
	return &measurement{summarize: summarize, first: make(chan struct{})}
}

func (m *measurement) add(sample time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.seen {
		m.seen = true
		close(m.first)
	}
	if len(m.samples) < cap(m.samples) {
		m.samples = append(m.samples, sample)
	}
}

func (m *measurement) warmUp() {
	<-m.first
	time.Sleep(warmUpTime)
}

func (m *measurement) measure(d time.Duration) figures {
	room := maxSamples
	if *rate > 0 {
		room = 2 * int(d/period())
	}
	m.swap(make([]time.Duration, 0, room))
	time.Sleep(d)
	samples := m.swap(nil)
	if len(samples) < 2 {
		return figures{"samples": 0}
	}
	return m.summarize(samples)
}

func (m *measurement) swap(samples []time.Duration) (old []time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	old, m.samples = m.samples, samples
	return old
}

func percentiles(samples []time.Duration) figures {
	slices.Sort(samples)
	at := func(percent int) float64 { return samples[(len(samples)-1)*percent/100].Seconds() * 1e6 }
	return figures{"samples": float64(len(samples)), "p50_us": at(50), "p90_us": at(90), "p99_us": at(99), "max_us": at(100)}
}

// spacing gives the percentiles of how far an interval is from the period, and the share of the rate.
func spacing(times []time.Duration) figures {
	var deviations []time.Duration
	for i := 1; i < len(times); i++ {
		deviations = append(deviations, (times[i] - times[i-1] - period()).Abs())
	}
	f := percentiles(deviations)
	f["rate_percent"] = 100 * float64(len(deviations)) * period().Seconds() / (times[len(times)-1] - times[0]).Seconds()
	return f
}
