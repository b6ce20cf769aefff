package trace

import (
	"fmt"
	"log/slog"
	"maps"
	"runtime"
	"runtime/metrics"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

const (
	monitorThread = "threadmon"
	maxStackDump  = 1 << 20
)

// Progress is the clock of one loop. It is odd while the loop works, and even while it waits.
type Progress struct{ clock atomic.Uint32 }

// Enter marks the start of a piece of work. Only the loop's goroutine calls it.
func (p *Progress) Enter() { p.clock.Add(1) }

// Leave marks the end of that work.
func (p *Progress) Leave() { p.clock.Add(1) }

// watched is what the monitor remembers of a loop.
type watched struct {
	name     string
	progress *Progress
	clock    uint32
	stuck    bool
}

// Monitor checks the loops every interval until stop is closed. When one has stayed within one piece
// of work from one check to the next, it warns once and dumps every goroutine's stack: to the trace, or
// if there is none with the warning. It also traces the use of resources.
func Monitor(stop <-chan struct{}, interval time.Duration, log *Log, logger *slog.Logger, loops map[string]*Progress) {
	var all []watched
	for _, name := range slices.Sorted(maps.Keys(loops)) {
		all = append(all, watched{name: name, progress: loops[name]})
	}
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-stop:
			return
		case <-ticker.C:
			if stalled := check(all, log); len(stalled) > 0 {
				report(stalled, interval, log, logger)
			}
		}
	}
}

// check traces the state of the loops, and returns the names of those that have just got stuck.
func check(loops []watched, log *Log) (stalled []string) {
	var states []string
	verdict := "OK"
	for i := range loops {
		w := &loops[i]
		clock, state := w.progress.clock.Load(), 'a'
		stuck := clock%2 == 1 && clock == w.clock
		if stuck {
			state, verdict = 'd', "FAIL"
		}
		if stuck && !w.stuck {
			stalled = append(stalled, w.name)
		}
		states = append(states, fmt.Sprintf("%d(%s):%c:%x->%x", i, w.name, state, w.clock, clock))
		w.clock, w.stuck = clock, stuck
	}
	if log.On(Timing | Trace) {
		heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		metrics.Read(heap)
		log.Printf(monitorThread, " %s: %s", strings.Join(states, " "), verdict)
		log.Printf(monitorThread, "rusage: %sheap %d goroutines %d", systemUsage(), heap[0].Value.Uint64(), runtime.NumGoroutine())
	}
	return stalled
}

func report(stalled []string, interval time.Duration, log *Log, logger *slog.Logger) {
	const message = "a loop has stopped making progress; a callback that must not block may be blocking"
	buf := make([]byte, maxStackDump)
	stacks := string(buf[:runtime.Stack(buf, true)])
	logger = logger.With("loop", strings.Join(stalled, ","), "for", interval)
	if log == nil {
		logger.Warn(message, "stacks", stacks)
		return
	}
	logger.Warn(message, "stacks", "in the trace")
	for _, name := range stalled {
		log.Printf(monitorThread, "thread %s failed to make progress", name)
	}
	for line := range strings.Lines(stacks) {
		log.Printf(monitorThread, "  %s", strings.TrimSpace(line))
	}
}
