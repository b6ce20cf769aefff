package meter

import (
	"math"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
)

var epoch = time.Unix(1000, 0)

func TestWindow(t *testing.T) {
	w := NewWindow(3)
	assert.Zero(t, w.Summary())
	for i, value := range []float64{100, 100, 2, 4, 9} {
		w.Add(epoch.Add(time.Duration(i)), value)
	}
	assert.Equal(t, Summary{3, 5, 2, 9, math.Sqrt(26.0 / 3), epoch.Add(2), true}, w.Summary())
	assert.False(t, w.Summary().Fresh)
	w.Add(epoch, 7)
	assert.Equal(t, Summary{1, 7, 7, 7, 0, epoch, true}, w.Summary(), "after the time went back")
}

func TestTrafficFollowsTheRecentPace(t *testing.T) {
	var traffic Traffic
	now := epoch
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

func TestTableFitsItsWidth(t *testing.T) {
	rows := []Row{
		{"/a/very/long/name/of/a/camera/image_raw", "sensor_msgs/msg/Image", 1, 2, Rates{Messages: 29.97, Bytes: 186e6, Loss: 0.015, Lost: 3}},
		{"/\x1b[2J", "std_msgs/msg/String", 0, 1, Rates{}},
	}
	assert.Equal(t, []string{
		"TOPIC                            PUBS SUBS       RATE    BANDWIDTH   LOSS   LOST",
		"/a/very/lo…of/a/camera/image_raw    1    2    30.0 Hz  186.00 MB/s   1.5%      3",
		`/\x1b[2J                            0    1          -            -      -      0`,
	}, Table(rows, 80))
	for width := 56; width < 120; width++ {
		for _, line := range Table(rows, width) {
			assert.LessOrEqual(t, utf8.RuneCountInString(line), width)
		}
	}
}
