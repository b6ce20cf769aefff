package cli

import (
	"context"
	"log/slog"
	"slices"
	"sync"
)

// maxLogLines bounds a [Log].
const maxLogLines = 1000

// Log keeps the first warnings of a verb's node, whether or not they are printed. It is safe for
// concurrent use.
type Log struct {
	mu    sync.Mutex
	lines []string
}

// Lines returns the warnings so far.
func (l *Log) Lines() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.lines)
}

func (l *Log) add(line string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.lines) < maxLogLines {
		l.lines = append(l.lines, line)
	}
}

// handler prints log records from a level up, as plain lines.
type handler struct {
	printer *Printer
	level   slog.Level
	kept    *Log // may be nil
	attrs   []slog.Attr
}

func (h handler) keeps(level slog.Level) bool { return h.kept != nil && level >= slog.LevelWarn }

func (h handler) Enabled(_ context.Context, level slog.Level) bool {
	return level >= h.level || h.keeps(level)
}
func (h handler) WithGroup(string) slog.Handler { return h }

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.attrs = slices.Concat(h.attrs, attrs)
	return h
}

func (h handler) Handle(_ context.Context, record slog.Record) error {
	line := record.Message
	for _, attr := range slices.AppendSeq(slices.Clone(h.attrs), record.Attrs) {
		if attr.Key != "node" { // a verb has only its own
			line += " " + attr.Key + "=" + attr.Value.Resolve().String()
		}
	}
	if h.keeps(record.Level) {
		h.kept.add(line)
	}
	switch {
	case record.Level < h.level:
	case record.Level >= slog.LevelError:
		h.printer.Printf("error: %s\n", line)
	case record.Level >= slog.LevelWarn:
		h.printer.Printf("warning: %s\n", line)
	default:
		h.printer.Printf("%s\n", line)
	}
	return nil
}

// Logger returns a logger that prints on standard error, for a verb that has no node.
func (r *Run) Logger(level slog.Level) *slog.Logger {
	return slog.New(handler{printer: r.Diag, level: level})
}
