package packer

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Under DDS Security a datagram is packed in the clear, with room left for its protection and a note of each
// submessage that needs some. [Packer.Seal] then writes the protected form into a second buffer, without the lock.

// Protect makes the packer protect all that follows.
func (p *Packer) Protect(keys *security.Keyring) { p.keys = keys }

// Overhead returns the most that protection adds to a datagram with one submessage of an endpoint.
func (p *Packer) Overhead(from dds.EntityID) int {
	if p.keys == nil {
		return 0
	}
	return p.keys.MaxOverhead(from)
}

// layers returns the protection of an endpoint's submessages on a route, or nil without security. It ends the
// route's open datagram if that has other protection.
func (p *Packer) layers(r *Route, from dds.EntityID) *security.Layers {
	if p.keys == nil {
		return nil
	}
	return p.findLayers(r, from)
}

func (p *Packer) findLayers(r *Route, from dds.EntityID) *security.Layers {
	l := p.keys.Layers(from, r.Prefix)
	if r.open != nil && !r.open.protection.Takes(l) {
		r.EndDatagram()
	}
	return l
}

// reserveProtected returns a datagram to whose head the caller appends a submessage of a size, whose last bytes
// are a payload. With stamped, that has a source timestamp.
func (p *Packer) reserveProtected(r *Route, l *security.Layers, size, payloadSize int, stamped bool, time int64) *datagram {
	overhead := l.Overhead(payloadSize > 0)
	needed := size + overhead
	if stamped && r.open != nil && r.open.time != time {
		needed += infoTSSize
	}
	if r.room() < needed {
		p.beginProtected(r, l)
	}
	d := r.open
	if stamped && d.time != time {
		p.count(r, infoTSSize)
		d.stamp(time)
	}
	p.count(r, size+overhead)
	d.protection.Add(l, len(d.head), size, payloadSize)
	return d
}

func (p *Packer) beginProtected(r *Route, l *security.Layers) {
	p.begin(r)
	if l != nil {
		r.open.protection.Begin(l)
		p.count(r, l.MessageOverhead())
	}
}

// hideKey leaves out a key hash that would give away what an encrypted payload holds.
func hideKey(qos *wire.InlineQoS, l *security.Layers) {
	qos.HasKey = qos.HasKey && !l.HidesOnlyPayloads()
}

// outgoing returns the bytes to send. Those of a protected datagram are there only after [Packer.Seal].
func (d *datagram) outgoing() (head, body []byte) {
	overhead := d.protection.Overhead()
	if overhead == 0 {
		return d.head, d.body
	}
	size := len(d.head) + len(d.body) + overhead
	d.sealed = slices.Grow(d.sealed[:0], size)[:size]
	return d.sealed, nil
}

// Seal protects the datagrams of the last [Packer.Poll]. It needs no lock.
func (p *Packer) Seal() {
	if p.keys == nil {
		return
	}
	for _, d := range p.sending {
		if d.protection.Overhead() > 0 {
			d.protection.Seal(d.sealed[:0], d.head, d.body)
		}
	}
}
