// Package packer packs submessages into RTPS messages (RTPS 2.5, section 8.3.3), one for each datagram. No
// other code builds a datagram, so this is the one place that knows what framing costs.
//
// Each [Route] has one datagram open, which submessages join until it is full or [Packer.Poll] takes it.
// Large fragments are not copied: their datagram points into the change, and the kernel reads them there.
package packer

import (
	"slices"

	"github.com/gyre-ros/gyre/internal/freelist"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// DatagramCost is roughly what a datagram takes of a socket's buffer beyond its bytes.
	DatagramCost = 384
	// batchBytes is how much bulk data is packed before it has to be sent. It keeps a small sample from
	// waiting long behind a large one.
	batchBytes = 256 << 10

	infoDstSize = 16
	infoTSSize  = 12
)

// datagram is an RTPS message in the making.
type datagram struct {
	route *Route
	head  []byte
	// body follows head, and lies in change.
	body   []byte
	change *history.Change
	// time is the timestamp that applies to the next submessage.
	time int64
	// protection says how sealed is made of head and body. It has no overhead if they are sent as they are.
	protection security.Message
	sealed     []byte
}

// Packer holds the datagrams that have yet to be sent.
type Packer struct {
	header []byte
	// keys is nil without DDS Security.
	keys    *security.Keyring
	pending []*datagram
	bytes   int
	// sending are the datagrams between Poll and Sent, and batch is what the transport sees of them.
	sending []*datagram
	batch   []transport.Datagram
	free    freelist.List[datagram]
}

// New returns a packer for the messages of a participant.
func New(prefix dds.Prefix) Packer {
	header := wire.Header{Major: 2, Minor: 5, Vendor: dds.VendorUnknown, Prefix: prefix}
	return Packer{header: header.Append(nil)}
}

// Backlog returns the number of bytes that wait for [Packer.Poll].
func (p *Packer) Backlog() int { return p.bytes }

// Full reports that what is packed should be sent before more bulk data is added.
func (p *Packer) Full() bool { return p.bytes >= batchBytes }

// Poll returns the datagrams to send, which stay valid without the lock. Each call must be followed by one
// of [Packer.Seal] before they are sent, and one of [Packer.Sent] before the next.
func (p *Packer) Poll() []transport.Datagram {
	p.sending, p.pending = p.pending, p.sending
	p.bytes = 0
	for _, d := range p.sending {
		d.route.EndDatagram()
		head, body := d.outgoing()
		for _, a := range d.route.Addresses {
			p.batch = append(p.batch, transport.Datagram{To: a.To, Via: a.Via, Head: head, Body: body})
		}
	}
	return p.batch
}

// Sent takes back the datagrams of the last [Packer.Poll].
func (p *Packer) Sent() {
	// In reverse, so that the next batch takes the same datagrams in the same order, and few grow large.
	for _, d := range slices.Backward(p.sending) {
		if d.change != nil {
			d.change.Release()
		}
		d.protection.Reset()
		*d = datagram{head: d.head, protection: d.protection, sealed: d.sealed}
		p.free.Put(d)
	}
	clear(p.sending)
	clear(p.batch)
	p.sending = p.sending[:0]
	p.batch = p.batch[:0]
}

// reserve returns a datagram to whose head the caller appends size bytes.
func (p *Packer) reserve(r *Route, size int) *datagram {
	if r.room() < size {
		p.begin(r)
	}
	p.count(r, size)
	return r.open
}

func (p *Packer) count(r *Route, size int) {
	p.bytes += size
	r.cost += int64(size)
}

func (p *Packer) begin(r *Route) {
	d := p.free.Get()
	if d == nil {
		d = new(datagram)
	}
	d.route = r
	d.head = append(d.head[:0], p.header...)
	if r.Prefix != (dds.Prefix{}) {
		to := wire.InfoDst{Prefix: r.Prefix}
		d.head = to.Append(d.head)
	}
	p.pending = append(p.pending, d)
	p.bytes += len(d.head)
	r.open = d
	r.cost += int64(len(d.head) + DatagramCost)
}

// reserveStamped is reserve for a submessage that needs a source timestamp.
func (p *Packer) reserveStamped(r *Route, size int, time int64) *datagram {
	if r.room() >= size && r.open.time == time {
		return p.reserve(r, size)
	}
	d := p.reserve(r, infoTSSize+size)
	d.stamp(time)
	return d
}

func (d *datagram) stamp(time int64) {
	stamp := wire.InfoTS{Time: time}
	d.head = stamp.Append(d.head)
	d.time = time
}
