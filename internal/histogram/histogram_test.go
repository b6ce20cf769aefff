package histogram

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestQuantiles(t *testing.T) {
	var h Histogram
	assert.Zero(t, h.Quantile(0.5))
	for i := range 1000 {
		h.Add(time.Duration(i+1) * time.Microsecond)
	}
	assert.InEpsilon(t, 500*time.Microsecond, h.Quantile(0.5), 0.005)
	assert.InEpsilon(t, 990*time.Microsecond, h.Quantile(0.99), 0.005)
	assert.Equal(t, time.Millisecond, h.Max())
	assert.LessOrEqual(t, h.Quantile(1), h.Max())
}

func TestExtremes(t *testing.T) {
	var h Histogram
	h.Add(-time.Second)
	h.Add(math.MaxInt64)
	assert.Zero(t, h.Quantile(0.5))
	assert.InEpsilon(t, math.MaxInt64, float64(h.Quantile(1)), 0.005)
}
