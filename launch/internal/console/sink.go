package console

import (
	"io"
	"sync"
)

// maxBacklog is how many bytes may wait for a slow writer before processes have to wait too.
const maxBacklog = 1 << 20

// sink writes whole lines, in batches, on a goroutine of its own.
type sink struct {
	mu      sync.Mutex
	changed sync.Cond
	backlog []byte
	closed  bool
	done    chan struct{}
	err     error // the first; later lines are still offered to the writer
}

func newSink(w io.Writer) *sink {
	s := &sink{done: make(chan struct{})}
	s.changed.L = &s.mu
	go s.drain(w)
	return s
}

// add queues a line. If patient, it first waits for the backlog to shrink.
func (s *sink) add(line string, patient bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for patient && len(s.backlog) > maxBacklog {
		s.changed.Wait()
	}
	s.backlog = append(append(s.backlog, line...), '\n')
	s.changed.Broadcast()
}

func (s *sink) drain(w io.Writer) {
	defer close(s.done)
	for batch := s.swap(nil); len(batch) > 0; batch = s.swap(batch) {
		if _, err := w.Write(batch); s.err == nil {
			s.err = err
		}
	}
}

// swap waits for lines and exchanges them for a spare buffer. It returns none once the sink is closed.
func (s *sink) swap(spare []byte) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.backlog) == 0 && !s.closed {
		s.changed.Wait()
	}
	batch := s.backlog
	s.backlog = spare[:0]
	s.changed.Broadcast()
	return batch
}

// close returns when every line has been written.
func (s *sink) close() error {
	s.mu.Lock()
	s.closed = true
	s.changed.Broadcast()
	s.mu.Unlock()
	<-s.done
	return s.err
}
