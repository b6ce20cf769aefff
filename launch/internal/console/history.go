package console

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/launchctl"
)

const (
	// historyLines and historyBytes bound what is remembered of one process: enough for a Go or Python stack trace
	// and what led to it. The log files have the rest.
	historyLines = 1000
	historyBytes = 256 << 10
	// historyLine is the length in bytes from which a remembered line is cut.
	historyLine = 8 << 10
)

// History holds the last lines of a process, wherever else they went. The zero value is empty.
type History struct {
	mu    sync.Mutex
	lines []launchctl.Line
	bytes int
	total int           // how many lines there have been
	grown chan struct{} // closed, and then nil, at the next line; followers make it
}

// Add remembers a line.
func (h *History) Add(source, text string) {
	if len(text) > historyLine {
		text = strings.ToValidUTF8(text[:historyLine], "") + "…"
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lines = append(h.lines, launchctl.Line{Time: time.Now(), Source: source, Message: text})
	h.bytes += len(text)
	h.total++
	for len(h.lines) > historyLines || h.bytes > historyBytes {
		h.bytes -= len(h.lines[0].Message)
		h.lines = h.lines[1:]
	}
	if h.grown != nil {
		close(h.grown)
		h.grown = nil
	}
}

// Read passes on the last lines and, to follow, those that come until ctx ends. A follower holds nobody up: if it is
// too slow, it is told how many lines it has missed.
func (h *History) Read(ctx context.Context, last int, follow bool, emit func([]launchctl.Line) error) error {
	h.mu.Lock()
	next := h.total - min(max(last, 0), len(h.lines))
	h.mu.Unlock()
	for {
		isLast := !follow || ctx.Err() != nil
		lines, total, grown := h.since(next)
		next = total
		if err := emit(lines); err != nil || isLast {
			return err
		}
		select {
		case <-grown:
		case <-ctx.Done():
		}
	}
}

// since returns the lines from a number on, the number of the next, and a channel that is closed when that comes.
func (h *History) since(number int) (lines []launchctl.Line, next int, grown <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.grown == nil {
		h.grown = make(chan struct{})
	}
	missed := h.total - len(h.lines) - number
	if missed > 0 {
		text := fmt.Sprintf("warning: %d lines came too fast to be shown here; the log files have them", missed)
		lines = []launchctl.Line{{Time: h.lines[0].Time, Source: launchctl.OwnSource, Message: text}}
	}
	return slices.Concat(lines, h.lines[max(-missed, 0):]), h.total, h.grown
}
