package rtps

import "context"

// TryWriteShared is [Writer.WriteFunc] for a sample that someone else fills in place. The buffer that encode
// appends to is shared memory with room for size bytes, and holds anything at first. Once encode has
// returned, touching the buffer is a fault, except during another such call.
//
// It reports false, and does not call encode, if the sample would not go by shared memory: it is small, no
// reader shares memory with this process, or none is to be had.
func (w *Writer) TryWriteShared(ctx context.Context, size int, encode func(buf []byte) ([]byte, error)) (shared bool, err error) {
	c := w.engine.NewSharedChange(size)
	if c == nil {
		return false, nil
	}
	encoded := false
	defer func() {
		if !encoded { // it has failed or panicked
			c.Discard()
		}
	}()
	if lent, err := c.Lend(encode); !lent || err != nil {
		return lent, err
	}
	encoded = true
	_, err = w.commit(ctx, c)
	return true, err
}
