package cli

import (
	"context"
	"log/slog"
	"slices"
	"strings"
)

// Handler returns a log handler that prints records from a level up, as plain lines.
func (p *Printer) Handler(level slog.Level) slog.Handler { return handler{printer: p, level: level} }

type handler struct {
	printer *Printer
	level   slog.Level
	attrs   []slog.Attr
}

func (h handler) Enabled(_ context.Context, level slog.Level) bool { return level >= h.level }
func (h handler) WithGroup(string) slog.Handler                    { return h }

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.attrs = slices.Concat(h.attrs, attrs)
	return h
}

func (h handler) Handle(_ context.Context, record slog.Record) error {
	var line strings.Builder
	if record.Level >= slog.LevelError {
		line.WriteString("error: ")
	} else if record.Level >= slog.LevelWarn {
		line.WriteString("warning: ")
	}
	line.WriteString(record.Message)
	add := func(attr slog.Attr) bool {
		if attr.Key != "node" { // a command has only its own
			line.WriteString(" " + attr.Key + "=" + attr.Value.Resolve().String())
		}
		return true
	}
	for _, attr := range h.attrs {
		add(attr)
	}
	record.Attrs(add)
	h.printer.Printf("%s\n", line.String())
	return nil
}
