package tap

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestTrafficFollowsTheRecentPace(t *testing.T) {
	var traffic Traffic
	now := time.Unix(1000, 0)
	for range 500 { // a durable publisher's history
		traffic.Add(now, 100, 0)
	}
	run := func(seconds, rate int, lost int64) (rates Rates) {
		for range seconds {
			for range rate {
				now = now.Add(time.Second / time.Duration(rate))
				traffic.Add(now, 100, lost)
			}
			rates = traffic.Read(now.Add(time.Millisecond))
		}
		return rates
	}
	assert.Equal(t, Rates{10, 1000, 0, 510, 0}, run(1, 10, 0))
	assert.Equal(t, Rates{4, 400, 0.5, 542, 32}, run(8, 4, 1))
	assert.Equal(t, Rates{Received: 542, Lost: 32}, traffic.Read(now.Add(2*time.Second)), "after it stopped")
}
