package bag

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

const (
	// maxQueuedLines has room for a line about each topic of a large robot. Further lines are dropped.
	maxQueuedLines = 10_000
	// logFlushTime is how long the end of a recording or a playback waits for its last lines.
	logFlushTime = 500 * time.Millisecond
)

// logQueue logs from a goroutine of its own. A console that nobody reads must not stop a recording,
// and a line for /rosout must not be published from the callback that records /rosout.
type logQueue struct {
	logger *slog.Logger

	mu      sync.Mutex
	lines   []slog.Record
	drained chan struct{} // nil unless the goroutine runs
}

func newLogQueue(logger *slog.Logger) *logQueue { return &logQueue{logger: logger} }

func (q *logQueue) info(text string)              { q.add(slog.LevelInfo, text) }
func (q *logQueue) warn(text string, args ...any) { q.add(slog.LevelWarn, text, args...) }

func (q *logQueue) add(level slog.Level, text string, args ...any) {
	if !q.logger.Enabled(context.Background(), level) {
		return
	}
	line := slog.NewRecord(time.Now(), level, text, 0)
	line.Add(args...)
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.lines) < maxQueuedLines {
		q.lines = append(q.lines, line)
	}
	if q.drained == nil {
		q.drained = make(chan struct{})
		go q.drain()
	}
}

func (q *logQueue) drain() {
	for lines := q.take(); len(lines) > 0; lines = q.take() {
		for _, line := range lines {
			_ = q.logger.Handler().Handle(context.Background(), line) // as in slog, a failure has nowhere to go
		}
	}
}

// take empties the queue. If it was empty, the goroutine counts as ended.
func (q *logQueue) take() []slog.Record {
	q.mu.Lock()
	defer q.mu.Unlock()
	lines := q.lines
	q.lines = nil
	if len(lines) == 0 {
		close(q.drained)
		q.drained = nil
	}
	return lines
}

// flush waits, for a short time at most, until all has been logged.
func (q *logQueue) flush() {
	q.mu.Lock()
	drained := q.drained
	q.mu.Unlock()
	if drained == nil {
		return
	}
	select {
	case <-drained:
	case <-time.After(logFlushTime):
	}
}
