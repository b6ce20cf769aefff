package perf

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/histogram"
)

// Result is what a run has measured. Rates run from the first sample to the last.
type Result struct {
	Samples int64 `json:"samples"`
	// Lost counts the gaps in a publisher's numbers, or the pings that had no answer within a second.
	Lost          int64   `json:"lost"`
	PerSecond     float64 `json:"per_second"`
	MbitPerSecond float64 `json:"mbit_per_second"`
	// The percentiles are of half the round trip, and only ping has them.
	P50 *float64 `json:"p50_us,omitempty"`
	P99 *float64 `json:"p99_us,omitempty"`
}

func (r Result) String() string {
	text := fmt.Sprintf("%d samples, %d lost, %.0f/s, %.1f Mbit/s", r.Samples, r.Lost, r.PerSecond, r.MbitPerSecond)
	if r.P50 != nil {
		text += fmt.Sprintf(", half the round trip: median %.1f µs, p99 %.1f µs", *r.P50, *r.P99)
	}
	return text
}

// meter counts samples.
type meter struct {
	latencies bool

	mu                   sync.Mutex
	samples, bytes, lost int64
	// first and last are the times of the first and the last sample, in nanoseconds.
	first, last int64
	halves      histogram.Histogram
}

func (m *meter) count(samples, size int, at, lost int64) {
	m.mu.Lock()
	m.lost += lost
	if samples > 0 {
		m.add(samples, size, at)
	}
	m.mu.Unlock()
}

func (m *meter) roundTrip(size int, at int64, took time.Duration) {
	m.mu.Lock()
	m.add(1, size, at)
	m.halves.Add(took / 2)
	m.mu.Unlock()
}

func (m *meter) add(samples, size int, at int64) {
	if m.samples == 0 {
		m.first = at
	}
	m.samples += int64(samples)
	m.bytes += int64(samples) * int64(size)
	m.last = at
}

func (m *meter) result() Result {
	m.mu.Lock()
	defer m.mu.Unlock()
	r := Result{Samples: m.samples, Lost: m.lost}
	if m.last > m.first {
		r.PerSecond = float64(m.samples-1) / time.Duration(m.last-m.first).Seconds()
		r.MbitPerSecond = r.PerSecond * float64(m.bytes) / float64(m.samples) * 8 / 1e6
	}
	if m.latencies {
		r.P50, r.P99 = new(microseconds(m.halves.Quantile(0.5))), new(microseconds(m.halves.Quantile(0.99)))
	}
	return r
}

func microseconds(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

// report prints the figures so far each second in which they change, until the context ends.
func (m *meter) report(ctx context.Context, to io.Writer) {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for seconds, shown := 1, int64(0); ; seconds++ {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		if r := m.result(); r.Samples != shown {
			shown = r.Samples
			fmt.Fprintf(to, "%3d s: %s\n", seconds, r)
		}
	}
}
