package timeline

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyAShortStallOfTheSystemIsMadeUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alarm := new(Timeline).Every(time.Millisecond)
		defer alarm.Stop()
		// firingsAfter counts those that are due after a pause. With asleep the owner is waiting meanwhile.
		firingsAfter := func(pause time.Duration, asleep bool) (fired, skipped int64) {
			if asleep {
				_, _, _ = alarm.check()
			}
			time.Sleep(pause)
			for {
				firing, sleep, err := alarm.check()
				require.NoError(t, err)
				if sleep > 0 {
					return fired, skipped
				}
				fired++
				skipped += firing.Skipped
			}
		}
		pair := func(a, b int64) [2]int64 { return [2]int64{a, b} }
		assert.Equal(t, pair(5, 0), pair(firingsAfter(5*time.Millisecond, true)))
		assert.Equal(t, pair(1, 49), pair(firingsAfter(50*time.Millisecond, true)))
		_, err := alarm.Wait(t.Context())
		require.NoError(t, err)
		assert.Equal(t, pair(1, 4), pair(firingsAfter(5*time.Millisecond, false)), "a slow owner")
	})
}
