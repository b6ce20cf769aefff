package writer

import "github.com/gyre-ros/gyre/rtps/internal/history"

// NewSharedChange is [history.Allocator.NewSharedChange] for this writer. It needs no lock.
func (w *Writer) NewSharedChange(size int) *history.Change { return w.changes.NewSharedChange(size) }
