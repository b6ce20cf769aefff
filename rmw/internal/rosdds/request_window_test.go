package rosdds

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// enterWithin reports whether a request gets into the window within a time.
func enterWithin(t *testing.T, w *requestWindow, limit time.Duration) bool {
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	_, err := w.enter(ctx)
	if err == nil {
		w.written()
	}
	return err == nil
}

// fullWindow returns the window of a server that keeps three requests, with the places 0 to 2 taken.
func fullWindow(t *testing.T) *requestWindow {
	w := newRequestWindow(t.Context(), &dds.EndpointInfo{QoS: dds.QoS{Depth: 3}})
	for range 3 {
		require.True(t, enterWithin(t, w, time.Nanosecond))
	}
	return w
}

func TestBurstStaysWithinAServersHistory(t *testing.T) {
	for name, c := range map[string]struct {
		place    uint64
		answered bool
		room     int
	}{
		"a reply frees its place":                              {0, true, 1},
		"a reply frees all places before it":                   {2, true, 3},
		"the oldest may be pushed out once it is given up":     {0, false, 1},
		"one that is given up is still behind the awaited one": {1, false, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := fullWindow(t)
				assert.False(t, enterWithin(t, w, time.Hour), "a slow server has not taken anything")
				w.leave(c.place, c.answered)
				room := 0
				for enterWithin(t, w, time.Hour) {
					room++
				}
				assert.Equal(t, c.room, room)
			})
		})
	}
}

func TestRequestsForResultsLeaveAfterTheyHaveArrived(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const outage = 5 * time.Second
		w, start := fullWindow(t), time.Now()
		w.waitAcknowledged = func(context.Context) error {
			time.Sleep(outage)
			return nil
		}
		assert.True(t, enterWithin(t, w, time.Hour))
		assert.Equal(t, outage+takeTime, time.Since(start))
	})
}
