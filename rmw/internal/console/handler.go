// Package console turns log/slog records into ROS 2's log lines.
package console

import (
	"context"
	"log/slog"
	"strconv"
	"strings"
	"unicode"
)

// Handler is a [slog.Handler] that flattens each record to the one text that ROS 2's logs have room
// for: the message, then the attributes as key=value. It is enabled at every level.
type Handler struct {
	// Emit gets each record and its text.
	Emit func(r slog.Record, text string)

	attrs, group string
}

// Enabled implements [slog.Handler].
func (Handler) Enabled(context.Context, slog.Level) bool { return true }

// Handle implements [slog.Handler].
func (h Handler) Handle(_ context.Context, r slog.Record) error {
	text := append([]byte(r.Message), h.attrs...)
	for attr := range r.Attrs {
		text = appendAttr(text, h.group, attr)
	}
	h.Emit(r, string(text))
	return nil
}

// WithAttrs implements [slog.Handler].
func (h Handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.attrs += string(appendAttr(nil, h.group, slog.GroupAttrs("", attrs...)))
	return h
}

// WithGroup implements [slog.Handler].
func (h Handler) WithGroup(name string) slog.Handler {
	h.group = nest(h.group, name)
	return h
}

func nest(group, name string) string {
	if name == "" {
		return group
	}
	return group + name + "."
}

func appendAttr(text []byte, group string, attr slog.Attr) []byte {
	value := attr.Value.Resolve()
	if value.Kind() == slog.KindGroup {
		for _, member := range value.Group() {
			text = appendAttr(text, nest(group, attr.Key), member)
		}
		return text
	}
	if attr.Equal(slog.Attr{}) {
		return text
	}
	return append(text, " "+quote(group+attr.Key)+"="+quote(value.String())...)
}

func quote(s string) string {
	if s == "" || strings.ContainsFunc(s, func(r rune) bool { return strings.ContainsRune(` ="`, r) || !unicode.IsPrint(r) }) {
		return strconv.Quote(s)
	}
	return s
}
