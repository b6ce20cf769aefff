package transport

import (
	"github.com/gyre-ros/gyre/internal/fifo"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// Message is an encoded network message. It starts within its buffer, because its head is written last.
type Message struct {
	Buffer []byte
	Start  int
}

func (m Message) bytes() []byte { return m.Buffer[m.Start:] }

// Flow is the messages of one sender, which leave in their order. The flows of a channel take turns.
type Flow struct {
	// Priority may be lowered between messages, since that lets none overtake another.
	Priority wire.Priority
	Reliable bool
	// Depth is how many messages may wait before the oldest is dropped. With zero none is dropped, and the
	// sender is to wait while the flow [Flow.IsWaiting].
	Depth int
	// Dropped counts the messages that newer ones have pushed out.
	Dropped uint64

	backlog fifo.Queue[Message]
	bytes   int
	spares  [][]byte
}

// IsWaiting reports whether the flow has a message that its channel has not begun to send.
func (f *Flow) IsWaiting() bool { return f.backlog.Len() > 0 }

// Backlog returns the number and the size of the messages that are waiting.
func (f *Flow) Backlog() (messages, bytes int) { return f.backlog.Len(), f.bytes }

// push adds a message, and reports false if the flow is full and may drop none.
func (f *Flow) push(m Message) bool {
	for f.Depth > 0 && (f.backlog.Len() >= f.Depth || f.bytes > maxBacklog) {
		f.recycle(f.pop())
		f.Dropped++
	}
	if f.bytes > maxBacklog {
		return false
	}
	f.backlog.Push(m)
	f.bytes += len(m.bytes())
	return true
}

func (f *Flow) pop() Message {
	m := f.backlog.Pop()
	f.bytes -= len(m.bytes())
	return m
}

func (f *Flow) recycle(m Message) {
	if len(f.spares) < maxSpares {
		f.spares = append(f.spares, m.Buffer)
	}
}

// spare returns a buffer that is out of use, or nil.
func (f *Flow) spare() []byte {
	last := len(f.spares) - 1
	if last < 0 {
		return nil
	}
	buffer := f.spares[last]
	f.spares[last] = nil
	f.spares = f.spares[:last]
	return buffer
}
