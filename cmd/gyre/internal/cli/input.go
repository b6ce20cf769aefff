package cli

import (
	"context"
	"io"
	"slices"
)

// Interruptible returns a reader that fails with the context's error once that has ended, even while it
// waits for input. The read itself cannot be interrupted, so it is left behind.
func Interruptible(ctx context.Context, in io.Reader) io.Reader {
	return &interruptible{ctx: ctx, in: in}
}

type interruptible struct {
	ctx context.Context
	in  io.Reader
	// buffer is what in reads into, since a read that was left behind must not touch the caller's.
	buffer []byte
}

func (r *interruptible) Read(data []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	r.buffer = slices.Grow(r.buffer[:0], len(data))[:len(data)]
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = r.in.Read(r.buffer)
		done <- err
	}()
	select {
	case err := <-done:
		return copy(data, r.buffer[:n]), err
	case <-r.ctx.Done():
		return 0, r.ctx.Err()
	}
}
