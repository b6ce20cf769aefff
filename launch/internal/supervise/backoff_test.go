package supervise

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/launch/internal/plan"
)

// pauses returns those after some runs that fail at once, in milliseconds.
func pauses(b *backoff, runs int) (milliseconds []int64) {
	for range runs {
		milliseconds = append(milliseconds, b.next(0, true).Milliseconds())
	}
	return milliseconds
}

func TestThePauseDoublesUpToItsLimit(t *testing.T) {
	for want, respawn := range map[[5]int64]plan.Respawn{
		{100, 200, 400, 800, 1000}:     {MaxDelay: time.Second},
		{2000, 4000, 8000, 9000, 9000}: {Delay: 2 * time.Second, MaxDelay: 9 * time.Second},
		{100, 100, 100, 100, 100}:      {},
		{2000, 2000, 2000, 2000, 2000}: {Delay: 2 * time.Second},
		{3000, 3000, 3000, 3000, 3000}: {Delay: 3 * time.Second, MaxDelay: time.Second},
	} {
		assert.Equal(t, want[:], pauses(&backoff{Respawn: respawn}, len(want)), "%+v", respawn)
	}
}

func TestAGoodRunEndsTheBackOff(t *testing.T) {
	b := &backoff{Respawn: plan.Respawn{MaxDelay: time.Hour}}
	assert.EqualValues(t, 3_600_000, pauses(b, 1000)[999])
	assert.Zero(t, b.next(stableUptime, true))
	assert.Equal(t, []int64{200, 400}, pauses(b, 2))
	assert.Equal(t, minRespawnPeriod, b.next(0, false))
	assert.Equal(t, []int64{100, 200}, pauses(b, 2))
}
