package netbuf

import "github.com/gyre-ros/gyre/internal/freelist"

// MaxDatagram is the room that a Cursor reserves for each datagram.
const MaxDatagram = 64 << 10

// rbuf is a receive buffer.
type rbuf struct {
	bytes []byte
	// refs counts its live Msgs, and the Cursor that is filling it.
	refs int
}

// Pool owns receive buffers and the bookkeeping of samples whose metadata is of type M.
type Pool[M any] struct {
	bufferSize, limit int
	cursors           int
	// used counts the rbufs that are out.
	used int
	free freelist.List[rbuf]

	msgs      slab[Msg]
	samples   slab[Sample[M]]
	fragments store[rdata]
	sequences store[*Sample[M]]
}

// NewPool returns a pool of buffers of bufferSize bytes that uses at most limit bytes. It raises the
// size to two datagrams, and the limit to what its cursors need in order to receive at all.
func NewPool[M any](bufferSize, limit int) *Pool[M] {
	return &Pool[M]{bufferSize: max(bufferSize, 2*MaxDatagram), limit: limit}
}

// Held returns the memory that retained datagrams and their bookkeeping occupy, not counting the one
// buffer that each Cursor is filling. It is zero when every Msg and Sample has been released.
func (p *Pool[M]) Held() int {
	return (p.used-p.cursors)*p.bufferSize + p.msgs.bytes() + p.samples.bytes() + p.fragments.bytes() + p.sequences.bytes()
}

// Full reports that the owner must keep nothing new until it has released something.
func (p *Pool[M]) Full() bool {
	// Each cursor has one buffer, and may need a second because of what has been kept already.
	return p.Held() >= max(p.limit-2*p.cursors*p.bufferSize, p.bufferSize)
}

// Trim gives the buffers that have not been needed since its last call back to the runtime.
func (p *Pool[M]) Trim() { p.free.Trim() }

func (p *Pool[M]) takeBuffer() *rbuf {
	p.used++
	buffer := p.free.Get()
	if buffer == nil {
		buffer = &rbuf{bytes: make([]byte, p.bufferSize)}
	}
	buffer.refs = 1
	return buffer
}

func (p *Pool[M]) releaseBuffer(buffer *rbuf) {
	buffer.refs--
	if buffer.refs == 0 {
		p.used--
		p.free.Put(buffer)
	}
}

// Msg is a received datagram, or several that the kernel delivered as one.
type Msg struct {
	buffer     *rbuf
	start, end int
	refs       int
}

// Bytes returns the datagram.
func (m *Msg) Bytes() []byte { return m.buffer.bytes[m.start:m.end:m.end] }

func (p *Pool[M]) releaseMsg(m *Msg) {
	m.refs--
	if m.refs == 0 {
		p.releaseBuffer(m.buffer)
		m.buffer = nil
		p.msgs.put(m)
	}
}
