package rtps

import (
	"errors"

	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

var (
	// ErrClosed is returned by a participant, a writer or a reader that has been closed.
	ErrClosed = errors.New("rtps: closed")
	// ErrTimeout is returned by a write that has waited for its MaxBlockingTime.
	ErrTimeout = errors.New("rtps: the history stayed full for MaxBlockingTime")
	// ErrTooLarge is returned for a sample, a name or a number of instances that exceeds a limit.
	ErrTooLarge = local.ErrTooLarge
	// ErrNoReader is returned by a write to one reader that is not matched.
	ErrNoReader = writer.ErrNoReader
	// ErrUnsupported is returned for coherent or ordered access without a [Publisher] or a [Subscriber], and for
	// what cannot be combined with it. It wraps [errors.ErrUnsupported].
	ErrUnsupported = writer.ErrUnsupported
)
