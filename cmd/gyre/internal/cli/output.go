package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/gyre-ros/gyre/internal/spool"
)

const (
	// maxUnreadResults is how many bytes of results a verb may be ahead of their reader.
	maxUnreadResults = 64 << 10
	// maxUnreadRemarks is how many bytes of progress and warnings wait for their reader before more are dropped.
	maxUnreadRemarks = 1 << 20
	// outputGrace is how long a verb that has ended waits for output that it need not deliver.
	outputGrace = time.Second
)

// output is the standard output and error of one run. Both are queued, so that a reader that stalls
// holds up neither a verb's work nor its ending. Only results are waited for, and only until the user
// interrupts or the time-out comes.
type output struct {
	// stdout and stderr are one queue if they lead to one place, which keeps their lines in order.
	stdout, stderr *queue
	// broken ends, with the cause, when standard output fails.
	broken context.Context

	mu         sync.Mutex
	unread     int // bytes of results since the queue was last empty
	hasResults bool
	abandoned  bool // the verb has stopped waiting for its results to be read
}

type queue struct {
	*spool.Writer
	// isFile is set for a regular file, which may be slow but has no reader to stall it.
	isFile bool
}

func newOutput(stdout, stderr io.Writer) *output {
	broken, fail := context.WithCancelCause(context.Background())
	outInfo, errInfo := stat(stdout), stat(stderr)
	o := &output{broken: broken}
	notice := func(dropped int) string {
		return fmt.Sprintf("warning: %s dropped here, because the output was not being read\n", Counted(dropped, "line"))
	}
	o.stderr = newQueue(stderr, errInfo, spool.Config{Notice: notice})
	if outInfo != nil && errInfo != nil && os.SameFile(outInfo, errInfo) {
		o.stderr = newQueue(stdout, outInfo, spool.Config{Notice: notice, OnError: fail})
		o.stdout = o.stderr
		return o
	}
	o.stdout = newQueue(stdout, outInfo, spool.Config{OnError: fail, Notice: func(dropped int) string {
		fmt.Fprint(o.stderr, notice(dropped)) // standard output may be JSON
		return ""
	}})
	return o
}

func newQueue(out io.Writer, info os.FileInfo, config spool.Config) *queue {
	config.Limit = maxUnreadRemarks
	return &queue{spool.New(out, config), info != nil && info.Mode().IsRegular()}
}

func stat(out io.Writer) os.FileInfo {
	if file, ok := out.(*os.File); ok {
		info, _ := file.Stat() // nil stands for unknown
		return info
	}
	return nil
}

// flush waits for the reader until ctx ends, and then for a moment more. It reports whether all was written.
func (q *queue) flush(ctx context.Context) bool {
	if q.isFile {
		ctx = context.WithoutCancel(ctx)
	}
	if err := q.Flush(ctx); err == nil || !errors.Is(err, ctx.Err()) {
		return true
	}
	grace, cancel := context.WithTimeout(context.Background(), outputGrace)
	defer cancel()
	return !errors.Is(q.Flush(grace), context.DeadlineExceeded)
}

// ended returns a context that is already over.
func ended() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

// errUnread fails a verb whose results were not all read before it had to end.
var errUnread = errors.New("the output is incomplete, because it was not read in time")

// writeResult queues a result, once the reader is not too far behind.
func (o *output) writeResult(ctx context.Context, data []byte) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.hasResults = true
	if o.unread > maxUnreadResults && !o.abandoned {
		o.abandoned = !o.stdout.flush(ctx)
		o.unread = 0
	}
	if o.abandoned {
		return errUnread
	}
	o.unread += len(data)
	o.stdout.Force(data)
	return context.Cause(o.broken)
}

// flushStdout reports whether all results were delivered. Without results, it waits only a moment.
func (o *output) flushStdout(ctx context.Context) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !o.hasResults {
		ctx = ended()
	}
	if !o.abandoned {
		o.abandoned = !o.stdout.flush(ctx)
	}
	return !o.abandoned || !o.hasResults
}

// finish delivers standard output, and returns the error that the command ends with.
func (o *output) finish(ctx context.Context, err error) error {
	o.flushStdout(ctx)
	if o.abandoned {
		fmt.Fprintln(o.stderr, "warning:", errUnread)
	}
	switch failure := context.Cause(o.broken); {
	case errors.Is(err, errUnread):
		return ctx.Err()
	case failure == nil || err != nil && !errors.Is(err, failure):
		return err
	case errors.Is(failure, syscall.EPIPE):
		return nil // as with head, the reader has all that it wants
	default:
		return failure
	}
}

func (o *output) flushStderr() {
	if o.stderr != o.stdout || !o.abandoned {
		o.stderr.flush(ended())
	}
}

// resultWriter is standard output for those who write results as bytes.
type resultWriter struct {
	ctx context.Context
	out *output
}

func (w resultWriter) Write(data []byte) (int, error) {
	if err := w.out.writeResult(w.ctx, data); err != nil {
		return 0, err
	}
	return len(data), nil
}
