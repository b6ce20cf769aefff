package packer

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// leastAttached is the size from which fragments are not copied into their datagram.
	leastAttached = 4 << 10
	// framing is what comes before the first DATA or DATA_FRAG of a datagram.
	framing = wire.HeaderSize + infoDstSize + infoTSSize
	// MaxDataOverhead is the most that a datagram with one DATA or DATA_FRAG holds besides the payload.
	MaxDataOverhead = framing + 128
)

// FragmentRoom returns the payload that fits a datagram of a size in a DATA_FRAG like the given empty one.
func FragmentRoom(datagramSize int, empty *wire.DataFrag) int {
	return datagramSize - framing - empty.Len()
}

// AddData packs a DATA with its source timestamp.
func (p *Packer) AddData(r *Route, data *wire.Data, time int64) {
	var d *datagram
	if l := p.layers(r, data.Writer); l == nil {
		d = p.reserveStamped(r, data.Len(), time)
	} else {
		hideKey(&data.QoS, l)
		d = p.reserveProtected(r, l, data.Len(), len(data.Payload), true, time)
	}
	d.head = data.Append(d.head)
}

// AddSample packs a sample that lies in no history, in fragments if need be.
func (p *Packer) AddSample(r *Route, data *wire.Data, time int64) {
	frag := wire.DataFrag{Reader: data.Reader, Writer: data.Writer}
	unit := FragmentRoom(r.MaxSize-p.Overhead(data.Writer), &frag)
	if len(data.Payload) <= unit {
		p.AddData(r, data, time)
		return
	}
	frag.Seq = data.Seq
	frag.SampleSize = uint32(len(data.Payload))
	frag.FragmentSize = uint16(unit)
	frag.Count = 1
	for frag.Payload = range slices.Chunk(data.Payload, unit) {
		frag.First++
		d := p.reserveFragments(r, p.layers(r, frag.Writer), &frag, time)
		d.head = frag.Append(d.head)
	}
}

func (p *Packer) reserveFragments(r *Route, l *security.Layers, frag *wire.DataFrag, time int64) *datagram {
	if l == nil {
		return p.reserveStamped(r, frag.Len(), time)
	}
	return p.reserveProtected(r, l, frag.Len(), len(frag.Payload), true, time)
}

// AddFragments packs as many of the bytes [from, end) of a change as fit one datagram, and returns where it
// stopped. The caller fills in the endpoints and the inline QoS of frag.
func (p *Packer) AddFragments(r *Route, frag *wire.DataFrag, c *history.Change, from, end int) int {
	unit, size := c.FragmentSize, end-from
	l, overhead, messageOverhead := p.layers(r, frag.Writer), 0, 0
	if l != nil {
		hideKey(&frag.QoS, l)
		overhead, messageOverhead = l.Overhead(true), l.MessageOverhead()
	}
	// What is left of the open datagram is used if that is enough, or much.
	room := r.room() - infoTSSize - frag.Len() - overhead
	if size > room && room < leastAttached+unit {
		room = FragmentRoom(r.MaxSize-overhead-messageOverhead, frag)
	}
	if size > room {
		size = min(size, max(room/unit, 1)*unit)
	}
	frag.Seq = c.Seq
	frag.SampleSize = uint32(len(c.Payload))
	frag.FragmentSize = uint16(unit)
	frag.First = uint32(from/unit + 1)
	frag.Count = uint16((size + unit - 1) / unit)
	frag.Payload = c.Payload[from : from+size]
	d := p.reserveFragments(r, l, frag, c.Time)
	// Attaching ends the datagram. While that is less than half full, keeping it open is worth a copy.
	if size < leastAttached || len(d.head)+size < r.MaxSize/2 {
		d.head = frag.Append(d.head)
		return from + size
	}
	c.Retain()
	d.head = frag.AppendHead(d.head)
	d.body = frag.Payload
	d.change = c
	r.EndDatagram()
	return from + size
}
