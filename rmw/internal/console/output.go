package console

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/spool"
)

const (
	// stallWait is how long a line may take to be written before its output counts as stalled. It is
	// long enough for a busy machine, and shorter than the time that Close gives a callback.
	stallWait = 250 * time.Millisecond
	// maxQueued is how many bytes are kept for a stalled output: some thousand lines.
	maxQueued = 1 << 20
)

// newOutput returns a writer to the standard output or error that neither hangs nor ends the process.
func newOutput(file *os.File) io.Writer {
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		return file
	}
	return newPipeWriter(withoutSIGPIPE(file))
}

// pipeWriter writes lines to a pipe or a terminal. While that keeps up, a line has been written when Write
// returns, so a program may exit right after logging why. When it stalls, lines are queued and then
// dropped, and Write returns at once.
type pipeWriter struct {
	queue *spool.Writer

	mu      sync.Mutex // held while a line is waited for, so that the wait is for no later one
	stalled bool
}

func newPipeWriter(out io.Writer) *pipeWriter {
	notice := func(dropped int) string {
		return fmt.Sprintf("[WARN] %d log lines were dropped here, because the output was not being read\n", dropped)
	}
	return &pipeWriter{queue: spool.New(out, spool.Config{Limit: maxQueued, Notice: notice})}
}

func (s *pipeWriter) Write(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stalled {
		s.stalled = !s.drains(0)
	}
	n, err := s.queue.Write(line)
	if !s.stalled {
		s.stalled = !s.drains(stallWait)
	}
	return n, err
}

// drains reports whether the queue empties in time. A closed output empties it too.
func (s *pipeWriter) drains(limit time.Duration) bool {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	return !errors.Is(s.queue.Flush(ctx), context.DeadlineExceeded)
}
