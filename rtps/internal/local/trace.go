package local

import (
	"fmt"

	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// openLine is the trace's line for a received submessage, while notes on what becomes of it are added.
type openLine struct {
	text []byte
	// after are the lines that were traced meanwhile.
	after []string
}

// Tracing reports whether any of the categories is traced.
func (e *Env) Tracing(categories trace.Category) bool { return e.Trace.On(categories) }

// Tracef traces a line. Its arguments are built even when the trace is off, so code on the way of a sample
// asks [Env.Tracing] first.
func (e *Env) Tracef(categories trace.Category, format string, args ...any) {
	switch {
	case !e.Tracing(categories):
	case e.Noting():
		e.line.after = append(e.line.after, fmt.Sprintf(format, args...))
	default:
		e.Trace.Queuef(e.Thread, format, args...)
	}
}

// BeginLine starts the line for a received submessage, up to its closing parenthesis.
func (e *Env) BeginLine(text string) { e.line.text = append(e.line.text[:0], text...) }

// Noting reports whether a line has been begun.
func (e *Env) Noting() bool { return len(e.line.text) > 0 }

// Note adds a word to the line, if one has been begun.
func (e *Env) Note(word string) {
	if e.Noting() {
		e.line.text = append(append(e.line.text, ' '), word...)
	}
}

// Notef is [Env.Note] with a format. The caller asks [Env.Noting] first.
func (e *Env) Notef(format string, args ...any) { e.Note(fmt.Sprintf(format, args...)) }

// EndLine traces the line that has been begun, and then those that have waited for it.
func (e *Env) EndLine() {
	e.Trace.Queuef(e.Thread, "%s)", e.line.text)
	for _, line := range e.line.after {
		e.Trace.Queuef(e.Thread, "%s", line)
	}
	e.line = openLine{text: e.line.text[:0], after: e.line.after[:0]}
}

// Flag returns how the trace spells a flag of a submessage.
func Flag(set bool, letter string) string {
	if set {
		return letter
	}
	return ""
}
