package middleware

import "context"

// SharingPublisher is a [Publisher] that can have a message encoded in shared memory. Others get a copy.
type SharingPublisher interface {
	// TryWriteShared publishes what encode appends to a buffer with room for size bytes, which is dead once
	// encode has returned. It reports false, and does not call encode, if it has no such buffer.
	TryWriteShared(ctx context.Context, size int, encode func(buf []byte) ([]byte, error)) (shared bool, err error)
}
