package rmwtest

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// record keeps the lines that a test's nodes log, and shows them in the test's output.
type record struct {
	mu    sync.Mutex
	t     testing.TB // nil once the test has ended, when a callback may still be running
	lines []string
	grown chan struct{}
}

func newRecord(t testing.TB) *record {
	r := &record{t: t, grown: make(chan struct{})}
	t.Cleanup(func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.t = nil
	})
	return r
}

func (r *record) add(line string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.t != nil {
		r.t.Log(line)
	}
	r.lines = append(r.lines, line)
	close(r.grown)
	r.grown = make(chan struct{})
}

func (r *record) read() (lines []string, grown <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.lines, r.grown
}

func (r *record) await(substring string) (line string, found bool) {
	timeout := time.After(patience)
	for {
		lines, grown := r.read()
		if i := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, substring) }); i >= 0 {
			return lines[i], true
		}
		select {
		case <-grown:
		case <-timeout:
			return "", false
		}
	}
}

// handler is the console of a test's nodes.
type handler struct {
	record             *record
	node, attrs, group string
}

func (handler) Enabled(context.Context, slog.Level) bool { return true }

func (h handler) Handle(_ context.Context, r slog.Record) error {
	for attr := range r.Attrs {
		h.attrs += h.format(attr)
	}
	h.record.add(fmt.Sprintf("%s%s: %s%s", r.Level, h.node, r.Message, h.attrs))
	return nil
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	for _, attr := range attrs {
		if attr.Key == "node" && h.node == "" {
			h.node = " " + attr.Value.String()
		} else {
			h.attrs += h.format(attr)
		}
	}
	return h
}

func (h handler) WithGroup(name string) slog.Handler {
	h.group += name + "."
	return h
}

func (h handler) format(attr slog.Attr) string {
	return fmt.Sprintf(" %s%s=%s", h.group, attr.Key, attr.Value.Resolve())
}
