package transport

import (
	"encoding/binary"
	"errors"

	"github.com/gyre-ros/gyre/internal/fifo"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// ErrOverflow reports a flow that may drop nothing, and whose sender has not waited for it.
var ErrOverflow = errors.New("the router has not read what is queued for it")

// Outbox turns messages into the bytes of a stream.
//
// Each priority is a channel, and the most urgent one that has anything is written first. A small message is
// copied into its channel's open batch, so all that comes during one write shares the next. A large one stays in
// its own buffer, and is written from there in fragments. Nothing else of its channel may come between those.
// While a channel is busy with one, or has its fill of batches, messages wait in their flows.
type Outbox struct {
	terms    Terms
	channels [wire.Priorities]channel

	// What Take has handed out: pieces of batches, or of headers and a large message. finished is that message
	// if they are its last.
	pieces   [][]byte
	batches  []byte
	headers  [fragmentsPerWrite][wire.LengthSize + wire.MaxFrameHeaderSize]byte
	finished large
}

// channel is what waits on one priority.
type channel struct {
	priority wire.Priority
	// sequences holds the next number for best effort, and that for reliable.
	sequences [2]uint32

	// batches holds whole batches. The last starts at batchStart, and ends with a frame that is still open.
	batches       []byte
	batchStart    int
	frameReliable bool

	sending large
	waiting fifo.Queue[*Flow]
}

// large is a message that is written from its own buffer.
type large struct {
	flow    *Flow
	message Message
	sent    int
}

// NewOutbox returns the outbox of a session that has just been opened.
func NewOutbox(terms Terms) *Outbox {
	o := &Outbox{terms: terms}
	for i := range o.channels {
		o.channels[i].priority = wire.Priority(i)
	}
	return o
}

func (o *Outbox) channelOf(f *Flow) *channel {
	if !o.terms.HasPriorities {
		return &o.channels[wire.Data]
	}
	return &o.channels[f.Priority]
}

// Add queues a message. It returns a buffer for the next: that of this one, a spare one, or nil.
func (o *Outbox) Add(f *Flow, m Message) (next []byte, err error) {
	c, wasWaiting := o.channelOf(f), f.IsWaiting()
	if !wasWaiting && c.waiting.Len() == 0 && c.sending.flow == nil && o.fitsBatches(c, m) {
		o.batch(c, f.Reliable, m.bytes())
		return m.Buffer, nil
	}
	if !f.push(m) {
		return m.Buffer, ErrOverflow
	}
	if !wasWaiting {
		c.waiting.Push(f)
	}
	return f.spare(), nil
}

func (o *Outbox) isLarge(m Message) bool {
	size := len(m.bytes())
	return size >= LargeSize || wire.LengthSize+wire.MaxFrameHeaderSize+size > o.terms.BatchSize
}

func (o *Outbox) fitsBatches(c *channel, m Message) bool {
	return len(c.batches) < maxBatched && !o.isLarge(m)
}

// batch appends a message to the open frame, or to a new one.
func (o *Outbox) batch(c *channel, reliable bool, message []byte) {
	isFull := len(c.batches)-c.batchStart+wire.MaxFrameHeaderSize+len(message) > o.terms.BatchSize
	needsBatch := len(c.batches) == 0 || isFull
	if needsBatch {
		c.batchStart = len(c.batches)
		c.batches = append(c.batches, 0, 0)
	}
	if needsBatch || c.frameReliable != reliable {
		frame := o.nextFrame(c, wire.Frame, reliable)
		c.batches = frame.Append(c.batches)
		c.frameReliable = reliable
	}
	c.batches = append(c.batches, message...)
	binary.LittleEndian.PutUint16(c.batches[c.batchStart:], uint16(len(c.batches)-c.batchStart-wire.LengthSize))
}

func (o *Outbox) nextFrame(c *channel, kind wire.TransportKind, reliable bool) wire.Transport {
	sequence := &c.sequences[index(reliable)]
	frame := wire.Transport{Kind: kind, Priority: c.priority, Reliable: reliable, Sequence: *sequence}
	*sequence = (*sequence + 1) & o.terms.SequenceMask
	return frame
}

// index numbers the two reliabilities.
func index(reliable bool) int {
	if reliable {
		return 1
	}
	return 0
}

// Take returns what is to be written next, or nothing. The caller may change the list, and must have written
// it all before it calls again.
func (o *Outbox) Take() [][]byte {
	o.releaseTaken()
	for i := range o.channels {
		c := &o.channels[i]
		o.admit(c)
		switch {
		case len(c.batches) > 0:
			c.batches, o.batches = o.batches[:0], c.batches
			o.pieces = append(o.pieces, o.batches)
			return o.pieces
		case c.sending.flow != nil:
			o.takeLarge(c)
			return o.pieces
		}
	}
	return nil
}

func (o *Outbox) releaseTaken() {
	clear(o.pieces)
	o.pieces = o.pieces[:0]
	if o.finished.flow != nil {
		o.finished.flow.recycle(o.finished.message)
		o.finished = large{}
	}
}

// admit moves the messages that wait for a channel into it, one of each flow in turn.
func (o *Outbox) admit(c *channel) {
	for c.waiting.Len() > 0 && c.sending.flow == nil && len(c.batches) < maxBatched {
		f := *c.waiting.At(0)
		if home := o.channelOf(f); home != c { // its priority has been lowered
			home.waiting.Push(c.waiting.Pop())
			continue
		}
		m := f.pop()
		if o.isLarge(m) {
			c.sending = large{flow: f, message: m}
		} else {
			o.batch(c, f.Reliable, m.bytes())
			f.recycle(m)
		}
		switch {
		case !f.IsWaiting():
			c.waiting.Pop()
		case f.Priority != wire.Control: // even on a shared channel, nothing may overtake a declaration
			c.waiting.Push(c.waiting.Pop())
		}
	}
}

// takeLarge takes the next fragments of a channel's large message, or all of it as a frame if it fits one.
func (o *Outbox) takeLarge(c *channel) {
	l := &c.sending
	message, room := l.message.bytes(), o.terms.BatchSize-len(o.headers[0])
	kind := wire.Fragment
	if len(message) <= room {
		kind = wire.Frame
	}
	for i := 0; i < fragmentsPerWrite && l.sent < len(message); i++ {
		piece := message[l.sent:min(l.sent+room, len(message))]
		frame := o.nextFrame(c, kind, l.flow.Reliable)
		frame.First = kind == wire.Fragment && l.sent == 0
		l.sent += len(piece)
		frame.More = l.sent < len(message)
		header := frame.Append(o.headers[i][:wire.LengthSize])
		binary.LittleEndian.PutUint16(header, uint16(len(header)-wire.LengthSize+len(piece)))
		o.pieces = append(o.pieces, header, piece)
	}
	if l.sent == len(message) {
		o.finished = *l
		*l = large{}
	}
}

// IsSending reports whether Take has yet to return some of a flow's large or waiting messages.
func (o *Outbox) IsSending(f *Flow) bool { return f.IsWaiting() || o.channelOf(f).sending.flow == f }

// Discard drops all that waits in flows, so that those can be used with another outbox.
func (o *Outbox) Discard() {
	for i := range o.channels {
		for waiting := &o.channels[i].waiting; waiting.Len() > 0; {
			for f := waiting.Pop(); f.IsWaiting(); {
				f.pop()
			}
		}
	}
}
