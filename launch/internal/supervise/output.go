package supervise

import (
	"errors"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/launch/internal/console"
	"github.com/gyre-ros/gyre/launch/internal/proc"
)

// startWithOutput starts the process, and copies what it prints.
func (t *task) startWithOutput() (*instance, error) {
	open := os.Pipe
	if t.TTY {
		open = proc.Terminal
	}
	outReader, outWriter, err := open()
	if err != nil {
		return nil, err
	}
	defer outWriter.Close()
	errReader, errWriter, err := open()
	if err != nil {
		return nil, errors.Join(err, outReader.Close())
	}
	defer errWriter.Close()
	process, err := t.family.Start(proc.Command{Path: t.Path, Args: t.Command, Dir: t.Dir, Env: t.Env}, outWriter, errWriter)
	if err != nil {
		return nil, errors.Join(err, outReader.Close(), errReader.Close())
	}
	t.console.Printf(slog.LevelInfo, "started %s (pid %d)", t.Name, process.PID)
	t.console.Printf(slog.LevelDebug, "the command of %s is %q", t.Name, t.Command)

	drained := make(chan struct{})
	t.copiers.Go(func() {
		defer close(drained)
		var stderr sync.WaitGroup
		stderr.Go(func() { t.copy(t.stderr, errReader) })
		t.copy(t.stdout, outReader)
		stderr.Wait()
	})
	return &instance{process, time.Now(), drained}, nil
}

func (s *Supervisor) copy(stream *console.Stream, pipe *os.File) {
	defer pipe.Close()
	stream.Copy(pipeReader{pipe, s.allEnded})
}

// pipeReader reads a pipe until it ends, or falls silent after the launch: its other end may have
// been handed to a process that is not ours to stop.
type pipeReader struct {
	pipe     *os.File
	allEnded <-chan struct{}
}

func (r pipeReader) Read(p []byte) (int, error) {
	for {
		_ = r.pipe.SetReadDeadline(time.Now().Add(pipeSilence)) // where pipes have none, they just end
		n, err := r.pipe.Read(p)
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
		select {
		case <-r.allEnded:
			return n, err
		default:
		}
	}
}
