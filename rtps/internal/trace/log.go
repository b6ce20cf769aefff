// Package trace writes a participant's trace, in the line format of Cyclone DDS.
//
// A nil *Log is a trace that is off, and callers ask [Log.On] before they build a line, so that a
// trace costs one comparison when it is off. Lines are queued under the participant's lock, and written
// as soon as that is released, whole and to a file opened for appending. So next to nothing is lost in a
// crash, and the lines of participants and processes that share a file stay whole.
package trace

import (
	"cmp"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/escape"
)

// Log is an open trace. Its methods may be called at the same time, and on a nil Log.
type Log struct {
	categories Category
	domain     int
	now        func() time.Time

	// writeMu is taken before mu, and is held while lines are written.
	writeMu sync.Mutex
	out     io.Writer // nil once closed
	release func() error
	err     error // of the first write that failed
	writing []byte

	// mu guards the lines that have yet to be written. It is never held during a system call.
	mu           sync.Mutex
	text, queued []byte
}

// New returns a trace of domain 0 that goes to w, and takes its timestamps from now.
func New(w io.Writer, c Category, now func() time.Time) *Log {
	return &Log{categories: c, now: now, out: w}
}

// On reports whether any category of c is traced.
func (l *Log) On(c Category) bool { return l != nil && l.categories&c != 0 }

// Printf writes one line.
func (l *Log) Printf(thread, format string, args ...any) {
	l.Queuef(thread, format, args...)
	l.Flush()
}

// Queuef adds a line for the next [Log.Flush], and so makes no system call. Whatever in it is not printable is
// escaped, so a peer's text cannot forge a line.
func (l *Log) Queuef(thread, format string, args ...any) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.now()
	l.text = fmt.Appendf(l.text[:0], format, args...)
	l.queued = fmt.Appendf(l.queued, "%10d.%06d [%d] %10.10s: ", now.Unix(), now.Nanosecond()/1000, l.domain, thread)
	l.queued = append(escape.AppendLine(l.queued, l.text), '\n')
}

// Flush writes the lines that have been queued.
func (l *Log) Flush() {
	if l != nil {
		l.flush()
	}
}

func (l *Log) flush() {
	l.writeMu.Lock()
	defer l.writeMu.Unlock()
	l.mu.Lock()
	l.writing, l.queued = l.queued, l.writing[:0]
	l.mu.Unlock()
	if l.out == nil || len(l.writing) == 0 {
		return
	}
	if _, err := l.out.Write(l.writing); err != nil && l.err == nil {
		l.err = fmt.Errorf("writing the trace: %w", err)
	}
}

// Close ends the trace, and reports a write that failed. Later lines are dropped.
func (l *Log) Close() error {
	if l == nil {
		return nil
	}
	l.flush()
	l.writeMu.Lock()
	defer l.writeMu.Unlock()
	if l.out != nil && l.release != nil {
		l.err = cmp.Or(l.err, l.release())
	}
	l.out = nil
	return l.err
}
