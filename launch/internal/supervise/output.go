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
func (m *managed) startWithOutput() (*instance, error) {
	open := os.Pipe
	if m.TTY {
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
	process, err := m.family.Start(proc.Command{Path: m.Path, Args: m.Command, Dir: m.Dir, Env: m.Env}, outWriter, errWriter)
	if err != nil {
		return nil, errors.Join(err, outReader.Close(), errReader.Close())
	}
	drained := make(chan struct{})
	run := &instance{Process: process, began: time.Now(), drained: drained}
	m.started(run)
	m.printf(slog.LevelInfo, "started %s (pid %d)", m.Name, process.PID)
	m.console.Printf(slog.LevelDebug, "the command of %s is %q", m.Name, m.Command)

	m.copiers.Go(func() {
		defer close(drained)
		var stderr sync.WaitGroup
		stderr.Go(func() { m.copy(m.stderr, errReader) })
		m.copy(m.stdout, outReader)
		stderr.Wait()
	})
	return run, nil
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
