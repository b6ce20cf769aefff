// Package spool puts a bounded queue before an output, so that a stalled terminal or a full pipe
// holds up nobody's work.
package spool

import (
	"context"
	"io"
	"sync"
)

// Writer queues what is written, and passes it on in order from a goroutine of its own. Each write is
// passed on or dropped whole, so callers write whole lines. It is safe for concurrent use.
//
// The goroutine exists only while something is queued, so a Writer needs no closing: call
// [Writer.Flush] with a deadline before the program ends.
type Writer struct {
	out    io.Writer
	config Config

	mu      sync.Mutex
	queue   []byte
	spare   []byte
	writing bool // the goroutine runs
	dropped int  // writes since the last notice
	err     error
	// progress is closed, and then nil, when the goroutine takes the queue or ends. Waiters make it.
	progress chan struct{}
}

// Config says how much a [Writer] queues, and how it reports trouble.
type Config struct {
	// Limit is how many bytes may wait, beside those that are being written. The write that crosses
	// it is still queued, so no write is too large.
	Limit int
	// Notice returns the text that stands in the output where some writes were dropped. It may be nil,
	// and must not use the Writer.
	Notice func(dropped int) string
	// OnError is told of the first failure of the output, on the Writer's goroutine. It may be nil.
	OnError func(error)
}

// New returns a writer for out. A program that writes to its standard output or error must also ask
// for SIGPIPE with [os/signal.Notify], or else a closed pipe kills it.
func New(out io.Writer, config Config) *Writer { return &Writer{out: out, config: config} }

// Write never waits and never fails: it drops data if the queue is full. After a failure of the
// output, later data is still offered to it, since a full disk may get room again.
func (w *Writer) Write(data []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.hasRoom() {
		w.enqueue(data)
	} else {
		w.dropped++
	}
	return len(data), nil
}

// WriteWait is like [Writer.Write], but first waits for room. If the context ends before there is any,
// it drops the data and returns the context's error.
func (w *Writer) WriteWait(ctx context.Context, data []byte) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.waitUntil(ctx, w.hasRoom); err != nil {
		w.dropped++
		return err
	}
	w.enqueue(data)
	return nil
}

// Force queues data past the limit. It is for the few last words that matter more than the bound.
func (w *Writer) Force(data []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.enqueue(data)
}

// Flush waits until all that was queued has been written, and returns the output's first failure.
// If the context ends sooner, it returns the context's error.
func (w *Writer) Flush(ctx context.Context) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.waitUntil(ctx, func() bool { return !w.writing }); err != nil {
		return err
	}
	return w.err
}

func (w *Writer) hasRoom() bool { return len(w.queue) == 0 || len(w.queue) < w.config.Limit }

// waitUntil is called with the lock, and releases it while it waits.
func (w *Writer) waitUntil(ctx context.Context, done func() bool) error {
	for !done() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if w.progress == nil {
			w.progress = make(chan struct{})
		}
		progress := w.progress
		w.mu.Unlock()
		select {
		case <-progress:
		case <-ctx.Done():
		}
		w.mu.Lock()
	}
	return nil
}

func (w *Writer) enqueue(data []byte) {
	w.noteDropped()
	w.queue = append(w.queue, data...)
	if !w.writing {
		w.writing = true
		go w.drain()
	}
}

func (w *Writer) noteDropped() {
	if w.dropped > 0 && w.config.Notice != nil {
		w.queue = append(w.queue, w.config.Notice(w.dropped)...)
	}
	w.dropped = 0
}

func (w *Writer) drain() {
	for batch := w.take(nil); len(batch) > 0; batch = w.take(batch) {
		if _, err := w.out.Write(batch); err != nil {
			w.fail(err)
		}
	}
}

// take exchanges the queue for a batch that has been written. If it returns nothing, the goroutine ends.
func (w *Writer) take(written []byte) []byte {
	w.mu.Lock()
	defer w.mu.Unlock()
	if written != nil {
		w.spare = written[:0]
	}
	w.noteDropped()
	if w.progress != nil {
		close(w.progress)
		w.progress = nil
	}
	if len(w.queue) == 0 {
		w.writing = false
		return nil
	}
	batch := w.queue
	w.queue = w.spare
	w.spare = nil
	return batch
}

func (w *Writer) fail(err error) {
	w.mu.Lock()
	first := w.err == nil
	if first {
		w.err = err
	}
	w.mu.Unlock()
	if first && w.config.OnError != nil {
		w.config.OnError(err)
	}
}
