// Package guard calls users' callbacks, and is the one place that recovers from their panics.
//
// A callback can also end its goroutine with [runtime.Goexit], as t.Fatal does. Nothing can stop
// that, so [Guard.Call] logs it and does not return. A caller with work to finish defers it:
//
//	err := guard.ErrGoexit
//	defer func() { finish(err) }()
//	err = g.Call("the handler", handle)
package guard

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"
)

var (
	// ErrPanic reports a callback that did not return.
	ErrPanic = errors.New("panicked")
	// ErrGoexit reports a callback that ended its goroutine. It is an [ErrPanic].
	ErrGoexit error = goexitError{}
)

type goexitError struct{}

func (goexitError) Error() string { return "called runtime.Goexit" }
func (goexitError) Unwrap() error { return ErrPanic }

const (
	// promptLines is how many occurrences of a failure are logged at once, since their causes may differ.
	promptLines = 3
	// repeatInterval is the least time between further lines: rare enough that a fast
	// timer cannot flood the log, and frequent enough that whoever looks sees that it goes on.
	repeatInterval = 10 * time.Second
	// maxFailures bounds the failures that are told apart. Further ones share one count.
	maxFailures = 256
)

// Guard logs the failures of one node's callbacks. The first failure of a callback at some place in
// the code is logged with its stack. Repeats are counted, and soon get only a line each repeatInterval.
type Guard struct {
	log     *slog.Logger
	onPanic func()

	mu       sync.Mutex
	failures map[failureKey]*failure
}

type failureKey struct {
	callback string
	site     site
}

type failure struct {
	latest   string // the line for the latest occurrence
	count    int
	logged   int // the count when a line was last logged
	loggedAt time.Time
}

// New returns a guard that writes to log. onPanic, which may be nil, is called after each panic.
func New(log *slog.Logger, onPanic func()) *Guard {
	return &Guard{log: log, onPanic: onPanic, failures: map[failureKey]*failure{}}
}

type contextKey struct{}

// NewContext returns a context that carries g. A node's context carries the node's guard.
func NewContext(ctx context.Context, g *Guard) context.Context {
	return context.WithValue(ctx, contextKey{}, g)
}

// FromContext returns the guard of the node whose context ctx is, or derives from.
func FromContext(ctx context.Context) *Guard { return ctx.Value(contextKey{}).(*Guard) }

// Call returns f's error. If f panics, Call logs that under the callback's name and returns an [ErrPanic].
func (g *Guard) Call(callback string, f func() error) (err error) {
	if failed := g.Run(callback, func() { err = f() }); failed != nil {
		return failed
	}
	return err
}

// Run is [Guard.Call] for a callback that returns nothing.
func (g *Guard) Run(callback string, f func()) (err error) {
	returned := false
	defer func() {
		if !returned {
			err = g.fail(callback, recover())
		}
	}()
	f()
	returned = true
	return nil
}

// fail runs on top of the failed callback's stack. A nil cause stands for runtime.Goexit.
func (g *Guard) fail(callback string, cause any) error {
	err := ErrGoexit
	if cause != nil {
		err = fmt.Errorf("%w: %v", ErrPanic, cause)
	}
	line, first := g.count(failureKey{callback, failedAt()}, fmt.Sprintf("%s %v", callback, err))
	if first {
		line += "\n" + string(debug.Stack())
	}
	if line != "" {
		g.log.Error(line)
	}
	if cause != nil && g.onPanic != nil {
		g.onPanic()
	}
	return err
}

// count records a failure, and returns the line to log for it, if one is due.
func (g *Guard) count(key failureKey, text string) (line string, first bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	where := key.site
	if g.failures[key] == nil && len(g.failures) >= maxFailures {
		key = failureKey{}
	}
	f := g.failures[key]
	if f == nil {
		g.failures[key] = &failure{count: 1, logged: 1, loggedAt: time.Now()}
		return text, true
	}
	f.count++
	f.latest = fmt.Sprintf("%s (at %s, %d times so far)", text, where, f.count)
	if f.count > promptLines && time.Since(f.loggedAt) < repeatInterval {
		return "", false
	}
	return f.takeLine(), false
}

func (f *failure) takeLine() string {
	f.logged = f.count
	f.loggedAt = time.Now()
	return f.latest
}

// Unlogged returns a line for each failure whose latest repeats have not been logged, and counts
// them as logged.
func (g *Guard) Unlogged() (lines []string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, f := range g.failures {
		if f.logged < f.count {
			lines = append(lines, f.takeLine())
		}
	}
	return lines
}
