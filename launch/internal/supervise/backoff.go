package supervise

import (
	"time"

	"github.com/gyre-ros/gyre/launch/internal/plan"
)

// backoff chooses the pauses before the restarts of one process.
type backoff struct {
	plan.Respawn
	last time.Duration // the pause after the last failure, or 0 if the process has done well since
}

// next returns the pause after a run. It doubles, up to MaxDelay, with each run in a row that fails soon after its start.
// A process that ends with status 0 is not held back, since a launch file may repeat a short job in that way.
func (b *backoff) next(uptime time.Duration, failed bool) time.Duration {
	pause := max(b.Delay, minRespawnPeriod-uptime)
	if !failed {
		b.last = 0
		return pause
	}
	if uptime < stableUptime {
		pause = max(pause, min(2*b.last, b.MaxDelay))
	}
	b.last = max(pause, minRespawnPeriod)
	return pause
}
