package rmw

import (
	"context"
	"log/slog"
	"math"
	"sync"
	"time"
)

// LogEvery returns the node's logger, throttled: each line of code that uses it logs at most once in a
// period, as in node.LogEvery(time.Second).Warn("no scan"). The attribute "skipped" counts the messages
// that were left out since the last. The period is of the system's time, which goes on while a simulation is paused.
func (n *Node) LogEvery(period time.Duration) *slog.Logger {
	return slog.New(throttled{n.log.Handler(), &n.logSites, period})
}

// LogOnce returns the node's logger, such that each line of code that uses it logs only its first message.
func (n *Node) LogOnce() *slog.Logger { return n.LogEvery(math.MaxInt64) }

// logSites remembers when each throttled line of code has logged. The program's size bounds it.
type logSites struct {
	mu   sync.Mutex
	byPC map[uintptr]logSite
}

type logSite struct {
	logged  time.Time
	skipped int
}

// admit reports whether a record is due, and how many were skipped before it.
func (s *logSites) admit(r slog.Record, period time.Duration) (skipped int, due bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	site, known := s.byPC[r.PC]
	if known && r.Time.Sub(site.logged) < period {
		site.skipped++
		s.byPC[r.PC] = site
		return 0, false
	}
	if s.byPC == nil {
		s.byPC = map[uintptr]logSite{}
	}
	s.byPC[r.PC] = logSite{logged: r.Time}
	return site.skipped, true
}

// throttled passes on one record in a period from each line of code.
type throttled struct {
	slog.Handler
	sites  *logSites
	period time.Duration
}

func (h throttled) Handle(ctx context.Context, r slog.Record) error {
	skipped, due := h.sites.admit(r, h.period)
	if !due {
		return nil
	}
	if skipped > 0 {
		r = r.Clone()
		r.AddAttrs(slog.Int("skipped", skipped))
	}
	return h.Handler.Handle(ctx, r)
}

func (h throttled) WithAttrs(attrs []slog.Attr) slog.Handler {
	return throttled{h.Handler.WithAttrs(attrs), h.sites, h.period}
}

func (h throttled) WithGroup(name string) slog.Handler {
	return throttled{h.Handler.WithGroup(name), h.sites, h.period}
}
