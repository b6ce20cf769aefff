// Package histogram counts durations, for their percentiles.
package histogram

import (
	"math"
	"math/bits"
	"time"
)

// precision is how many leading bits of a duration are told apart, which is to within half a percent.
const precision = 8

// Histogram takes 2 KB for each power of two that its durations fall in. The zero value is empty.
type Histogram struct {
	// counts[shift][n] counts the durations that are n when shifted right.
	counts  [64 - precision]*[1 << precision]int64
	total   int64
	longest time.Duration
}

// Add counts a duration. A negative one counts as zero.
func (h *Histogram) Add(d time.Duration) {
	d = max(d, 0)
	shift := max(bits.Len64(uint64(d))-precision, 0)
	if h.counts[shift] == nil {
		h.counts[shift] = new([1 << precision]int64)
	}
	h.counts[shift][d>>shift]++
	h.total++
	h.longest = max(h.longest, d)
}

// Max returns the longest duration exactly.
func (h *Histogram) Max() time.Duration { return h.longest }

// Quantile returns the duration that a fraction of all do not exceed, or zero if there are none.
func (h *Histogram) Quantile(fraction float64) time.Duration {
	left := int64(math.Ceil(fraction * float64(h.total)))
	for shift, counts := range &h.counts {
		if counts == nil {
			continue
		}
		for n, count := range counts {
			left -= count
			if count > 0 && left <= 0 {
				middle := time.Duration(n)<<shift + time.Duration(1)<<shift/2
				return min(middle, h.longest)
			}
		}
	}
	return 0
}
