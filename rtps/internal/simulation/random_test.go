package simulation

import (
	"math/rand/v2"
	"time"
)

// random makes the plan of a run. Nothing draws from it once the run has begun.
type random struct{ *rand.Rand }

func (r random) chance(p float64) bool { return r.Float64() < p }

// between returns a time to the nanosecond, so that no two planned events fall together.
func (r random) between(from, to time.Duration) time.Duration {
	return from + time.Duration(r.Int64N(int64(max(to-from, 1))))
}

func pick[T any](r random, choices ...T) T { return choices[r.IntN(len(choices))] }

// forever is the end of what stays until the run is over.
const forever = time.Duration(1<<63 - 1)

// span is the life of something, in time since the start of the run.
type span struct{ from, until time.Duration }

func (s span) stays() bool { return s.until == forever }

func (s span) String() string {
	if s.stays() {
		return "from " + s.from.Round(time.Millisecond).String()
	}
	return s.from.Round(time.Millisecond).String() + " to " + s.until.Round(time.Millisecond).String()
}
