package console

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/gyre-ros/gyre/internal/spool"
)

// screen shows lines without ever making anyone wait. Lines that do not fit in its queue are dropped.
type screen struct {
	queue *spool.Writer
	out   io.Writer

	sigpipe   chan os.Signal
	progress  chan struct{} // gets a value when a chunk has been written
	forced    atomic.Int64  // the bytes of the launcher's own lines since then
	abandoned atomic.Bool
}

func newScreen(out io.Writer, logDir string) *screen {
	s := &screen{out: out, sigpipe: make(chan os.Signal, 1), progress: make(chan struct{}, 1)}
	// Go ends a program whose standard output is a closed pipe, unless it asks for this signal.
	signal.Notify(s.sigpipe, syscall.SIGPIPE)
	s.queue = spool.New(s, spool.Config{Limit: screenBacklog, Notice: func(dropped int) string {
		return fmt.Sprintf("[launch] warning: %d lines were not shown because the output was not read in time; they are in %s\n", dropped, logDir)
	}})
	return s
}

// show queues a line of a process.
func (s *screen) show(line string) {
	_, _ = s.queue.Write([]byte(line + "\n")) // it never fails
}

// showOwn queues a line of the launcher's, for which there is room even behind a flood of others.
func (s *screen) showOwn(line string) {
	if s.forced.Add(int64(len(line))) > ownBacklog {
		s.show(line)
		return
	}
	s.queue.Force([]byte(line + "\n"))
}

// Write is for the queue. It passes lines on in chunks, so that a slow reader can be told from a stalled one.
func (s *screen) Write(lines []byte) (int, error) {
	for rest := lines; len(rest) > 0 && !s.abandoned.Load(); {
		end := min(screenChunk, len(rest)) - 1
		end += bytes.IndexByte(rest[end:], '\n') + 1
		_, _ = s.out.Write(rest[:end]) // a screen that fails has nowhere to say so
		rest = rest[end:]
		s.forced.Store(0)
		select {
		case s.progress <- struct{}{}:
		default:
		}
	}
	return len(lines), nil
}

// close waits for the queue to empty as long as the output is being read, but only for hurriedFlush
// once hurry is closed. It reports whether all was written. After it no further write begins.
func (s *screen) close(hurry <-chan struct{}) bool {
	defer s.abandoned.Store(true)
	flushed := make(chan struct{})
	go func() {
		_ = s.queue.Flush(context.Background()) // Write never fails
		signal.Stop(s.sigpipe)
		close(flushed)
	}()
	var deadline <-chan time.Time
	for {
		select {
		case <-flushed:
			return true
		case <-s.progress:
		case <-hurry:
			hurry = nil
			deadline = time.After(hurriedFlush)
		case <-deadline:
			return false
		case <-time.After(stallTimeout):
			return false
		}
	}
}
