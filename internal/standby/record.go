package standby

import (
	"sync/atomic"
	"time"
)

// The spare thread knows nothing of an application's own sockets and timers, and relieving a call costs more
// than handing it over would have. So a function is run in place only while its runs are brief.
const (
	// brief is about as long as a few wake-ups take.
	brief = 250 * time.Microsecond
	// briefRuns in a row are enough. A run also looks long if its thread was preempted, so one must soon be forgotten.
	briefRuns = 8
)

// Record is how long a function's runs have taken of late. The zero value knows of none. It is safe for concurrent use.
type Record struct{ streak atomic.Int32 }

// Brief reports whether the function's next run will probably be brief.
func (r *Record) Brief() bool { return r.streak.Load() >= briefRuns }

// Add notes a run.
func (r *Record) Add(took time.Duration) {
	switch {
	case took > brief:
		r.streak.Store(0)
	case !r.Brief():
		r.streak.Add(1)
	}
}
