package topic

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestWindow(t *testing.T) {
	epoch := time.Unix(1000, 0)
	w := newWindow(3)
	assert.Zero(t, w.summary())
	for i, value := range []float64{100, 100, 2, 4, 9} {
		w.add(epoch.Add(time.Duration(i)), value)
	}
	assert.Equal(t, summary{3, 5, 2, 9, math.Sqrt(26.0 / 3), epoch.Add(2), true}, w.summary())
	assert.False(t, w.summary().fresh)
	w.add(epoch, 7)
	assert.Equal(t, summary{1, 7, 7, 7, 0, epoch, true}, w.summary(), "after the time went back")
}
