// Package trace writes a participant's trace, in the line format of Cyclone DDS.
//
// A nil *Log is a trace that is off, and callers ask [Log.On] before they build a line, so that a
// trace costs one comparison when it is off. Each line is one write to a file opened for appending:
// nothing is lost in a crash, and the lines of participants and processes that share a file stay whole.
package trace

import (
	"fmt"
	"io"
	"strconv"
	"sync"
	"time"
	"unicode/utf8"
)

// Log is an open trace. Its methods may be called at the same time, and on a nil Log.
type Log struct {
	categories Category
	domain     int
	now        func() time.Time

	mu         sync.Mutex
	out        io.Writer // nil once closed
	release    func() error
	err        error // of the first write that failed
	text, line []byte
}

// New returns a trace of domain 0 that goes to w, and takes its timestamps from now.
func New(w io.Writer, c Category, now func() time.Time) *Log {
	return &Log{categories: c, now: now, out: w}
}

// On reports whether any category of c is traced.
func (l *Log) On(c Category) bool { return l != nil && l.categories&c != 0 }

// Printf writes one line. Whatever in it is not printable is escaped, so a peer's text cannot forge a line.
func (l *Log) Printf(thread, format string, args ...any) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.out == nil {
		return
	}
	now := l.now()
	l.text = fmt.Appendf(l.text[:0], format, args...)
	l.line = fmt.Appendf(l.line[:0], "%10d.%06d [%d] %10.10s: ", now.Unix(), now.Nanosecond()/1000, l.domain, thread)
	l.line = append(appendEscaped(l.line, l.text), '\n')
	if _, err := l.out.Write(l.line); err != nil && l.err == nil {
		l.err = fmt.Errorf("writing the trace: %w", err)
	}
}

// Close ends the trace, and reports a write that failed. Later lines are dropped.
func (l *Log) Close() error {
	if l == nil {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.out != nil && l.release != nil {
		if err := l.release(); l.err == nil {
			l.err = err
		}
	}
	l.out = nil
	return l.err
}

func appendEscaped(b, text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if strconv.IsPrint(r) && (r != utf8.RuneError || size > 1) {
			b = append(b, text[:size]...)
		} else {
			quoted := strconv.Quote(string(text[:size]))
			b = append(b, quoted[1:len(quoted)-1]...)
		}
		text = text[size:]
	}
	return b
}
