package bag

import (
	"context"
	"errors"

	"github.com/gyre-ros/gyre/internal/fifo"
)

// snapshotParts is the least number of chunks in a full snapshot. Messages are forgotten a chunk at a time.
const snapshotParts = 16

// heldBatches are the latest chunks of a writer that takes snapshots.
type heldBatches struct {
	fifo.Queue[*batch]
	size int
}

func (h *heldBatches) take() *batch {
	b := h.Pop()
	h.size -= b.Size()
	return b
}

// Snapshot writes the messages that are held to a file of their own, and returns when that is finished.
// The next snapshot begins after them. If no message is held, it writes nothing.
func (w *Writer) Snapshot(ctx context.Context) error {
	if !w.config.Snapshots {
		return errors.New("the bag is not in snapshot mode")
	}
	return w.await(ctx, w.folder.endSnapshot, func() {
		w.seal()
		for w.held.Len() > 0 {
			w.enqueueBatch(w.held.take(), w.folder.write)
		}
	})
}

// spansTooLong reports whether a message would make the chunk too large a part of a snapshot's duration.
func (w *Writer) spansTooLong(received int64) bool {
	limit := int64(w.config.SnapshotDuration)
	return limit > 0 && received-w.filling.Start > limit/snapshotParts
}

// hold keeps a chunk for the next snapshot, and forgets those that it pushes out. They still pass through
// the folder, which takes the latched messages from them.
func (w *Writer) hold(newest *batch) {
	newest.Trim()
	w.held.Push(newest)
	w.held.size += newest.Size()
	tooOld := func(b *batch) bool {
		limit := int64(w.config.SnapshotDuration)
		return limit > 0 && newest.End-b.End > limit
	}
	for w.held.Len() > 1 && (w.held.size > w.config.CacheSize || tooOld(*w.held.At(0))) {
		w.enqueueBatch(w.held.take(), func(b *batch) error {
			w.folder.noteLatched(b)
			return nil
		})
	}
}
