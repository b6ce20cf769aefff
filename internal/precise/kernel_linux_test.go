package precise

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Each sleep would last an hour, so a wake-up that is lost hangs the test.
func TestNoWakeUpIsLost(t *testing.T) {
	bothWays(t, func(t *testing.T, s *Sleeper) {
		require.True(t, s.kernel.acquire())
		asked := make(chan struct{})
		defer close(asked)
		go func() {
			for range asked {
				s.Wake()
			}
		}()
		for i := range 2000 {
			asked <- struct{}{}
			if s.ownThread {
				s.kernel.sleepOnThread(time.Hour, s.woken)
			} else {
				s.kernel.sleepInPoller(time.Now().Add(time.Hour), i%2 == 0, s.woken)
			}
		}
	})
}

func TestTheFileAloneEndsASleepWithoutAllocating(t *testing.T) {
	s := NewSleeper()
	require.True(t, s.kernel.acquire())
	assert.Zero(t, testing.AllocsPerRun(100, func() { s.kernel.sleepInPoller(time.Now().Add(time.Microsecond), false, s.woken) }))
	held := filesHeld.Load()
	s.Close()
	assert.Equal(t, held-1, filesHeld.Load())
}
