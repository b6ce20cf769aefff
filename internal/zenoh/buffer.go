package zenoh

import (
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/internal/zenoh/transport"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// Buffer is where a payload is encoded. The rest of its message is then written just before it, so that a
// large payload is never copied. The zero value is ready to use.
type Buffer struct {
	bytes []byte
	head  []byte
}

// Encode replaces the payload with what encode appends.
func (b *Buffer) Encode(encode func([]byte) ([]byte, error)) error {
	if cap(b.bytes) < headroom {
		b.bytes = make([]byte, 2*headroom)
	}
	bytes, err := encode(b.bytes[:headroom])
	if err == nil {
		b.bytes = bytes
	}
	return err
}

// Set replaces the payload with a copy.
func (b *Buffer) Set(payload []byte) {
	_ = b.Encode(func(buf []byte) ([]byte, error) { return append(buf, payload...), nil }) // it cannot fail
}

// Payload returns what was encoded, until that is sent.
func (b *Buffer) Payload() []byte { return b.bytes[headroom:] }

// message completes m with the payload. The buffer is then the outbox's, which gives another in return.
func (b *Buffer) message(m *wire.Message) transport.Message {
	m.Payload = b.Payload()
	b.head = m.AppendHead(b.head[:0])
	start := headroom - len(b.head)
	if start < 0 {
		b.bytes = slices.Replace(b.bytes, 0, headroom, b.head...)
		return transport.Message{Buffer: b.bytes}
	}
	copy(b.bytes[start:], b.head)
	return transport.Message{Buffer: b.bytes, Start: start}
}

var buffers = sync.Pool{New: func() any { return new(Buffer) }}

// GetBuffer returns a buffer for a sender that has none of its own.
func GetBuffer() *Buffer { return buffers.Get().(*Buffer) }

// Release gives back a buffer from [GetBuffer].
func (b *Buffer) Release() {
	if cap(b.bytes) <= maxPooledBuffer {
		buffers.Put(b)
	}
}
