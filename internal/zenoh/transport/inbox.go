package transport

import (
	"encoding/binary"

	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// Inbox turns the bytes of a stream into messages. Those of a frame are decoded where they were read. Fragments
// are joined in a buffer of their channel's, which grows with the bytes that arrive.
type Inbox struct {
	// SequenceMask is that of the session's terms.
	SequenceMask uint32
	// Oversized counts the messages that were dropped for their size, and Incomplete those that lacked a fragment.
	Oversized, Incomplete uint64

	// buffer[start:end] has been read, and is not yet part of batch.
	buffer     []byte
	start, end int
	// batch is what is left of the present batch, and inFrame says whether that goes on with a frame's messages.
	batch   []byte
	inFrame bool

	channels [wire.Priorities][2]reassembly
}

// reassembly is a message of which some fragments have come.
type reassembly struct {
	bytes []byte
	// next is the sequence number of the next fragment. skipping is set if the message has been given up.
	next     uint32
	skipping bool
}

// Room returns the place to read into. It ends the life of the last message and the last batch.
func (in *Inbox) Room() []byte {
	unread := in.buffer[in.start:in.end]
	switch {
	case in.buffer == nil:
		in.buffer = make([]byte, minReadBuffer)
	case in.end == len(in.buffer) && len(in.buffer) < maxReadBuffer:
		in.buffer = make([]byte, maxReadBuffer)
	case len(unread) > 0 && len(in.buffer)-in.start >= 2*minReadBuffer:
		return in.buffer[in.end:]
	}
	in.start = 0
	in.end = copy(in.buffer, unread)
	return in.buffer[in.end:]
}

// Received says how much was read into the room.
func (in *Inbox) Received(n int) { in.end += n }

// NextBatch returns the next batch, if all of it has been read. It is for the handshake.
func (in *Inbox) NextBatch() (batch []byte, ok bool) {
	unread := in.buffer[in.start:in.end]
	if len(unread) < wire.LengthSize {
		return nil, false
	}
	size := wire.LengthSize + int(binary.LittleEndian.Uint16(unread))
	if len(unread) < size {
		return nil, false
	}
	in.start += size
	return unread[wire.LengthSize:size], true
}

// Next decodes the next message into m, and reports false if more must be read first. An error ends the session.
func (in *Inbox) Next(m *wire.Message) (ok bool, err error) {
	for {
		if len(in.batch) == 0 {
			in.inFrame = false
			if in.batch, ok = in.NextBatch(); !ok {
				return false, nil
			}
			continue
		}
		if in.inFrame && wire.StartsMessage(in.batch[0]) {
			in.batch, err = m.Parse(in.batch)
			return err == nil, err
		}
		joined, err := in.nextTransport()
		if err == nil && joined != nil {
			_, err = m.Parse(joined)
		}
		if err != nil || joined != nil {
			return err == nil, err
		}
	}
}

// nextTransport reads a transport message. If that is a last fragment, it returns the message that it completes.
func (in *Inbox) nextTransport() (joined []byte, err error) {
	var t wire.Transport
	if in.batch, err = t.Parse(in.batch); err != nil {
		return nil, err
	}
	in.inFrame = t.Kind == wire.Frame
	switch t.Kind {
	case wire.Close:
		return nil, ClosedError{t.Reason}
	case wire.Fragment:
		piece := in.batch
		in.batch = nil
		return in.join(&t, piece), nil
	}
	return nil, nil
}

// join adds a fragment to its message, and returns that if it is now whole.
func (in *Inbox) join(t *wire.Transport, piece []byte) []byte {
	r := &in.channels[t.Priority][index(t.Reliable)]
	isBegun := len(r.bytes) > 0
	if isBegun && (t.First || t.Drop || t.Sequence != r.next) {
		in.Incomplete++
		r.giveUp()
	}
	if t.First {
		r.skipping = false
	}
	r.next = (t.Sequence + 1) & in.SequenceMask
	if !r.skipping && (len(r.bytes)+len(piece) > maxMessageSize || in.reassembling()+len(piece) > maxReassembly) {
		in.Oversized++
		r.giveUp()
	}
	if r.skipping || t.Drop {
		r.skipping = t.More && !t.Drop
		return nil
	}
	r.add(piece)
	if t.More || len(r.bytes) == 0 {
		return nil
	}
	return r.finish()
}

func (in *Inbox) reassembling() (bytes int) {
	for i := range in.channels {
		bytes += len(in.channels[i][0].bytes) + len(in.channels[i][1].bytes)
	}
	return bytes
}

// add doubles a buffer that is full. Left to append, it would grow by quarters, and be copied far more often.
func (r *reassembly) add(piece []byte) {
	if size := len(r.bytes) + len(piece); size > cap(r.bytes) {
		r.bytes = append(make([]byte, 0, min(2*size, maxMessageSize)), r.bytes...)
	}
	r.bytes = append(r.bytes, piece...)
}

func (r *reassembly) giveUp() {
	r.finish()
	r.skipping = true
}

// finish returns what has been joined, which is valid until the next fragment.
func (r *reassembly) finish() []byte {
	joined := r.bytes
	r.bytes = joined[:0]
	if cap(joined) > max(keptReassembly, 4*len(joined)) {
		r.bytes = nil
	}
	return joined
}
