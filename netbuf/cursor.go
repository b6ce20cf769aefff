package netbuf

// cacheLine is the alignment of datagrams in an rbuf.
const cacheLine = 64

// Cursor is the place in an rbuf where one receiver's next datagrams go. It moves only past
// datagrams that something has retained, so a receiver whose samples are consumed at once keeps
// writing to the same warm bytes.
type Cursor[M any] struct {
	pool   *Pool[M]
	buffer *rbuf
	offset int
	// batch holds the first reference to each Msg since the last Reserve.
	batch []*Msg
}

// NewCursor returns a cursor for one receiver.
func (p *Pool[M]) NewCursor() *Cursor[M] {
	p.cursors++
	return &Cursor[M]{pool: p, buffer: p.takeBuffer()}
}

// Reserve ends the previous batch and returns the number of slots, from 1 to most, in the next. While
// datagrams are being retained that is 1, so that they lie end to end and not a slot apart.
func (c *Cursor[M]) Reserve(most int) int {
	if c.endBatch() {
		most = 1
	}
	if c.buffer.refs == 1 {
		c.offset = 0
	} else if len(c.buffer.bytes)-c.offset < MaxDatagram {
		c.pool.releaseBuffer(c.buffer)
		c.buffer, c.offset = c.pool.takeBuffer(), 0
	}
	return min(most, (len(c.buffer.bytes)-c.offset)/MaxDatagram)
}

func (c *Cursor[M]) endBatch() (retained bool) {
	for _, m := range c.batch {
		if m.refs > 1 {
			retained = true
			c.offset = max(c.offset, (m.end+cacheLine-1)&^(cacheLine-1))
		}
		c.pool.releaseMsg(m)
	}
	c.batch = c.batch[:0]
	return retained
}

// Slot returns the room for datagram i of the batch. It may be written without the pool's lock.
func (c *Cursor[M]) Slot(i int) []byte {
	start := c.offset + i*MaxDatagram
	return c.buffer.bytes[start : start+MaxDatagram : start+MaxDatagram]
}

// Commit makes a Msg of the first size bytes of slot i. It is valid until the next Reserve, and
// after that for as long as a sample or a fragment refers to it.
func (c *Cursor[M]) Commit(i, size int) *Msg {
	start := c.offset + i*MaxDatagram
	m := c.pool.msgs.get()
	*m = Msg{buffer: c.buffer, start: start, end: start + size, refs: 1}
	c.buffer.refs++
	c.batch = append(c.batch, m)
	return m
}

// Close returns the cursor's buffer. The cursor must not be used again.
func (c *Cursor[M]) Close() {
	c.endBatch()
	c.pool.releaseBuffer(c.buffer)
	c.pool.cursors--
	c.buffer = nil
}
