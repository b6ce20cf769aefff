package spool

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// readAll reads a pipe until its writer has been flushed.
func readAll(t *testing.T, r *io.PipeReader, pipe *io.PipeWriter, w *Writer) string {
	go func() { pipe.CloseWithError(w.Flush(t.Context())) }()
	text, err := io.ReadAll(r)
	require.NoError(t, err)
	return string(text)
}

func TestAStalledOutputHoldsNobodyUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, pipe := io.Pipe()
		w := New(pipe, Config{Limit: 4, Notice: func(n int) string { return fmt.Sprintf("(%d dropped)\n", n) }})
		for i := range 10 {
			fmt.Fprintln(w, i)
			synctest.Wait()
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		assert.ErrorIs(t, w.WriteWait(ctx, []byte("late\n")), context.DeadlineExceeded)
		assert.ErrorIs(t, w.Flush(ctx), context.DeadlineExceeded)
		w.Force([]byte("last\n"))
		fmt.Fprintln(w, "later")
		assert.Equal(t, "0\n1\n2\n(8 dropped)\nlast\n(1 dropped)\n", readAll(t, r, pipe, w))
	})
}

func TestAWaitingWriterLosesNothing(t *testing.T) {
	var got, want strings.Builder
	w := New(&got, Config{Limit: 16})
	for i := range 1000 {
		line := strings.Repeat("x", i%40) + fmt.Sprintln(i)
		want.WriteString(line)
		require.NoError(t, w.WriteWait(t.Context(), []byte(line)))
	}
	require.NoError(t, w.Flush(t.Context()))
	assert.Equal(t, want.String(), got.String())
}

func TestAFailureIsReportedOnce(t *testing.T) {
	r, pipe := io.Pipe()
	require.NoError(t, r.Close())
	var failures []error
	w := New(pipe, Config{OnError: func(err error) { failures = append(failures, err) }})
	for range 3 {
		fmt.Fprintln(w, "line")
		assert.ErrorIs(t, w.Flush(t.Context()), io.ErrClosedPipe)
	}
	assert.Equal(t, []error{io.ErrClosedPipe}, failures)
}
