package engine

import (
	"log/slog"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/shm"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// batchBytes is how much the lanes put in the outbox before it has to be sent. It keeps a small
	// sample from waiting long behind a large one.
	batchBytes = 256 << 10
	// datagramCost is what a datagram takes of a socket's buffer beyond its bytes, roughly.
	datagramCost = 384

	infoDstSize = 16
	infoTSSize  = 12
)

// datagram is an RTPS message in the making.
type datagram struct {
	route *route
	head  []byte
	// body follows head, and lies in change.
	body   []byte
	change *Change
	// time is the timestamp that applies to the next submessage.
	time int64
}

// outbox packs submessages into datagrams, with one open for each route.
type outbox struct {
	header  []byte
	pending []*datagram
	bytes   int
	// sending are the datagrams between Poll and Sent, and batch what the transport sees of them.
	sending []*datagram
	batch   []transport.Datagram
	free    []*datagram
	// Filling in these again is much quicker than making new ones for each sample.
	data       wire.Data
	descriptor [shm.MaxDescriptor]byte
}

func (o *outbox) init(prefix dds.Prefix) {
	header := wire.Header{Major: 2, Minor: 5, Vendor: dds.VendorUnknown, Prefix: prefix}
	o.header = header.Append(nil)
}

// room returns how many bytes still fit in the open datagram of a route.
func (r *route) room() int {
	if r.open == nil {
		return 0
	}
	return r.limit - len(r.open.head)
}

// reserve returns a datagram to whose head the caller appends size bytes.
func (o *outbox) reserve(r *route, size int) *datagram {
	if r.room() < size {
		o.begin(r)
	}
	o.bytes += size
	r.cost += int64(size)
	return r.open
}

func (o *outbox) begin(r *route) {
	var d *datagram
	if last := len(o.free) - 1; last >= 0 {
		d, o.free = o.free[last], o.free[:last]
	} else {
		d = new(datagram)
	}
	d.route, d.time, d.head = r, 0, append(d.head[:0], o.header...)
	if r.peer != nil {
		to := wire.InfoDst{Prefix: r.peer.info.GUID.Prefix}
		d.head = to.Append(d.head)
	}
	o.pending = append(o.pending, d)
	o.bytes += len(d.head)
	r.open = d
	r.cost += int64(len(d.head) + datagramCost)
}

// reserveStamped is reserve for a submessage that needs a source timestamp.
func (o *outbox) reserveStamped(r *route, size int, time int64) *datagram {
	if r.room() >= size && r.open.time == time {
		return o.reserve(r, size)
	}
	d := o.reserve(r, infoTSSize+size)
	stamp := wire.InfoTS{Time: time}
	d.head, d.time = stamp.Append(d.head), time
	return d
}

// attach ends a datagram with bytes that the kernel reads straight from a change.
func (d *datagram) attach(c *Change, body []byte) {
	c.refs++
	d.body, d.change, d.route.open = body, c, nil
}

// Backlog returns the number of bytes that wait for [Engine.Poll].
func (e *Engine) Backlog() int { return e.out.bytes }

// Pending reports whether [Engine.Poll] has work.
func (e *Engine) Pending() bool {
	return len(e.out.pending) > 0 || len(e.ready) > 0 || len(e.owing) > 0
}

// Poll returns the next datagrams to send, which stay valid without the lock. Each call must be followed
// by one of [Engine.Sent] before the next.
func (e *Engine) Poll() []transport.Datagram {
	e.payAcknowledgements()
	e.serveLanes()
	o := &e.out
	o.sending, o.pending, o.bytes = o.pending, o.sending, 0
	for _, d := range o.sending {
		d.route.open = nil
		for _, a := range d.route.addresses {
			o.batch = append(o.batch, transport.Datagram{To: a.to, Via: a.via, Head: d.head, Body: d.body})
			e.stats.BytesSent += uint64(len(d.head) + len(d.body))
		}
		e.traceSend(d)
	}
	e.stats.PacketsSent += uint64(len(o.batch))
	return o.batch
}

// Sent takes back the datagrams of the last [Engine.Poll], of which the system refused so many.
func (e *Engine) Sent(failed int, err error) {
	if failed > 0 {
		e.stats.SendErrors += uint64(failed)
		e.warn("some datagrams cannot be sent; peers behind that interface or address are out of reach", slog.Any("error", err))
	}
	o := &e.out
	// In reverse, so that the next batch takes the same datagrams in the same order, and few grow large.
	for i := len(o.sending) - 1; i >= 0; i-- {
		d := o.sending[i]
		if d.change != nil {
			d.change.Release()
		}
		d.route, d.body, d.change = nil, nil, nil
		o.free = append(o.free, d)
	}
	clear(o.sending)
	clear(o.batch)
	o.sending, o.batch = o.sending[:0], o.batch[:0]
}

// serveLanes lets the ready lanes fill the outbox, each in turn.
func (e *Engine) serveLanes() {
	served := 0
	for ; served < len(e.ready) && e.out.bytes < batchBytes; served++ {
		l := e.ready[served]
		l.queued = false
		l.pump()
	}
	left := copy(e.ready, e.ready[served:])
	clear(e.ready[left:])
	e.ready = e.ready[:left]
}
